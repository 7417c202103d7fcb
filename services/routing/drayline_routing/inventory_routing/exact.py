"""Branch and cut on SCIP, after Archetti, Bertazzi, Laporte and Speranza.

Each retailer's visits are a path through the periods, as in Solyalı and Süral's stronger model.
"""

import math
from collections.abc import Callable
from itertools import pairwise, product
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, quicksum

from drayline_routing.inventory_routing.instance import Instance
from drayline_routing.inventory_routing.plans import Deliveries
from drayline_routing.inventory_routing.subtours import Subtours, Tour
from drayline_solving import scip
from drayline_solving.run import Run
from drayline_solving.scip import Values, Variable

MOST_VARIABLES = 10_000
# Quantities further apart than this would be lost in SCIP's tolerances.
WIDEST_RANGE = 1e5


def variable_count(instance: Instance) -> int:
    places, periods = instance.arrays.need.shape
    arcs = places**2 // (2 if _is_symmetric(instance) else 1)
    return int(periods * instance.arrays.vehicles * arcs + places * periods**2 // 2)


def is_tractable(instance: Instance) -> bool:
    arrays = instance.arrays
    amounts = np.r_[arrays.need.ravel(), arrays.top.ravel(), instance.demand.ravel()]
    amounts = amounts[amounts > 0]
    is_even = not len(amounts) or amounts.max() <= WIDEST_RANGE * amounts.min()
    return bool(is_even) and variable_count(instance) <= MOST_VARIABLES


def _is_symmetric(instance: Instance) -> bool:
    return np.array_equal(instance.cost, instance.cost.T)


class ExactModel:
    """Money is scaled to a dearest arc of about 1,000, and goods to a largest intake of 1,000."""

    def __init__(self, instance: Instance, run: Run[Any]) -> None:
        self._instance, self._run, self._model = instance, run, scip.new_model(run)
        arrays = instance.arrays
        self._symmetric = _is_symmetric(instance)
        self._goods = 1e3 / (float(arrays.top.max()) or 1)
        # No better plan has an arc that costs more than the whole of the best.
        self._usable = instance.cost < run.objective
        dearest = instance.cost.max(where=self._usable, initial=0)
        self._money = 1e3 / (float(max(dearest, (np.abs(arrays.rate) * arrays.top.T).max())) or 1)
        places, periods = arrays.need.shape
        self._tours = [[self._tour() for _ in range(arrays.vehicles)] for _ in range(periods)]
        self._quantity: dict[tuple[int, int], Variable] = {}
        for place in range(1, places):
            self._schedule(place)
        shipped = quicksum(())
        for period in range(periods):
            shipped = shipped + self._fleet(period)
            self._model.addCons(shipped <= self._goods * arrays.available[period])

    def solve(self, on_plan: Callable[[Deliveries], None]) -> bool:
        """Look for plans below the run's best, and prove bounds. False if no plan exists."""
        model, run, constant = self._model, self._run, self._instance.constant
        handler = Subtours([tour for tours in self._tours for tour in tours])
        model.includeConshdlr(
            handler, "subtours", "", 1_000_000, -10, -10, sepafreq=1, needscons=False
        )
        # SCIP cannot see the subtour rows when it looks for symmetry or for independent parts.
        model.setParam("misc/usesymmetry", 0)
        model.setParam("constraints/components/maxprerounds", 0)
        model.setParam("constraints/components/propfreq", -1)
        model.setParam("presolving/maxrestarts", 0)
        model.setParam("separating/aggregation/freq", -1)
        model.setParam("branching/relpscost/maxreliable", 1)
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.addObjoffset(self._money * (constant - run.set_aside))
        cutoff = run.objective - run.tolerance / 2
        if math.isfinite(cutoff):
            model.setHeuristics(SCIP_PARAMSETTING.OFF)
            model.setObjlimit(self._money * (cutoff - run.set_aside))

        def on_bound(bound: float) -> None:
            run.prove_bound(min(bound / self._money + run.set_aside, cutoff, run.objective))

        ending = scip.optimize(
            model, run, on_solution=lambda values: on_plan(self._read(values)), on_bound=on_bound
        )
        on_bound(ending.bound)
        return math.isfinite(cutoff) or not ending.infeasible

    def _tour(self) -> Tour:
        model, cost = self._model, self._instance.cost
        places = range(len(cost))
        visits = [model.addVar(vtype="B") for _ in places]
        for visit in visits:
            model.chgVarBranchPriority(visit, 2 if visit is visits[0] else 1)
        arcs = {
            (a, b): model.addVar(
                vtype="I", ub=2 if self._symmetric and a == 0 else 1, obj=self._money * cost[a, b]
            )
            for a, b in product(places, places)
            if (a < b if self._symmetric else a != b) and self._usable[a, b]
        }
        for place in places:
            leaving = quicksum(arcs[place, b] for b in places if (place, b) in arcs)
            entering = quicksum(arcs[a, place] for a in places if (a, place) in arcs)
            if self._symmetric:
                model.addCons(leaving + entering == 2 * visits[place])
            else:
                model.addCons(leaving == visits[place])
                model.addCons(entering == visits[place])
            if place:
                model.addCons(visits[place] <= visits[0])
        return Tour(visits, arcs)

    def _schedule(self, place: int) -> None:
        """Step (a, b) means a visit in period a and the next in b; −1 is the start."""
        model, arrays = self._model, self._instance.arrays
        need, top = arrays.need[place], arrays.top[place]
        periods = len(need)
        steps = {
            (a, b): model.addVar(ub=1)
            for a in range(-1, periods)
            for b in range(a + 1, periods + 1)
            if b == 0 or need[b - 1] <= (top[a] if a >= 0 else 0)
        }
        model.addCons(quicksum(step for (a, _), step in steps.items() if a < 0) == 1)
        intake = quicksum(())
        for period in range(periods):
            visited = quicksum(tour.visits[place] for tour in self._tours[period])
            arriving = [(a, step) for (a, b), step in steps.items() if b == period]
            model.addCons(quicksum(step for _, step in arriving) == visited)
            model.addCons(quicksum(s for (a, _), s in steps.items() if a == period) == visited)
            rate = self._money / self._goods * arrays.rate[place] * (periods - period)
            quantity = self._quantity[period, place] = model.addVar(obj=rate)
            intake = intake + quantity
            spans = [(a, b, step) for (a, b), step in steps.items() if 0 <= a <= period < b]
            most = quicksum(self._goods * top[a] * step for a, _, step in spans)
            if arrays.fills:
                model.addCons(intake == most)
                continue
            model.addCons(intake <= most)
            model.addCons(intake >= quicksum(self._goods * need[b - 1] * s for _, b, s in spans))
            room = top[period] - (need[period - 1] if period else 0)
            model.addCons(quantity <= self._goods * room * visited)

    def _fleet(self, period: int) -> Any:
        """Keep each vehicle within its capacity, and return all that the period ships."""
        model, arrays, tours = self._model, self._instance.arrays, self._tours[period]
        places = range(1, len(arrays.top))
        capacity = self._goods * arrays.capacity
        shipped = quicksum(self._quantity[period, place] for place in places)
        if len(tours) == 1:
            model.addCons(shipped <= capacity * tours[0].visits[0])
            return shipped
        parts = [{place: model.addVar() for place in places} for _ in tours]
        for place in places:
            model.addCons(quicksum(part[place] for part in parts) == self._quantity[period, place])
            room = arrays.top[place, period] - (arrays.need[place, period - 1] if period else 0)
            for tour, part in zip(tours, parts, strict=True):
                model.addCons(part[place] <= min(capacity, self._goods * room) * tour.visits[place])
        for tour, part in zip(tours, parts, strict=True):
            model.addCons(quicksum(part.values()) <= capacity * tour.visits[0])
        # Vehicles are alike, so they are ordered by the first retailer that each serves.
        for (earlier, later), place in product(pairwise(tours), places):
            model.addCons(later.visits[place] <= quicksum(earlier.visits[1:place]))
        return shipped

    def _read(self, values: Values) -> Deliveries:
        quantity = np.zeros(self._instance.arrays.need.T.shape)
        rows = []
        for period, tours in enumerate(self._tours):
            row = [0]
            for tour in tours:
                arcs = [arc for arc, used in tour.arcs.items() for _ in range(round(values(used)))]
                while arcs:
                    arc = next(a for a in arcs if row[-1] in (a if self._symmetric else a[:1]))
                    arcs.remove(arc)
                    row.append(sum(arc) - row[-1])
            for place in filter(None, row):
                quantity[period, place] = values(self._quantity[period, place]) / self._goods
            rows.append(np.array(row))
        return Deliveries(rows, quantity)
