"""Stock that is reserved for important demand."""

from drayline_jobs.operation import Operation
from drayline_schemas.inventory.critical_levels import CriticalLevelsPlan, CriticalLevelsProblem

OPERATION = Operation(
    name="critical-levels",
    summary="How much stock should be held, and how much of it reserved for urgent demand?",
    package=__name__,
    problem=CriticalLevelsProblem,
    plan=CriticalLevelsPlan,
)
