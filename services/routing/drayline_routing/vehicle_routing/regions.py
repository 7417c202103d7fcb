"""A large problem, a region at a time: a few neighbouring routes, and the stops left out nearby.

PyVRP then never sees the whole matrix, so the first routes come at once and every step is short.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from drayline_routing.route_search.threads import Stop
from drayline_routing.vehicle_routing.instance import Instance
from drayline_routing.vehicle_routing.model import build_model
from drayline_routing.vehicle_routing.pricing import Incumbent, Tour
from drayline_routing.vehicle_routing.search import after, search
from drayline_solving.kernels import Ints

FEWEST_STOPS = 1_500
REGION_STOPS = 200
# Iterations for a region without routes, and for one in the first sweep. Later sweeps take more.
BUILDING, IMPROVING, GROWTH = 20, 200, 1.3


def search_by_region(best: Incumbent, seed: int, should_stop: Stop) -> None:
    instance, random = best.instance, np.random.default_rng(seed)
    _build(best, seed, should_stop)
    waiting, iterations = np.zeros(0, dtype=np.int64), IMPROVING / GROWTH
    while not should_stop():
        if not len(waiting):
            waiting = random.permutation(np.arange(instance.first_single, len(instance.places)))
            iterations *= GROWTH
        away = instance.distance[waiting[0]]
        tours = _nearest_tours(best, int(waiting[0]))
        stops = _nearest(best.left_out(), away, REGION_STOPS // 2)
        limited = after(int(iterations), should_stop)
        places = _replan(best, tours, stops, int(random.integers(2**31)), limited)
        waiting = waiting[1:][~np.isin(waiting[1:], places)]


def _build(best: Incumbent, seed: int, should_stop: Stop) -> None:
    """Routes for the stops that have none, from the edge inwards, while vehicles are left."""
    instance, waiting = best.instance, best.left_out()
    remoteness = instance.distance[[start for start, _ in instance.bases]].min(axis=0)
    while len(waiting) and any(_counts(best, [])) and not should_stop():
        away = instance.distance[waiting[remoteness[waiting].argmax()]]
        stops = _nearest(waiting, away, REGION_STOPS)
        waiting = np.setdiff1d(
            waiting, _replan(best, [], stops, seed, after(BUILDING, should_stop))
        )


def _nearest(places: Ints, away: np.ndarray, count: int) -> list[int]:
    return [int(place) for place in places[np.argsort(away[places], kind="stable")[:count]]]


def _nearest_tours(best: Incumbent, place: int) -> list[Tour]:
    def away(tour: Tour) -> float:
        lengths = best.instance.distance[place, tour.places[1:-1]]
        return float(lengths.min() + lengths.mean())

    chosen, size = [], 0
    for tour in sorted(best.tours, key=away):
        chosen.append(tour)
        size += len(tour.places) - 2
        if size >= REGION_STOPS and len(chosen) > 2:
            break
    return chosen


def _counts(best: Incumbent, freed: list[Tour]) -> list[int]:
    """How many vehicles of each kind are idle, or drive the `freed` tours."""
    busy = Counter(tour.vehicle for tour in best.tours) - Counter(tour.vehicle for tour in freed)
    return [vehicle.count - busy[kind] for kind, vehicle in enumerate(best.instance.vehicles)]


def _replan(
    best: Incumbent, tours: list[Tour], stops: list[int], seed: int, stop: Stop
) -> list[int]:
    """Plan these tours and stops anew, keep that if it is better, and return their places."""
    instance, counts = best.instance, _counts(best, tours)
    places = _closed(instance, {*stops, *(place for tour in tours for place in tour.places)})
    kinds = [kind for kind, count in enumerate(counts) if count]
    number = {place: index for index, place in enumerate(places)}
    part = Incumbent(_part(instance, places, {kind: counts[kind] for kind in kinds}))
    part.offer([Tour(kinds.index(kind), [number[p] for p in calls]) for kind, calls in tours])
    search(build_model(part.instance), part, seed, stop)
    found = [Tour(kinds[kind], [places[p] for p in calls]) for kind, calls in part.tours]
    best.offer([tour for tour in best.tours if tour not in tours] + found)
    return places


def _closed(instance: Instance, places: set[int]) -> list[int]:
    """With all depots, and with both stops of each pair."""
    first = instance.first_paired
    partners = {first + ((place - first) ^ 1) for place in places if place >= first}
    return sorted({*range(instance.first_single), *places, *partners})


def _part(instance: Instance, places: list[int], counts: dict[int, int]) -> Instance:
    single, paired, cells = instance.first_single, instance.first_paired, np.ix_(places, places)
    return replace(
        instance,
        singles=[instance.singles[place - single] for place in places if single <= place < paired],
        pairs=[instance.pairs[(place - paired) // 2] for place in places if place >= paired][::2],
        places=[instance.places[place] for place in places],
        vehicles=[instance.vehicles[k].model_copy(update={"count": n}) for k, n in counts.items()],
        bases=[instance.bases[kind] for kind in counts],
        distance=instance.distance[cells],
        hours=instance.hours[cells],
        opens=instance.opens[places],
        closes=instance.closes[places],
        service=instance.service[places],
        penalty=instance.penalty[places],
    )
