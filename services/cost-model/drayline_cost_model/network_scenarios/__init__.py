"""A period's orders, priced day by day through several networks."""

from drayline_jobs.operation import Operation
from drayline_schemas.cost_model.network_scenarios import (
    NetworkScenariosPlan,
    NetworkScenariosProblem,
)

OPERATION = Operation(
    name="network-scenarios",
    summary="What would our orders cost in a joint network, and who gets the savings?",
    package=__name__,
    problem=NetworkScenariosProblem,
    plan=NetworkScenariosPlan,
    evaluates=False,
    time_limit_s=300,
)
