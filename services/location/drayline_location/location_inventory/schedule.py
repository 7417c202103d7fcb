"""The best dispatch periods for each number of dispatches, by dynamic programming."""

from dataclasses import dataclass

import numpy as np

from drayline_location.location_inventory.instance import Instance


@dataclass(frozen=True)
class Schedule:
    cost: float
    #: From 1.
    periods: list[int]
    #: The least cost for each number of dispatches that is possible.
    curve: dict[int, float]


def best_schedule(instance: Instance) -> Schedule:
    horizon = instance.problem.periods
    ahead = np.arange(horizon) - np.arange(horizon)[:, None]
    # Goods are used evenly, so those for the dispatch's own period are held for half of it.
    held = np.where(ahead >= 0, (ahead + 0.5) * instance.period_holding, 0).cumsum(1)
    stale = (ahead >= (instance.problem.max_interval or horizon)) & (instance.period_demand > 0)
    # By the first and the last period that a dispatch covers.
    interval = np.where((ahead < 0) | (stale.cumsum(1) > 0), np.inf, held + instance.round_cost)
    # By how many periods are covered; those before the first demand need no dispatch.
    cost = np.where(np.append(0, instance.period_demand.cumsum()) > 0, np.inf, 0)
    totals, starts = [cost[-1]], []
    for _ in range(horizon):
        options = cost[:-1, None] + interval
        starts.append(options.argmin(0))
        cost = np.append(np.inf, options.min(0))
        totals.append(cost[-1])
    count, covered, periods = int(np.argmin(totals)), horizon, []
    for start in reversed(starts[:count]):
        covered = int(start[covered - 1])
        periods.append(covered + 1)
    curve = {k: float(total) for k, total in enumerate(totals) if total < np.inf}
    return Schedule(curve[count], periods[::-1], curve)
