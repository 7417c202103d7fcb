"""Subtour elimination for SCIP: each tour must connect its visits to the supplier."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from drayline_solving.kernels import Flags, Floats, kernel
from drayline_solving.scip import Variable

# Fractional points are cut off only if that is worth the row.
WORTH_CUTTING = 0.05


class Tour(NamedTuple):
    """One vehicle in one period. `visits[0]` says whether it drives at all."""

    visits: list[Variable]
    arcs: dict[tuple[int, int], Variable]


class Subtours(pyscipopt.Conshdlr):  # type: ignore[misc]
    """For a set S of retailers and any m in it: arcs within S ≤ visits in S − the visit to m."""

    def __init__(self, tours: list[Tour]) -> None:
        self._tours = tours

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        broken = next(self._violated(solution, WORTH_CUTTING), None)
        return {"result": SCIP_RESULT.INFEASIBLE if broken else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *arguments: Any) -> dict[str, Any]:
        return {"result": self._cut(force=True) or SCIP_RESULT.FEASIBLE}

    def consenfops(self, *arguments: Any) -> dict[str, Any]:
        broken = next(self._violated(None, WORTH_CUTTING), None)
        return {"result": SCIP_RESULT.SOLVELP if broken else SCIP_RESULT.FEASIBLE}

    def conssepalp(self, *arguments: Any) -> dict[str, Any]:
        return {"result": self._cut(force=False) or SCIP_RESULT.DIDNOTFIND}

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        both = positive + negative
        for tour in self._tours:
            for variable in (*tour.visits, *tour.arcs.values()):
                self.model.addVarLocksType(self.model.getTransformedVar(variable), kind, both, both)

    def _cut(self, *, force: bool) -> Any:
        result, model = None, self.model
        for tour, inside, anchor in list(self._violated(None, WORTH_CUTTING)):
            row = model.createEmptyRowUnspec(lhs=None, rhs=0, local=False, removable=True)
            model.cacheRowExtensions(row)
            for a in inside:
                if a != anchor:
                    model.addVarToRow(row, model.getTransformedVar(tour.visits[a]), -1)
                for b in inside:
                    if (a, b) in tour.arcs:
                        model.addVarToRow(row, model.getTransformedVar(tour.arcs[a, b]), 1)
            model.flushRowExtensions(row)
            is_hopeless = model.addCut(row, forcecut=force)
            model.addPoolCut(row)
            model.releaseRow(row)
            if is_hopeless:
                return SCIP_RESULT.CUTOFF
            result = SCIP_RESULT.SEPARATED
        return result

    def _violated(self, solution: Any, margin: float) -> Iterator[tuple[Tour, list[int], int]]:
        value = self.model.getSolVal
        for tour in self._tours:
            visits = np.array([value(solution, visit) for visit in tour.visits])
            if visits[1:].max() < margin:
                continue
            weights = np.zeros((len(visits), len(visits)))
            for arc, variable in tour.arcs.items():
                weights[arc] = value(solution, variable)
            weights += weights.T
            covered = np.zeros(len(visits), dtype=bool)
            for anchor in (1 + np.argsort(-visits[1:], kind="stable")).tolist():
                if covered[anchor] or visits[anchor] < margin:
                    continue
                side = small_cut(weights, anchor, 2 * (visits[anchor] - margin))
                if side.any():
                    covered |= side
                    yield tour, np.flatnonzero(side).tolist(), anchor


@kernel
def small_cut(weights: Floats, source: int, enough: float) -> Flags:
    """The side of `source` in a cut from place 0 below `enough`; empty if there is no such cut."""
    count, spare = len(weights), weights.copy()
    queue, before = np.zeros(count, np.int64), np.zeros(count, np.int64)
    while enough > 1e-9:
        seen = np.zeros(count, np.bool_)
        seen[source], queue[0], head, size = True, source, 0, 1
        while head < size and not seen[0]:
            for other in range(count):
                if not seen[other] and spare[queue[head], other] > 1e-9:
                    seen[other], before[other], queue[size] = True, queue[head], other
                    size += 1
            head += 1
        if not seen[0]:
            return seen
        amount, place = np.inf, 0
        while place != source:
            amount, place = min(amount, spare[before[place], place]), before[place]
        enough, place = enough - amount, 0
        while place != source:
            spare[before[place], place] -= amount
            spare[place, before[place]] += amount
            place = before[place]
    return np.zeros(count, np.bool_)
