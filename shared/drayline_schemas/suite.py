"""What the suite says about itself: its services, their operations and their health."""

from pydantic import ConfigDict, Field

from drayline_schemas.base import Model
from drayline_schemas.views import View

SERVICES = ("location", "routing", "inventory", "warehouse", "cost-model")


class ExampleRequest(Model):
    """A whole request body for the operation."""

    model_config = ConfigDict(extra="allow")


class OperationInfo(Model):
    """One operation that the suite offers."""

    service: str = Field(description="The service that runs it.")
    name: str = Field(description="Its name; jobs are posted to `/v1/{service}/{name}`.")
    summary: str = Field(description="The question it answers.")
    evaluates: bool = Field(description="Whether it has `/evaluate` and takes `initial_plan`.")
    time_limit_s: float = Field(description="Its default time limit, in seconds.")
    example: ExampleRequest = Field(description="A request that can be posted as it is.")
    views: list[View] = Field(description="The pictures that suit its result.")


class OperationList(Model):
    """The operations of the services that are up."""

    operations: list[OperationInfo] = Field(description="By service.")
    unavailable: list[str] = Field(description="Services that are down.")


class Liveness(Model):
    """The process answers."""

    alive: bool = Field(description="Always true.")


class ServiceReadiness(Model):
    """Whether one service takes jobs."""

    service: str = Field(description="The service's name.")
    ready: bool = Field(description="It has started, and its database and broker answer.")
    warm: bool = Field(description="All its solvers are loaded, so jobs start without delay.")
    database: bool = Field(default=False, description="Its database answers.")
    broker: bool | None = Field(default=None, description="Its broker answers; null without one.")


class Readiness(Model):
    """Whether the services take jobs."""

    ready: bool = Field(description="Whether all of them do.")
    services: list[ServiceReadiness] = Field(description="Each service's state.")
