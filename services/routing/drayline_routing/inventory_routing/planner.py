"""The methods, each offering its plans for one objective to one run."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from drayline_routing.inventory_routing import plans, start_improve
from drayline_routing.inventory_routing.exact import ExactModel
from drayline_routing.inventory_routing.instance import Instance
from drayline_routing.inventory_routing.plans import Deliveries
from drayline_routing.inventory_routing.quantities import new_network, optimise_quantities
from drayline_routing.inventory_routing.search import Search
from drayline_routing.inventory_routing.state import State, evaluate
from drayline_routing.route_search.threads import Stop, search_in_threads
from drayline_schemas.routing.inventory_routing import InventoryRoutingPlan
from drayline_solving.run import Infeasible, Run

NO_PLAN = (
    "no choice of visits keeps every retailer stocked within the vehicles' capacity and the "
    "supplier's stock, although each retailer could be served alone"
)


class Planner:
    """`present` turns deliveries into the plan that is offered."""

    def __init__(
        self,
        instance: Instance,
        run: Run[Any],
        present: Callable[[Deliveries], InventoryRoutingPlan],
    ) -> None:
        self.best: Deliveries | None = None
        self._instance, self._run, self._present = instance, run, present
        self._cost = math.inf
        self._attempt: State | None = None

    def offer(self, deliveries: Deliveries) -> None:
        cost = plans.price(self._instance, deliveries)
        if math.isfinite(cost) and cost <= self._cost * (1 + 1e-12):
            self.best, self._cost = deliveries, cost
            self._run.offer(cost, lambda: self._present(deliveries))

    def start_and_improve(self, seconds: float) -> None:
        """Improve ends after `seconds`, if it has not converged by then."""
        run, ends = self._run, self._run.elapsed_s + seconds
        self._attempt = start_improve.start(self._instance, run.should_stop)
        if self._attempt is not None:
            self._offer_state(self._attempt)
            start_improve.improve(
                self._instance.arrays,
                self._attempt,
                lambda: run.is_past(ends),
            )
            self._offer_state(self._attempt)

    def search(self, seconds: float, insists: bool) -> None:
        instance = self._instance
        first = plans.state_of(instance, self.best) if self.best else self._attempt
        if first is None or self._run.should_stop():
            return

        def one_search(seed: int, should_stop: Stop, on_best: Callable[[Deliveries], None]) -> None:
            def on_state(state: State) -> None:
                on_best(plans.deliveries_of(state))

            Search(instance.arrays, seed, should_stop, on_state).run(
                first, seconds, insists=insists
            )

        ends = self._run.elapsed_s + 0.99 * seconds
        search_in_threads(self._run, one_search, self.offer)
        self._run.is_past(ends)

    def branch_and_cut(self) -> None:
        if not ExactModel(self._instance, self._run).solve(self._offer_visits):
            raise Infeasible(NO_PLAN)

    def _offer_visits(self, deliveries: Deliveries) -> None:
        """SCIP's quantities are only right within its tolerance, so they are worked out anew."""
        arrays = self._instance.arrays
        if arrays.fills:
            intake = np.zeros(len(arrays.top))
            for period, row in enumerate(deliveries.tours):
                deliveries.quantity[period, row] = arrays.top[row, period] - intake[row]
                intake[row] = arrays.top[row, period]
        state = plans.state_of(self._instance, deliveries)
        if not arrays.fills:
            penalty = start_improve.prohibitive(arrays)
            optimise_quantities(arrays, state, new_network(arrays), penalty, 2**62)
        self._offer_state(state)

    def _offer_state(self, state: State) -> None:
        if not evaluate(self._instance.arrays, state)[1]:
            self.offer(plans.deliveries_of(state))
