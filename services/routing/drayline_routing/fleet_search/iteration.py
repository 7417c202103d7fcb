"""The search's inner loop: ruin, recreate, and keep or undo."""

from typing import NamedTuple

import numpy as np

from drayline_routing.fleet_search import insertion, ruin
from drayline_routing.fleet_search.compiling import inlined, merged, subroutine
from drayline_routing.fleet_search.insertion import insert
from drayline_routing.fleet_search.routes import (
    ABSENT,
    REMOVED,
    Journal,
    Routes,
    Scratch,
    settle,
    take_out,
)
from drayline_routing.fleet_search.tails import swap_tails
from drayline_routing.fleet_search.terms import DROP_OFF, Row, Rows, Terms, record
from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_solving.random_generator import RandomGenerator, acceptance_threshold, below, uniform

# To build is to insert the absent stops one by one. To squeeze is to make room for the required
# ones, by preferring to leave out those that have seldom been absent, whatever that costs.
BUILD, ANNEAL, SQUEEZE = range(3)
# How often an iteration changes a vehicle or a reload, empties a route, or opens one.
CHANGE_VEHICLE, CHANGE_RELOAD, EMPTY_ROUTE, OPEN_ROUTE = 0.1, 0.05, 0.1, 0.03
# How often two routes swap their tails, if that costs no more than so many times the temperature.
SWAP_TAILS, SWAP_TEMPERATURES = 0.3, 4
# How often an absent optional stop gets a new route, with its absent neighbours.
FOUND_ROUTE = 0.05
# How often optional stops are served at a loss, in the hope that their neighbours make up for it.
HOPE = 0.3
MOST_EJECTED = 15

# `money` is what the routes cost and `debt` what the absent stops do, each counted from the best
# plan's. Stops are built from `cursor` on.
PROGRESS = record(
    "money debt temperature mean_size",
    "mode most_routes own cursor waiting changed improvements",
)
KEPT = record("cost", "kind base size", "has_changed")


class Memory(NamedTuple):
    """What a search keeps between iterations, besides its routes."""

    progress: Row
    #: The stops of this search, and then the required ones among them that are absent.
    own: Ints
    waiting: Ints
    absences: Floats
    #: The best plan's routes, their places, and the routes that have changed since.
    best: Rows
    best_places: Ints
    changed: Ints
    order: Ints
    keys: Floats
    candidates: Rows


@lean_kernel
def iterate(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    scratch: Scratch,
    memory: Memory,
    iterations: int,
    rng: RandomGenerator,
) -> int:
    """Returns how many were done. It ends early when the mode's aim is met or room runs out."""
    progress = memory.progress
    for done in range(iterations):
        is_built = progress.mode == BUILD and progress.cursor == progress.own
        is_crowded = routes.counts.top > routes.counts.most
        if is_built or (progress.mode == SQUEEZE and not progress.waiting) or is_crowded:
            return done
        money = _ruin(terms, routes, journal, scratch, memory, rng)
        money, debt, is_accepted = _recreate(terms, routes, journal, scratch, memory, money, rng)
        if is_accepted:
            progress.money, progress.debt = progress.money + money, progress.debt + debt
            _remember(terms, routes, journal, memory)
        settle(routes, journal, is_accepted)
    return iterations


@merged
def _ruin(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    scratch: Scratch,
    memory: Memory,
    rng: RandomGenerator,
) -> float:
    """Returns by how much the routes' cost has changed."""
    progress = memory.progress
    if progress.mode == BUILD:
        if routes.route_of[memory.own[progress.cursor]] == ABSENT:
            take_out(terms, routes, journal, memory.own[progress.cursor])
        progress.cursor += 1
        return 0.0
    seed, is_squeezing = memory.own[below(rng, progress.own)], progress.mode == SQUEEZE
    if progress.waiting and uniform(rng) < (0.5 if is_squeezing else 0.1):
        seed = memory.waiting[below(rng, progress.waiting)]
    route, draw = routes.route_of[seed], uniform(rng)
    if route >= 0:
        if draw < CHANGE_VEHICLE and len(terms.kinds) > 1:
            ruin.change_vehicle(terms, routes, journal, route, seed, rng)
        elif 0 < draw - CHANGE_VEHICLE < CHANGE_RELOAD and terms.rules.has_reloads:
            ruin.change_reload(terms, routes, journal, route, rng)
        elif 0 < draw - 0.5 < SWAP_TAILS:
            allowed = SWAP_TEMPERATURES * progress.temperature
            swap_tails(terms, routes, journal, seed, allowed, progress.most_routes, rng)
        elif draw > 1 - EMPTY_ROUTE / routes.heads[route].stops:
            ruin.empty_route(terms, routes, journal, route)
    elif draw < FOUND_ROUTE and not terms.places[seed].is_required:
        ruin.gather_absent(terms, routes, journal, seed, rng)
        return 0.0
    if not routes.counts.touched or uniform(rng) < 0.7:
        ruin.remove_strings(terms, routes, journal, seed, progress.mean_size, rng)
    if progress.waiting and (is_squeezing or uniform(rng) < 0.1):
        first = below(rng, progress.waiting)
        for step in range(min(progress.waiting, ruin.MOST_ABSENT if is_squeezing else 1)):
            take_out(terms, routes, journal, memory.waiting[(first + step) % progress.waiting])
    money = 0.0
    for index in range(routes.counts.touched):
        route = journal.touched[index]
        money += ruin.mend(terms, routes, journal, scratch, route, MOST_EJECTED, rng)
        money -= journal.heads[index].cost
    return money


