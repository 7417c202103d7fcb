"""What can be proven without a search: that no plan exists, or that none is below some cost."""

from collections.abc import Iterator

import numpy as np

from drayline_routing.inventory_routing.instance import Instance
from drayline_schemas.wording import figure
from drayline_solving.kernels import Floats
from drayline_solving.verdict import TOLERANCE


def obstacles(instance: Instance) -> Iterator[str]:
    """Reasons why no plan exists."""
    arrays, problem, trips = instance.arrays, instance.problem, instance.round_trips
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


def lower_bound(instance: Instance) -> float:
    """Each retailer on its own, with a share of the routes that no plan can undercut.

    A route costs at least half the two cheapest arcs at each of its stops. It also costs at least
    each stop's round trip times that stop's share of a full load. So does any mix of the two.
    """
    trips, others = instance.round_trips, ~np.eye(len(instance.cost), dtype=bool)
    cheapest = [instance.cost.min(axis=axis, where=others, initial=np.inf) for axis in (0, 1)]
    arcs = np.nan_to_num((cheapest[0] + cheapest[1]) / 2, posinf=0)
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
