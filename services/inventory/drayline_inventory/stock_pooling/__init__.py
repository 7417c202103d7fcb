"""Safety stock shared by neighbouring warehouses."""

from drayline_jobs.operation import Operation
from drayline_schemas.inventory.stock_pooling import StockPoolingPlan, StockPoolingProblem

OPERATION = Operation(
    name="stock-pooling",
    summary="Should neighbouring warehouses share their safety stock, and in what groups?",
    package=__name__,
    problem=StockPoolingProblem,
    plan=StockPoolingPlan,
    evaluates=False,
)