@merged
def _recreate(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    scratch: Scratch,
    memory: Memory,
    money: float,
    rng: RandomGenerator,
) -> tuple[float, float, bool]:
    """The changes in money and in penalties, and whether they are accepted."""
    progress, places = memory.progress, terms.places
    is_squeezing, is_building = progress.mode == SQUEEZE, progress.mode == BUILD
    count, debt, weight, missing = _sort(terms, routes, journal, memory, rng)
    allowed = np.inf if is_building else acceptance_threshold(rng, progress.temperature)
    opens = not is_building and uniform(rng) < OPEN_ROUTE
    hope = np.inf if is_building else 1 + 2 * max(0.0, 1 - uniform(rng) / HOPE)
    if not (is_building or routes.counts.touched) and count > ruin.MOST_ABSENT:
        opens, hope = True, 1 + 2 * uniform(rng)
    for index in range(count + 1):
        is_worse = not money + debt < allowed
        if is_squeezing and money < np.inf:
            is_worse = missing >= 0 and (weight > 0 or (weight == 0 and is_worse))
        # An insertion hardly ever lowers the cost, so a hopeless plan is left unfinished.
        if is_worse or index == count:
            return money, debt, not is_worse
        stop = memory.order[index]
        place = places[stop]
        penalty = place.penalty + (places[place.partner].penalty if place.partner >= 0 else 0.0)
        most, reach = penalty * hope if penalty else 0.0, insertion.NEARBY
        if opens and index == 0 and routes.counts.routes < progress.most_routes:
            most, reach = np.inf, insertion.NEW_ROUTE
        elif is_building:
            reach = insertion.WHILE_BUILDING
        elif place.is_required and (is_squeezing or uniform(rng) < 0.2):
            reach = insertion.ANYWHERE_IF_NEEDED
        money += insert(
            terms, routes, journal, scratch, memory.candidates, stop, most, reach,
            progress.most_routes, rng,
        )  # fmt: skip
        if routes.route_of[stop] == REMOVED:
            debt += penalty
            if place.is_required:
                weight, missing = weight + memory.absences[stop], missing + 1
    return money, debt, False


@subroutine
def _sort(
    terms: Terms, routes: Routes, journal: Journal, memory: Memory, rng: RandomGenerator
) -> tuple[int, float, float, int]:
    """Order the stops to insert, each pair by its pickup. Returns their number, and for those
    that were absent before: the penalties, the absences and the number required, all negated."""
    rule, keys, order = below(rng, 17 if terms.rules.is_timed else 11), memory.keys, memory.order
    by_penalty = (terms.rules.has_optional or memory.progress.waiting > 0) and uniform(rng) < 0.3
    count, debt, weight, missing = 0, 0.0, 0.0, 0
    for index in range(routes.counts.removed):
        stop = journal.removed[index]
        place, was_absent = terms.places[stop], journal.origins[index] == ABSENT
        debt -= place.penalty * was_absent
        if place.role == DROP_OFF:
            continue
        if was_absent and place.is_required:
            memory.absences[stop] += memory.progress.mode == SQUEEZE
            weight, missing = weight - memory.absences[stop], missing - 1
        key = _key(place, rule, rng)
        if by_penalty:
            key = -place.penalty * (1 + uniform(rng))
            key = -memory.absences[stop] if memory.progress.mode == SQUEEZE else key
        slot, count = count, count + 1
        while slot and keys[slot - 1] > key:
            keys[slot], order[slot], slot = keys[slot - 1], order[slot - 1], slot - 1
        keys[slot], order[slot] = key, stop
    return count, debt, weight, missing


@inlined
def _key(place: Row, rule: int, rng: RandomGenerator) -> float:
    """By chance, by load, from far or from near, or by the width, start or end of the window."""
    if rule < 4:
        return uniform(rng)
    if rule < 11:
        key = -place.bulk if rule < 8 else -place.remoteness if rule < 10 else place.remoteness
    else:
        key = place.due - place.opens if rule < 13 else place.opens if rule < 15 else -place.due
    return float(key)


@subroutine
def _remember(terms: Terms, routes: Routes, journal: Journal, memory: Memory) -> None:
    """Note what an accepted iteration has changed, and save the plan if it is the best."""
    progress = memory.progress
    for route in journal.touched[: routes.counts.touched]:
        if not memory.best[route].has_changed:
            memory.best[route].has_changed, memory.changed[progress.changed] = True, route
            progress.changed += 1
    for index in range(routes.counts.removed):
        stop = journal.removed[index]
        was_absent, is_absent = journal.origins[index] == ABSENT, routes.route_of[stop] == REMOVED
        if terms.places[stop].is_required and is_absent and not was_absent:
            memory.waiting[progress.waiting] = stop
            progress.waiting += 1
        elif terms.places[stop].is_required and was_absent and not is_absent:
            slot = progress.waiting = progress.waiting - 1
            while memory.waiting[slot] != stop:
                slot -= 1
            memory.waiting[slot] = memory.waiting[progress.waiting]
    if progress.money + progress.debt < -1e-7 * progress.temperature:
        for route in memory.changed[: progress.changed]:
            head, kept = routes.heads[route], memory.best[route]
            kept.cost, kept.kind, kept.base, kept.size = head.cost, head.kind, head.base, head.size
            kept.has_changed = False
            for at in range(head.base, head.base + head.size):
                memory.best_places[at] = routes.calls[at].place
        progress.money = progress.debt = 0.0
        progress.changed, progress.improvements = 0, progress.improvements + 1
