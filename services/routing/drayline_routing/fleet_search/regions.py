"""A plan in parts that threads can improve side by side, each with its own stops and vehicles."""

from typing import NamedTuple

import numpy as np

from drayline_routing.fleet_search.loading import Solution, Tour
from drayline_routing.fleet_search.terms import DROP_OFF, MATRIX, Terms
from drayline_solving.kernels import Floats, Ints


class Region(NamedTuple):
    tours: list[Tour]
    stops: Ints
    vehicles: Ints


def split(terms: Terms, plan: Solution, count: int, random: np.random.Generator) -> list[Region]:
    """Into strips across a random direction. `plan` has a tour for each at least."""
    bearing, first_stop = _bearing(terms, random), terms.rules["first_stop"]
    middles = np.array([bearing[list(tour.places)].mean() for tour in plan.tours])
    strips = np.array_split(np.argsort(middles), count)
    owner = np.searchsorted([middles[strip[0]] for strip in strips[1:]], bearing)
    drop_offs = terms.places["role"] == DROP_OFF
    owner[drop_offs] = owner[terms.places["partner"][drop_offs]]
    groups = [[plan.tours[index] for index in strip] for strip in strips]
    for number, tours in enumerate(groups):
        owner[[place for tour in tours for place in tour.places]] = number
    owner[:first_stop] = -1
    busy = [np.bincount([t.kind for t in tours], minlength=len(terms.kinds)) for tours in groups]
    idle = terms.kinds["count"] - sum(busy)
    turn = random.integers(count, size=len(idle))
    return [
        Region(tours, np.flatnonzero(owner == k), busy[k] + (idle + (turn + k) % count) // count)
        for k, tours in enumerate(groups)
    ]


def _bearing(terms: Terms, random: np.random.Generator) -> Floats:
    """For each place, how far along the direction it lies."""
    count = len(terms.places)
    if terms.rules["metric"] != MATRIX:
        return np.asarray(terms.legs.reshape(count, 3) @ random.normal(size=3))
    poles = random.integers(terms.rules["first_stop"], count, size=2)
    away = np.minimum(terms.legs[: count * count].reshape(count, count)[poles], 1e100)
    return np.asarray(away[0] ** 2 - away[1] ** 2)
