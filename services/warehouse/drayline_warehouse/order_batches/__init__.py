"""Which orders should be picked together on one cart?"""

from drayline_jobs.operation import Operation
from drayline_schemas.warehouse.order_batches import OrderBatchesPlan, OrderBatchesProblem

OPERATION = Operation(
    name="order-batches",
    summary="Which orders should be picked together on one cart?",
    package=__name__,
    problem=OrderBatchesProblem,
    plan=OrderBatchesPlan,
    time_limit_s=10,
)
