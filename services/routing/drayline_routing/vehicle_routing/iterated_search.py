"""PyVRP's iterated local search (Wouda, Lan and Kool), with penalties fitted to the data.

PyVRP's own penalties are absolute, and suit costs of a few thousand whole units. Here they start
from what a typical leg costs, so the search behaves the same at any scale.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyvrp
from pyvrp import Activity, ActivityType, CostEvaluator, Solution
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks, IteratedLocalSearchParams
from pyvrp.search import OPERATORS, LocalSearch, compute_neighbours

LARGEST_PENALTY_SUM = 4e18
MOST_FOR_OWN_NEIGHBOURS = 1_000
NEIGHBOURS = 40
UPDATE_EVERY = 50
FEASIBLE_SHARE = 0.5
RAISE, LOWER = 1.3, 0.85


class Penalties(pyvrp.PenaltyManager):
    """A price per unit for each load, then time warp, then distance, each adapted on its own."""

    def __init__(self, data: pyvrp.ProblemData) -> None:
        worst = _worst_violations(data)
        self._highest = LARGEST_PENALTY_SUM / len(worst) / worst
        self._prices = self._highest.copy()
        self._lowest = self._highest * 1e-15
        self._broken = np.zeros(len(worst))
        self._seen = 0
        self._evaluator = self.max_cost_evaluator()

    def fit(self, data: pyvrp.ProblemData, solution: Solution) -> None:
        """Price a typical stop's load, time or distance at a few times a typical stop's cost."""
        if not (routes := solution.routes()):
            return
        cost = solution.distance_cost() + solution.duration_cost() + solution.fixed_vehicle_cost()
        loads = np.sum([np.maximum(r.delivery(), r.pickup()) for r in routes], axis=0)
        loads = loads + np.sum([shipment.amount for shipment in data.shipments()], axis=0)
        used = np.r_[loads, solution.duration(), solution.distance()]
        self._set(5 * max(1, cost + solution.prizes()) / np.maximum(1, used))

    def register(self, sol: Solution) -> None:
        self._seen += 1
        if not sol.is_feasible():
            self._broken += (
                np.array([*sol.excess_load(), sol.time_warp(), sol.excess_distance()]) > 0
            )
        if self._seen == UPDATE_EVERY:
            kept = 1 - self._broken / self._seen
            # Limits that are broken at all share the allowance between them.
            wanted = FEASIBLE_SHARE ** (1 / max(1, int(np.count_nonzero(self._broken))))
            factors = np.where(kept < wanted, RAISE, LOWER)
            self._set(self._prices * np.where(kept < 0.05, RAISE**3, factors))
            self._broken[:], self._seen = 0, 0

    def cost_evaluator(self) -> CostEvaluator:
        return self._evaluator

    def max_cost_evaluator(self) -> CostEvaluator:
        return _evaluator(self._highest.tolist())

    def _set(self, prices: np.ndarray) -> None:
        self._prices = np.clip(prices, self._lowest, self._highest)
        self._evaluator = _evaluator(self._prices.tolist())


class IteratedSearch(IteratedLocalSearchCallbacks):
    """One search on one thread. `on_best` gets each better feasible solution."""

    def __init__(
        self, data: pyvrp.ProblemData, seed: int, on_best: Callable[[Solution], None]
    ) -> None:
        self._data = data
        self._report = on_best
        self._rng = pyvrp.RandomNumberGenerator(seed=seed)
        self._penalties = Penalties(data)
        self._search = LocalSearch(data, self._rng, _neighbours(data))
        for operator in OPERATORS:
            if operator.supports(data):
                self._search.add_operator(operator(data))
        self._idle = 0

    def descend(self, start: Solution | None = None) -> Solution:
        """A local optimum that breaks as few limits as it can, from `start` or from chance."""
        if start is None:
            start = Solution.make_random(self._data, self._rng)
        solution = self._search(start, self._penalties.max_cost_evaluator(), exhaustive=True)
        if solution.is_feasible():
            self._report(solution)
        return solution

    def improve(self, start: Solution, patience: int, should_stop: Callable[[], bool]) -> Solution:
        """The best solution, once `patience` iterations in a row have found no better."""

        def stop(_best_cost: float) -> bool:
            self._idle += 1
            return self._idle > patience or should_stop()

        self._idle = 0
        self._penalties.fit(self._data, start)
        params = IteratedLocalSearchParams(callbacks=self)
        search = pyvrp.IteratedLocalSearch(self._data, self._penalties, self._search, start, params)
        return search.run(stop, collect_stats=False).best  # type: ignore[arg-type]

    def on_best(self, best: Solution) -> None:
        self._idle = 0
        self._report(best)


def _neighbours(data: pyvrp.ProblemData) -> dict[Activity, list[Activity]]:
    """PyVRP's own choice holds the GIL for seconds on thousands of stops; these go by distance."""
    if data.num_locations <= MOST_FOR_OWN_NEIGHBOURS:
        return compute_neighbours(data)
    steps = {c.location: Activity(ActivityType.CLIENT, k) for k, c in enumerate(data.clients())}
    for index, shipment in enumerate(data.shipments()):
        steps[shipment.pickup.location] = Activity(ActivityType.PICKUP, index)
        steps[shipment.delivery.location] = Activity(ActivityType.DELIVERY, index)
    places, length = np.array(list(steps)), data.distance_matrix(0)
    neighbours = {}
    for place, step in steps.items():
        if not step.is_delivery():
            near = places[length[place, places].argpartition(NEIGHBOURS)[:NEIGHBOURS]].tolist()
            own = (place, place + step.is_pickup())
            neighbours[step] = [steps[other] for other in near if other not in own]
    return neighbours


def _evaluator(prices: list[float]) -> CostEvaluator:
    return CostEvaluator(prices[:-2], prices[-2], prices[-1])


def _worst_violations(data: pyvrp.ProblemData) -> np.ndarray:
    """The most by which any solution can break each limit."""
    clients, shipments = data.clients(), data.shipments()
    amounts = [*(c.delivery for c in clients), *(c.pickup for c in clients)]
    loads = np.array([*amounts, *(s.amount for s in shipments)], dtype=float).sum(axis=0)
    steps: list[Any] = [
        *clients,
        *data.depots(),
        *(step for s in shipments for step in (s.pickup, s.delivery)),
    ]
    latest = max(place.tw_early for place in (*steps, *data.vehicle_types()))
    service = max(step.service_duration for step in steps)
    calls = 2 * data.num_locations
    warp = calls * float(latest + service + data.duration_matrix(0).max())
    farthest = calls * float(data.distance_matrix(0).max())
    return np.array([*loads, warp, farthest]).clip(min=1)
