"""What can be proven without a search: that no plan exists, or that none is below some cost."""

from collections.abc import Iterator

import numpy as np

from drayline_routing.engine.shortest import least_from
from drayline_routing.inventory_routing.instance import Instance
from drayline_schemas.wording import figure
from drayline_solving.kernels import Floats
from drayline_solving.verdict import TOLERANCE


def round_trips(instance: Instance) -> Floats:
    """The least that any route through each place costs."""
    cost = instance.cost
    return least_from(cost, 0) + least_from(np.ascontiguousarray(cost.T), 0)


def obstacles(instance: Instance, trips: Floats) -> Iterator[str]:
    """Reasons why no plan exists."""
    arrays, problem = instance.arrays, instance.problem
    need, top, capacity = arrays.need, arrays.top, problem.vehicles.capacity
    most = _most_intake(instance)
    for place in np.flatnonzero(
        ((need > most) | np.isinf(trips)[:, None] & (need > 0)).any(axis=1)
    ):
        row, period = problem.retailers[place - 1], int((need[place] > most[place]).argmax())
        if np.isinf(trips[place]):
            yield f"{row.id} needs a delivery, but no route leads there and back"
        elif need[place, period] > top[place, period]:
            yield (
                f"{row.id} uses {figure(instance.demand[place, period])} in period {period + 1}, "
                f"but holds only {figure(row.max_stock - row.min_stock)} above its min_stock"
            )
        else:
            policy = " that fill it to max_stock" if arrays.fills else ""
            yield (
                f"{row.id} needs {figure(need[place, period])} by period {period + 1}, more than "
                f"visits{policy} can bring with a capacity of {figure(capacity)}"
            )
    total = need.sum(axis=0)
    fleet = problem.vehicles.count * capacity * np.arange(1, problem.periods + 1)
    for limit, text in ((arrays.available, "the supplier has"), (fleet, "the fleet can carry")):
        if (short := total > limit * (1 + TOLERANCE)).any():
            period = int(short.argmax())
            yield (
                f"the retailers need {figure(total[period])} by period {period + 1}, but "
                f"{text} only {figure(limit[period])} by then"
            )


def _most_intake(instance: Instance) -> Floats:
    """The most that each retailer can have taken in by each period, with a vehicle to itself."""
    arrays = instance.arrays
    most, intake = np.zeros_like(arrays.top), np.zeros(len(arrays.top))
    for period, top in enumerate(arrays.top.T):
        reach = intake + arrays.capacity * (1 + TOLERANCE)
        intake = np.where(top <= reach, top, intake if arrays.fills else reach)
        most[:, period] = intake
    return most


def lower_bound(instance: Instance, trips: Floats) -> float:
    """Each retailer on its own, with a share of the routes that no plan can undercut.

    A route costs at least half the two cheapest arcs at each of its stops. It also costs at least
    each stop's round trip times that stop's share of a full load. So does any mix of the two.
    """
    cost = instance.cost + np.diag(np.full(len(trips), np.inf))
    arcs = np.nan_to_num((cost.min(axis=0) + cost.min(axis=1)) / 2, posinf=0)
    radial = np.nan_to_num(trips, posinf=0) / instance.arrays.capacity
    mixes = (0.0, 0.5, 1.0)
    return instance.constant + max(_alone(instance, m * arcs, (1 - m) * radial) for m in mixes)


def _alone(instance: Instance, per_visit: Floats, per_unit: Floats) -> float:
    """Shortest paths for all retailers at once, in which each visit's intake is chosen freely."""
    need, top, rate = instance.arrays.need, instance.arrays.top, instance.arrays.rate
    periods = need.shape[1]
    # least[:, t]: the cost of the periods before t, if there is a visit in t or t is the end.
    least = np.where(np.c_[np.zeros(len(need)), need] > 0, np.inf, 0)
    for period in range(periods):
        low, high = need[:, period:], top[:, [period]]
        slope = rate[:, None] * np.arange(1, periods - period + 1)
        slope[:, -1] += per_unit
        intake = np.where(instance.arrays.fills | (slope < 0), high, low)
        onward = (least[:, period] + per_visit)[:, None] + slope * intake
        least[:, period + 1 :] = np.minimum(
            least[:, period + 1 :], np.where(low <= high, onward, np.inf)
        )
    return float(least[1:, -1].sum())
