"""Shares of demand within a distance: the targets of a problem, and the figures of a plan."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import Amount, Fault, Id, Model, Positive, Share
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import figure

DistanceBands = Annotated[
    list[Positive],
    measure(
        "distance",
        default_factory=list,
        max_length=100,
        description="Where the bands of the result end, in distance units. Default: round steps.",
    ),
]


class ServiceTarget(Model):
    """A share of all demand whose last leg must be short. Unserved demand is not within."""

    distance: Amount | None = measure(
        "distance", Role.LIMIT, default=None, description="The longest leg, in distance units."
    )
    duration: Amount | None = measure(
        "h", Role.LIMIT, default=None, description="The longest driving time, in hours."
    )
    share: Share = measure("1", description="The least fraction of demand, such as 0.9.")

    @property
    def reach(self) -> str:
        """`300`, `4 h` or `300 and 4 h`."""
        limits = ((self.distance, ""), (self.duration, " h"))
        return " and ".join(figure(limit) + unit for limit, unit in limits if limit is not None)


class ServiceShare(Model):
    """How far a plan meets a service target."""

    distance: float | None = measure("distance", description="As in the target, distance units.")
    duration: float | None = measure("h", description="As in the target, in hours.")
    product: Id | None = Field(default=None, description="The target's product, if it has one.")
    target: float = measure("1", description="The fraction of demand that was asked for.")
    share: float = measure("1", description="The fraction of demand that is within.")


class DistanceBand(Model):
    """The demand whose last leg is longer than in the band before, and at most `up_to`."""

    up_to: float = measure("distance", description="The end of the band, in distance units.")
    quantity: float = measure("quantity", description="Demand units in the band.")
    share: float = measure("1", description="Its fraction of all demand.")
    cumulative_share: float = measure("1", description="The fraction within `up_to`.")


def target_faults(targets: Sequence[ServiceTarget]) -> Iterator[Fault]:
    for index, target in enumerate(targets):
        if target.distance is None and target.duration is None:
            yield Fault(path=f"service_targets[{index}]", message="needs a distance or a duration")
