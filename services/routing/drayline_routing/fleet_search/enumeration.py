"""Small problems exactly: the best route for every kind and set of stops, by depth-first search,
and then the best way to share out the stops, by dynamic programming over sets."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drayline_routing.fleet_search.compiling import subroutine
from drayline_routing.fleet_search.loading import Solution, Tour, price_trial
from drayline_routing.fleet_search.pricing import earliest_begin
from drayline_routing.fleet_search.routes import Journal, Routes, Scratch
from drayline_routing.fleet_search.searcher import Searcher, priced
from drayline_routing.fleet_search.terms import (
    BROUGHT,
    CAPACITY,
    CLOCK_SLACK,
    DROP_OFF,
    PICKUP,
    SINGLE,
    TAKEN,
    Row,
    Rows,
    Terms,
    leg_from,
    record,
)
from drayline_routing.vehicle_routing.scheduling import PER_HOUR
from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_solving.random_generator import RandomGenerator

MOST_STOPS = 12
# In routes priced, of which one with breaks counts for several. It takes a few seconds.
MOST_WORK, WORK_AT_ONCE, SCHEDULE_WORK = 12_000_000, 100_000, 4

# The start of a route: the set of its stops, its last place, and the next `option` to extend it.
# `others` is the least that the stops outside it add to any plan.
STEP = record("length driving leave busy start_by others", "served place size carried option")
FRONT = record("length driving leave busy start_by")


class Tree(NamedTuple):
    """The search for one kind. `costs`, `floors` and `tours` are by set of stops."""

    steps: Rows
    loads: Floats
    calls: Ints
    least: Floats
    #: By set and last stop, a start that later ones may be no better than. Empty if order matters.
    fronts: Rows
    costs: Floats
    floors: Floats
    tours: Ints


def solve_exactly(
    searcher: Searcher, upper: float, should_stop: Callable[[], bool]
) -> tuple[Solution, float] | None:
    """The best plan that costs `upper` at most, and a bound. None if it takes too long."""
    terms, trees, work = searcher.terms, [], 0
    for kind in range(len(terms.kinds)):
        tree, depth = _new_tree(terms, kind), 0
        while depth >= 0:
            if work > MOST_WORK or should_stop():
                return None
            parts = (terms, searcher.routes, searcher.journal, searcher.scratch, tree)
            depth, done = explore(*parts, kind, depth, upper * (1 + 1e-9), searcher.rng)
            work += done
        trees.append(tree._replace(fronts=None))
        work += len(tree.fronts) + 10 * len(tree.costs)
    bound, _ = _share_out(terms, [tree.floors for tree in trees])
    tours = [
        Tour(
            kind,
            tuple(p for p in trees[kind].tours[own].tolist() if p >= 0),
            trees[kind].costs[own],
        )
        for kind, own in _share_out(terms, [tree.costs for tree in trees])[1]
    ]
    return priced(terms, tours), min(bound, upper)


def _new_tree(terms: Terms, number: int) -> Tree:
    rules, kinds, kind = terms.rules, terms.kinds, terms.kinds[number]
    places, stops = len(terms.places), len(terms.places) - rules["first_stop"]
    lengths = [terms.legs[at : at + places**2].reshape(places, places) for at in kinds["lengths"]]
    into = np.min(lengths, axis=0)
    np.fill_diagonal(into, np.inf)
    into = into[
        (np.arange(places) != rules["anywhere"]) | (kinds["start"] == rules["anywhere"]).any()
    ]
    least = np.minimum(
        np.minimum(into.min(axis=0), 1e100) * kinds["per_distance"].min(), terms.places["penalty"]
    )
    steps, start = np.zeros(stops + 2, STEP), terms.places[kind["start"]]
    leave = max(kind["shift_start"], start["opens"]) + start["service"]
    steps[0] = (
        0,
        0,
        leave,
        start["service"],
        start["closes"],
        least.sum(),
        0,
        kind["start"],
        0,
        0,
        0,
    )
    is_mixed = terms.goods[:, :, BROUGHT].any() and terms.goods[:, :, TAKEN].any()
    is_tangled = rules["is_careful"] or rules["has_releases"] or kind["max_reloads"] or is_mixed
    fronts = np.zeros(0 if is_tangled else stops << stops, FRONT)
    fronts["length"] = np.inf
    loads = np.zeros((stops + 2, terms.goods.shape[1], 2))
    loads[0, :, TAKEN] = terms.holds[number, :, 1]
    costs, tours = np.full(1 << stops, np.inf), np.full((1 << stops, 2 * stops), -1)
    return Tree(
        steps, loads, np.zeros(2 * stops, np.int64), least, fronts, costs, costs.copy(), tours
    )


@lean_kernel
def explore(
    terms: Terms,
    routes: Routes,
    journal: Journal,
    scratch: Scratch,
    tree: Tree,
    number: int,
    depth: int,
    upper: float,
    rng: RandomGenerator,
) -> tuple[int, int]:
    """Go on for a while. Returns the depth to resume at, or −1 at the end, and the work done."""
    kind, stops, work = terms.kinds[number], len(terms.places) - terms.rules.first_stop, 0
    while depth >= 0 and work < WORK_AT_ONCE:
        step, new = tree.steps[depth], tree.steps[depth + 1]
        may_reload = step.size - depth < kind.max_reloads and not step.carried
        if step.option == stops * (1 + may_reload * (kind.reload_end - kind.reload)):
            depth -= 1
            continue
        choice, index = divmod(step.option, stops)
        step.option += 1
        if step.served >> index & 1:
            continue
        depot = terms.reloads[kind.reload + choice - 1] if choice else -1
        if not _extend(terms, tree, number, depth, depot, terms.rules.first_stop + index):
            continue
        hourly = kind.per_driving + terms.shifts[number, PER_HOUR]
        spent = kind.fixed + kind.per_distance * new.length + hourly * new.driving
        if spent + new.others > upper:
            continue
        if len(tree.fronts) and _is_dominated(new, tree.fronts[new.served * stops + index]):
            continue
        depth, work = depth + 1, work + 1
        if new.carried or spent >= tree.costs[new.served]:
            continue
        head = price_trial(terms, routes, journal, scratch, number, tree.calls[: new.size], rng)
        work += SCHEDULE_WORK * kind.is_scheduled
        tree.floors[new.served] = min(tree.floors[new.served], head.floor)
        if head.cost < tree.costs[new.served]:
            tree.costs[new.served] = head.cost
            for at in range(len(tree.calls)):
                tree.tours[new.served, at] = tree.calls[at] if at < new.size else -1
    return depth, work


@subroutine
def _extend(terms: Terms, tree: Tree, number: int, depth: int, depot: int, stop: int) -> bool:
    """Fill the next step. False if no route that starts like this can keep the rules."""
    tree.steps[depth + 1] = tree.steps[depth]
    new, kind, first_stop = tree.steps[depth + 1], terms.kinds[number], terms.rules.first_stop
    place = terms.places[stop]
    if place.role == DROP_OFF and not new.served >> (place.partner - first_stop) & 1:
        return False
    if depth >= kind.max_stops or not terms.allowed[place.group, number]:
        return False
    for dimension in range(terms.goods.shape[1]):
        for side in (BROUGHT, TAKEN):
            load = (
                tree.loads[depth, dimension, side] * (depot < 0)
                + terms.goods[stop, dimension, side]
            )
            tree.loads[depth + 1, dimension, side] = load
            if load > terms.holds[number, dimension, CAPACITY]:
                return False
    for target in (depot, stop):
        if target >= 0:
            length, drive = leg_from(terms, kind, new.place, target)
            visited = terms.places[target]
            new.length, new.driving = new.length + length, new.driving + drive
            new.start_by = min(new.start_by, visited.closes - new.busy - drive)
            new.leave = earliest_begin(terms.windows, visited, new.leave + drive) + visited.service
            new.busy += drive + visited.service
            tree.calls[new.size], new.size, new.place = target, new.size + 1, target
    new.served, new.option = new.served | 1 << (stop - first_stop), 0
    new.others -= tree.least[stop]
    new.carried += (place.role != SINGLE) * (1 if place.role == PICKUP else -1)
    return bool(
        new.length <= kind.max_length
        and new.driving <= kind.max_driving
        and new.busy <= kind.max_duration
        and new.leave <= min(kind.shift_end * CLOCK_SLACK, 1e200)
    )


@subroutine
def _is_dominated(step: Row, front: Row) -> bool:
    """Otherwise the step takes the front's place if it is shorter."""
    if step.length < front.length:
        front.length, front.driving, front.leave = step.length, step.driving, step.leave
        front.busy, front.start_by = step.busy, step.start_by
        return False
    is_later = step.driving >= front.driving and step.leave >= front.leave
    return bool(is_later and step.busy >= front.busy and step.start_by <= front.start_by)


