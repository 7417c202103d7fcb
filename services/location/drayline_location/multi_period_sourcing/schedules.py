"""Each customer's cheapest warehouses over the horizon: a shortest path through the periods."""

import numpy as np

from drayline_location.multi_period_sourcing.instance import Instance
from drayline_solving.kernels import Floats, Ints


def cheapest(instance: Instance, cost: Floats) -> tuple[Ints, Floats]:
    """A schedule for each customer and its cost, given costs by customer, period and warehouse."""
    switch, rows = _switch_costs(instance), np.arange(len(cost))
    reach = _forward(cost, switch)
    schedules = np.empty(cost.shape[:2], np.int64)
    schedules[:, -1] = at = reach[:, -1].argmin(1)
    for period in range(cost.shape[1] - 2, -1, -1):
        leaving = reach[:, period] + switch
        stays = reach[rows, period, at] <= leaving.min(1) + switch[rows, at]
        schedules[:, period] = at = np.where(stays, at, leaving.argmin(1))
    return schedules, reach[:, -1].min(1)


def regrets(instance: Instance, cost: Floats) -> Floats:
    """How much dearer a customer's best schedule gets if it must use a warehouse in a period."""
    switch = _switch_costs(instance)
    through = _forward(cost, switch) + _forward(cost[:, ::-1], switch)[:, ::-1]
    through -= np.where(np.isinf(cost), 0, cost)
    least = through.min(2, keepdims=True)
    return np.asarray(through - np.where(np.isinf(least), 0, least))


def _switch_costs(instance: Instance) -> Floats:
    return np.where(instance.static[:, None], np.inf, instance.switch)


def _forward(cost: Floats, switch: Floats) -> Floats:
    reach = cost.copy()
    for period in range(1, cost.shape[1]):
        before = reach[:, period - 1]
        reach[:, period] += np.minimum(before, (before + switch).min(1, keepdims=True) + switch)
    return reach
