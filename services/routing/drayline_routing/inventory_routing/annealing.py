"""Simulated annealing over ruin and recreate, with limits relaxed at a price that adapts."""

from typing import NamedTuple

import numpy as np

from drayline_routing.inventory_routing.instance import Arrays
from drayline_routing.inventory_routing.quantities import Network, optimise_quantities
from drayline_routing.inventory_routing.ruin_and_recreate import Removal, reroute, reschedule
from drayline_routing.inventory_routing.schedule import Table
from drayline_routing.inventory_routing.state import State, copy_state, evaluate
from drayline_routing.route_search.tours import untangle
from drayline_solving.kernels import Floats, lean_kernel
from drayline_solving.random_generator import RandomGenerator, acceptance_threshold, uniform

# Entries of `Chain.figures`.
BEST, PENALTY, CREDIT, ITERATIONS, FEASIBLE, LEG = range(6)

REROUTE_SHARE = 0.3
# Arcs that the flow may scan for each unit of the other work, and in one call.
FLOW_SHARE = 0.15
MOST_FLOW_WORK = 10_000_000


class Chain(NamedTuple):
    """One line of search. `best` is feasible, once its cost in `figures` is finite."""

    current: State
    best: State
    figures: Floats


class Workspace(NamedTuple):
    """Scratch space, shared by the chains of one thread."""

    candidate: State
    table: Table
    removal: Removal
    network: Network
    rng: RandomGenerator


@lean_kernel
def anneal(
    arrays: Arrays, chain: Chain, workspace: Workspace, temperature: float, budget: int
) -> None:
    """Iterate for `budget` units of work, each about one position of a tour scanned."""
    current, candidate, figures, rng = (
        chain.current,
        workspace.candidate,
        chain.figures,
        workspace.rng,
    )
    periods, penalty = len(current.tours), figures[PENALTY]
    cost, excess = evaluate(arrays, current)
    visits = 0
    for period in range(periods):
        visits += current.size[period]
    while budget > 0:
        threshold = cost + penalty * excess + acceptance_threshold(rng, temperature)
        copy_state(candidate, current)
        # A price below the true one lets in overloads, which better quantities may then remove.
        price = penalty if arrays.fills or uniform(rng) < 0.5 else penalty * uniform(rng) ** 2
        work = 500 + 2 * visits + len(current.whole_block) // 4
        if uniform(rng) < REROUTE_SHARE:
            moved = reroute(arrays, candidate, workspace.table, workspace.removal, price, rng)
            work += moved * (30 + visits // periods)
        else:
            moved = reschedule(arrays, candidate, workspace.table, workspace.removal, price, rng)
            work += moved * (100 * periods + visits)
        figures[CREDIT] = min(figures[CREDIT] + FLOW_SHARE * work, 1e5)
        new_cost, new_excess = evaluate(arrays, candidate)
        if new_cost + price * new_excess < threshold + 2 * figures[LEG]:
            new_cost -= _untangle_all(arrays, candidate)
            work += 2 * visits
        is_new = abs(new_cost - cost) > 1e3 * arrays.noise
        is_promising = is_new and new_cost + price * new_excess < threshold
        if not arrays.fills and is_promising and figures[CREDIT] > 0:
            flow = optimise_quantities(
                arrays, candidate, workspace.network, penalty, MOST_FLOW_WORK
            )
            figures[CREDIT] -= flow
            work += 4 * flow
            new_cost, new_excess = evaluate(arrays, candidate)
        if new_excess == 0 and new_cost < figures[BEST] - arrays.noise:
            figures[BEST] = new_cost
            copy_state(chain.best, candidate)
        if new_cost + penalty * new_excess < threshold:
            copy_state(current, candidate)
            cost, excess = new_cost, new_excess
        figures[ITERATIONS] += 1
        figures[FEASIBLE] += excess == 0
        budget -= work


@lean_kernel
def _untangle_all(arrays: Arrays, state: State) -> float:
    saving = 0.0
    for period in range(len(state.tours)):
        row, settled = state.tours[period], state.settled[period]
        saving += untangle(arrays.cost, row, state.size[period], settled, arrays.noise)
    return saving


def new_figures(penalty: float, leg: float) -> Floats:
    return np.array([np.inf, penalty, 0, 0, 0, leg])
