"""What can be proven without a search: that no plan exists, or that none is below some cost."""

from collections.abc import Iterator

import numpy as np

from drayline_routing.periodic_distribution.instance import Instance
from drayline_routing.route_search.routes import CALLS, HOLDING, LOAD, LONGEST
from drayline_routing.shortest_paths import least_from
from drayline_schemas.wording import figure
from drayline_solving.kernels import Floats


def round_trips(instance: Instance) -> Floats:
    """The shortest that a route through each place can be."""
    length = instance.length
    if instance.arrays.max_stops == 1:
        return np.asarray(length[0] + length[:, 0])
    back = length if instance.arrays.transposed is instance.arrays.length else length.T.copy()
    return least_from(length, 0) + least_from(back, 0)


def obstacles(instance: Instance, trips: Floats) -> Iterator[str]:
    arrays, farthest = instance.arrays, instance.problem.vehicles.max_distance
    shortest = int(arrays.intervals[0])
    for place, row in enumerate(instance.destinations, 1):
        if np.isinf(trips[place]):
            yield f"no route leads to {row.id} and back"
        elif farthest is not None and trips[place] > arrays.max_length:
            yield (
                f"a trip to {row.id} takes at least {figure(trips[place])}, above max_distance "
                f"{figure(farthest)}"
            )
        elif (row.max_interval or shortest) < shortest:
            yield f"{row.id} has max_interval {row.max_interval}, but the shortest is {shortest}"
        elif arrays.stops[place, LONGEST] < shortest:
            yield (
                f"{row.id} uses {figure(row.demand * shortest)} in the shortest interval, above "
                f"its max_stock {figure(row.max_stock or 0)}"
            )


def lower_bound(instance: Instance, trips: Floats) -> float:
    """Each destination at its own best interval, with a share of a route that none can undercut.

    Gallego and Simchi-Levi charge each unit its round trip over the capacity. A route is also no
    shorter than half the two shortest arcs at each stop, nor than any mix of the two.
    """
    arrays, stops = instance.arrays, instance.arrays.stops[1:]
    others = ~np.eye(len(trips), dtype=bool)
    nearest = [arrays.length.min(axis=axis, where=others, initial=np.inf) for axis in (0, 1)]
    arcs = (nearest[0] + nearest[1])[1:, None] / 2
    # A stop's share of its departure, which for one destination may be several vehicles.
    loads = stops[:, [LOAD]] * arrays.intervals / arrays.capacity
    calls = np.maximum(1, np.ceil(loads - 1e-11))
    shares = [np.where(calls > 1, calls, share) for share in (loads, 1 / arrays.max_stops)]
    own = calls * stops[:, [CALLS]] / arrays.intervals + stops[:, [HOLDING]] * arrays.intervals
    own[arrays.intervals > stops[:, [LONGEST]]] = np.inf

    def total(share: Floats, mix: float) -> float:
        radial = arrays.fixed_cost + (1 - mix) * arrays.rate * trips[1:, None]
        driving = share * radial + mix * arrays.rate * arcs
        return float((own + driving / arrays.intervals).min(axis=1).sum())

    return max(total(share, mix) for share in shares for mix in np.linspace(0, 1, 6))
