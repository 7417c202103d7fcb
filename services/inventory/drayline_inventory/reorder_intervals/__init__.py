"""Power-of-two reorder intervals."""

from drayline_jobs.operation import Operation
from drayline_schemas.inventory.reorder_intervals import (
    ReorderIntervalsPlan,
    ReorderIntervalsProblem,
)

OPERATION = Operation(
    name="reorder-intervals",
    summary="How often should each item, retailer or stage reorder?",
    package=__name__,
    problem=ReorderIntervalsProblem,
    plan=ReorderIntervalsPlan,
)
