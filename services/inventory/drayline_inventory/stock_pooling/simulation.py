"""How often a group's lead-time demand exceeds its stock, with demand that is never negative."""

import numpy as np

from drayline_schemas.estimates import Estimate
from drayline_schemas.inventory.stock_pooling import PooledItem, PoolingGroup, StockPoolingProblem
from drayline_solving.statistics import estimate

REPLICATIONS, LEAD_TIMES = 20, 5_000


def stockout_probability(
    problem: StockPoolingProblem, item: PooledItem, group: PoolingGroup, random: np.random.Generator
) -> Estimate:
    spacings = group.warehouses - 1 or 0.5
    mean = item.demand_density * problem.spacing * spacings * (item.lead_time or problem.lead_time)
    demand = random.gamma(mean / item.dispersion, item.dispersion, (REPLICATIONS, LEAD_TIMES))
    return estimate((demand > mean + group.safety_stock * spacings).mean(axis=1))
