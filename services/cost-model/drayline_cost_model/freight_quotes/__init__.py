"""Itemised freight costs by own transport and by carriers' tariffs."""

from drayline_jobs.operation import Lane, Operation
from drayline_schemas.cost_model.freight_quotes import FreightQuotesPlan, FreightQuotesProblem

OPERATION = Operation(
    name="freight-quotes",
    summary="What does each shipment cost, and which mode is the cheapest?",
    package=__name__,
    problem=FreightQuotesProblem,
    plan=FreightQuotesPlan,
    evaluates=False,
    lane=Lane.QUICK,
)
