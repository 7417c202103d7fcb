"""Plans as plain lists of places, and the kernel that makes routes of them."""

from typing import NamedTuple

from drayline_routing.fleet_search.compiling import merged, subroutine
from drayline_routing.fleet_search.routes import (
    Journal,
    Routes,
    Scratch,
    claim_stops,
    lay_out,
    make_room,
    open_route,
    put,
    settle,
)
from drayline_routing.fleet_search.ruin import mend
from drayline_routing.fleet_search.terms import Row, Terms
from drayline_solving.kernels import Ints, lean_kernel
from drayline_solving.random_generator import RandomGenerator


class Tour(NamedTuple):
    """A kind of vehicle, and its calls between start and end."""

    kind: int
    places: tuple[int, ...]
    cost: float = 0.0


class Solution(NamedTuple):
    """Its cost includes the penalties of the stops that it leaves out."""

    cost: float
    tours: list[Tour]


@lean_kernel
def add_route(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    scratch: Scratch,
    kind: int,
    places: Ints,
    is_trial: bool,
    rng: RandomGenerator,
) -> float:
    """The route loses stops until it keeps the rules. A `trial` is only priced, and so is the
    kind's pattern, which has no places. Returns the cost."""
    if is_trial:
        return float(price_trial(terms, routes, journal, scratch, kind, places, rng).cost)
    route = open_route(terms, routes, journal, kind) if len(places) else kind
    _fill(terms, routes, routes.heads[route], kind, places)
    claim_stops(routes, route)
    cost = mend(terms, routes, journal, scratch, route, len(places), rng)
    settle(routes, journal, True)
    return cost


@merged
def price_trial(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    scratch: Scratch,
    kind: int,
    places: Ints,
    rng: RandomGenerator,
) -> Row:
    """The head of a route that is no part of the plan."""
    head = routes.heads[len(terms.kinds)]
    _fill(terms, routes, head, kind, places)
    mend(terms, routes, journal, scratch, len(terms.kinds), 0, rng)
    return head


@subroutine
def _fill(terms: Terms, routes: Routes, head: Row, kind: int, places: Ints) -> None:
    make_room(routes, head, len(places) + 2)
    lay_out(terms, routes, head, kind)
    for position, place in enumerate(places):
        put(terms, routes, head, position, place)
