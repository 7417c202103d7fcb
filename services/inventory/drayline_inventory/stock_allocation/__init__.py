"""Today's shipments from today's stock."""

from drayline_jobs.operation import Lane, Operation
from drayline_schemas.inventory.stock_allocation import StockAllocationPlan, StockAllocationProblem

OPERATION = Operation(
    name="stock-allocation",
    summary="Who gets today's stock, under a rationing or critical-level policy?",
    package=__name__,
    problem=StockAllocationProblem,
    plan=StockAllocationPlan,
    lane=Lane.QUICK,
    time_limit_s=10,
)
