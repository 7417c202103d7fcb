"""Orders at one place are served in one call, wherever that costs no more."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from drayline_routing.fleet_search.loading import Solution, Tour
from drayline_routing.fleet_search.searcher import Searcher, priced
from drayline_routing.fleet_search.terms import DROP_OFF, MATRIX, PICKUP, Terms

NOISE = 1e-12
# Of the calls at one place, only so many are tried against each other.
MOST_CALLS = 8

#: A tour's number, and the stops that it serves in a row at one place.
Call = tuple[int, tuple[int, ...]]


def gathered(searcher: Searcher, plan: Solution, should_stop: Callable[[], bool]) -> Solution:
    tours = dict(enumerate(plan.tours))
    tour_of = {place: number for number, tour in tours.items() for place in tour.places}
    for stops in _shared_places(searcher.terms):
        numbers = sorted({tour_of[stop] for stop in stops if stop in tour_of})
        while not should_stop() and (changed := _merge_two(searcher, tours, numbers, stops)):
            tours |= changed
    return priced(searcher.terms, [tour for tour in tours.values() if tour.places])


def _shared_places(terms: Terms) -> list[set[int]]:
    count, first_stop = len(terms.places), terms.rules["first_stop"]
    if terms.rules["metric"] == MATRIX:
        lengths = terms.legs[: count * count].reshape(count, count)[first_stop:, first_stop:]
        labels = (lengths == 0).argmax(axis=1)
    else:
        labels = np.unique(terms.legs.reshape(count, 3)[first_stop:], axis=0, return_inverse=True)[
            1
        ]
    groups: dict[int, set[int]] = {}
    for stop, label in enumerate(labels.ravel().tolist(), int(first_stop)):
        groups.setdefault(label, set()).add(stop)
    return [stops for stops in groups.values() if len(stops) > 1]


def _merge_two(
    searcher: Searcher, tours: dict[int, Tour], numbers: list[int], stops: set[int]
) -> dict[int, Tour]:
    """The tours that change if two calls become one, or none."""
    calls = [(number, run) for number in numbers for run in _runs(tours[number], stops)]
    for pair in combinations(calls[:MOST_CALLS], 2):
        for (source, moved), (target, staying) in (pair, pair[::-1]):
            rest = {n: [p for p in tours[n].places if p not in moved] for n in (source, target)}
            for at in (rest[target].index(staying[-1]) + 1, rest[target].index(staying[0])):
                lists = rest | {target: [*rest[target][:at], *moved, *rest[target][at:]]}
                new = {n: _tour(searcher, tours[n].kind, places) for n, places in lists.items()}
                before = sum(tours[number].cost for number in new)
                if sum(tour.cost for tour in new.values()) <= before * (1 + NOISE):
                    return new
    return {}


def _runs(tour: Tour, stops: set[int]) -> list[tuple[int, ...]]:
    runs: list[list[int]] = [[]]
    for place in tour.places:
        runs[-1].append(place) if place in stops else runs.append([])
    return [tuple(run) for run in runs if run]


def _tour(searcher: Searcher, kind: int, places: list[int]) -> Tour:
    """Its cost is infinite if it parts a pair, leaves a trip empty or breaks another rule."""
    terms, position = searcher.terms, {place: index for index, place in enumerate(places)}
    rows, is_depot = terms.places[places], [place < terms.rules["first_stop"] for place in places]
    for index, (role, partner) in enumerate(rows[["role", "partner"]].tolist()):
        is_parted = role in (PICKUP, DROP_OFF) and partner not in position
        is_turned = role == PICKUP and position.get(partner, index) < index
        if is_parted or is_turned or all(is_depot[index : index + 2]):
            return Tour(kind, (), np.inf)
    return Tour(kind, tuple(places), searcher.cost_of(kind, places) if places else 0.0)
