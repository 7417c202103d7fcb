"""The operations of the cost-model service."""

from drayline_cost_model import delivery_days, freight_quotes, network_scenarios, tour_estimates
from drayline_jobs.operation import Service

SERVICE = Service(
    "cost-model",
    [
        freight_quotes.OPERATION,
        network_scenarios.OPERATION,
        delivery_days.OPERATION,
        tour_estimates.OPERATION,
    ],
)
