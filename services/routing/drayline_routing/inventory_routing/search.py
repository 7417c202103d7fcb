"""A race of annealing chains from different starts, in which the worse half drops out by turns.

Which periods carry the long tours is settled early in a chain and hardly ever revised, so many
short chains choose that, and the survivors get the time to refine it.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from drayline_routing.inventory_routing import annealing as annealing
from drayline_routing.inventory_routing.annealing import BEST, PENALTY, Chain, Workspace
from drayline_routing.inventory_routing.instance import Arrays
from drayline_routing.inventory_routing.quantities import new_network, optimise_quantities
from drayline_routing.inventory_routing.ruin_and_recreate import new_removal
from drayline_routing.inventory_routing.schedule import new_table
from drayline_routing.inventory_routing.start_improve import build, prohibitive, unit_cost
from drayline_routing.inventory_routing.state import State, copy_state, empty_state, evaluate
from drayline_solving.random_generator import new_generator

# Temperatures, in typical legs.
HOT, WARM, COLD = 1.0, 0.4, 0.01
SLICE = 1_000_000
STEPS = 50
MOST_CHAINS = 64
# A chain's first run takes about so many iterations for each retailer.
FIRST_RUN = 40
# A search has converged after so many races, each twice as long, that found nothing better.
IDLE_RACES = 2


class Search:
    """One thread's search. `on_best` gets each better feasible state, and must copy it."""

    def __init__(
        self,
        arrays: Arrays,
        seed: int,
        should_stop: Callable[[], bool],
        on_best: Callable[[State], None],
    ) -> None:
        self._arrays = arrays
        self._should_stop = should_stop
        self._on_best = on_best
        self._random = np.random.default_rng(seed)
        self._bench = Workspace(
            empty_state(arrays),
            new_table(arrays),
            new_removal(arrays),
            new_network(arrays),
            new_generator(seed),
        )
        self._unit = unit_cost(arrays)
        self._best = math.inf
        self._leg = 1.0
        self._work = 0

    def run(self, first: State, seconds: float, *, insists: bool) -> None:
        """Search from `first` and from fresh starts, until converged or for about `seconds`.

        A search that `insists` has not converged for as long as it has no plan.
        """
        arrays, began = self._arrays, time.monotonic()
        places, periods = arrays.need.shape
        self._leg = _typical_leg(arrays, first)
        run = FIRST_RUN * places * 6 * (100 * periods + int(first.size.sum()))
        champion = self._chain(first)
        self._cool(champion, min(run, 20 * SLICE), WARM)
        # Races grow until one would not fit; the last takes whatever time is left.
        wanted, idle = 24 * run * max(1, places // 8), 0
        while idle < IDLE_RACES and not self._should_stop():
            elapsed = time.monotonic() - began
            affordable = (seconds - elapsed) * self._work / max(elapsed, 1e-6)
            if affordable <= 0:
                return
            is_last, before = affordable < 4 * wanted, self._best
            work = affordable if is_last else wanted
            champion = self._race(champion, work, run, began + seconds if is_last else math.inf)
            is_idle = not insists and math.isinf(self._best)
            is_idle |= self._best > before - 1e-9 * abs(before)
            wanted, idle = 2 * wanted, idle + 1 if is_idle else 0

    def _race(self, champion: Chain, work: float, run: int, deadline: float) -> Chain:
        entrants = int(np.clip(work / 4 / run, 1, MOST_CHAINS))
        rounds = 1 + math.ceil(math.log(entrants, 3))
        chains = [champion]
        for _ in range(entrants - 1):
            if (fresh := self._fresh_start()) is None:
                return champion
            chains.append(self._chain(fresh))
        for number in range(rounds):
            is_final = number == rounds - 1
            share = 1.0 if rounds == 1 else 0.4 if is_final else 0.6 / (rounds - 1)
            for chain in chains:
                start_temperature = HOT if number == 0 and rounds > 1 else WARM
                ends = deadline if is_final else math.inf
                self._cool(chain, int(share * work / len(chains)), start_temperature, ends)
            chains.sort(key=self._merit)
            del chains[math.ceil(len(chains) / 3) :]
        return chains[0]

    def _fresh_start(self) -> State | None:
        """A start that leans towards a random choice of periods."""
        table, (places, periods) = self._bench.table, self._arrays.need.shape
        table.bias[:] = np.exp(self._random.normal(0, 2 * self._random.random(), periods))
        order = (1 + self._random.permutation(places - 1)).tolist()
        state = build(self._arrays, table, order, self._unit, self._should_stop)
        table.bias[:] = 1
        return state

    def _chain(self, state: State) -> Chain:
        figures = annealing.new_figures(self._unit, self._leg)
        chain = Chain(empty_state(self._arrays), empty_state(self._arrays), figures)
        copy_state(chain.current, state)
        return chain

    def _cool(
        self, chain: Chain, work: int, start_temperature: float, deadline: float = math.inf
    ) -> None:
        """Cool from `start_temperature`, over `work`, or up to the deadline if there is one."""
        if math.isfinite(chain.figures[BEST]):
            copy_state(chain.current, chain.best)
        budget, began = max(1, min(SLICE, work // STEPS)), time.monotonic()
        progress = 0.0
        while progress < 1 and not self._should_stop():
            temperature = self._leg * start_temperature * (COLD / start_temperature) ** progress
            annealing.anneal(self._arrays, chain, self._bench, temperature, budget)
            self._work += budget
            self._adapt(chain)
            self._publish(chain)
            progress += budget / max(1, work)
            if math.isfinite(deadline):
                progress = (time.monotonic() - began) / max(deadline - began, 1e-9)
        self._polish(chain)

    def _adapt(self, chain: Chain) -> None:
        figures = chain.figures
        if figures[annealing.ITERATIONS] >= 30:
            is_loose = figures[annealing.FEASIBLE] < 0.5 * figures[annealing.ITERATIONS]
            penalty = figures[PENALTY] * (1.25 if is_loose else 0.85)
            figures[PENALTY] = min(max(penalty, 1e-4 * self._unit), 1e7 * self._unit)
            figures[annealing.ITERATIONS] = figures[annealing.FEASIBLE] = 0

    def _polish(self, chain: Chain) -> None:
        arrays, state = self._arrays, self._bench.candidate
        if arrays.fills or math.isinf(chain.figures[BEST]):
            return
        copy_state(state, chain.best)
        network, most = self._bench.network, annealing.MOST_FLOW_WORK
        optimise_quantities(arrays, state, network, prohibitive(arrays), most)
        cost, excess = evaluate(arrays, state)
        if not excess and cost < chain.figures[BEST]:
            chain.figures[BEST] = cost
            copy_state(chain.best, state)
            self._publish(chain)

    def _publish(self, chain: Chain) -> None:
        if chain.figures[BEST] < self._best:
            self._best = chain.figures[BEST]
            self._on_best(chain.best)

    def _merit(self, chain: Chain) -> tuple[float, float]:
        return chain.figures[BEST], evaluate(self._arrays, chain.current)[1]


def _typical_leg(arrays: Arrays, state: State) -> float:
    """The cost at stake in one decision: a leg, or a fraction of a delivery's holding cost."""
    legs = arrays.cost[state.tours[:, :-1], state.tours[:, 1:]]
    in_use = np.arange(legs.shape[1]) < state.size[:, None] - 1
    legs = legs[in_use & (legs > 0)]
    leg = float(np.minimum(legs, 10 * np.median(legs)).mean()) if len(legs) else 0.0
    visits = max(1, int(np.count_nonzero(state.quantity)))
    return max(leg, 0.05 * float((state.quantity @ np.abs(arrays.rate)).sum()) / visits)