def _share_out(terms: Terms, tables: list[Floats]) -> tuple[float, list[tuple[int, int]]]:
    """The least cost with these costs of routes, and the kind and set of each of its routes."""
    stops = terms.places[terms.rules["first_stop"] :]
    sets, parts, least = np.zeros(1, np.int64), np.zeros(1, np.int64), np.zeros(1)
    for index, penalty in enumerate(stops["penalty"]):
        bit = 1 << index
        sets, parts = np.r_[sets, sets | bit, sets | bit], np.r_[parts, parts, parts | bit]
        least = np.r_[least, least + penalty]
    layers = []
    for kind, costs in enumerate(tables):
        usable = np.isfinite(costs[parts])
        whole, own = sets[usable], parts[usable]
        for _ in range(terms.kinds["count"][kind]):
            better = least.copy()
            np.minimum.at(better, whole, least[whole ^ own] + costs[own])
            if (better == least).all():
                break
            layers.append((kind, least))
            least = better
    left, cost, chosen = len(least) - 1, least[-1], []
    for kind, before in reversed(layers):
        own = parts[sets == left]
        totals = before[left ^ own] + tables[kind][own]
        if totals.min() < before[left]:
            chosen.append((kind, int(own[totals.argmin()])))
            left ^= chosen[-1][1]
    return float(cost), chosen
