"""The strong relaxation of a program, with few of its columns and links in the solver.

Columns enter by their reduced cost and links when they are violated, so the optimum is that of the
whole program. Each round gives a Lagrangian bound, in which a missing column with a negative
reduced cost is charged to its switch.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from drayline_location.programs.program import Arrays
from drayline_location.programs.relaxation import Optimum, Relaxation
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run

VIOLATION = 1e-8
FEWEST_ENTERING = 300


class Relaxed(NamedTuple):
    """Moving a column one unit off the limit that its `reduced` cost favours adds that to `bound`.

    `values` keep all rows and links, unless the bound has reached the cutoff.
    """

    bound: float
    objective: float
    values: Floats
    reduced: Floats


class PricedRelaxation:
    def __init__(self, program: Arrays, start: Flags, run: Run[Any]) -> None:
        """`start` marks the first columns. Switches and unlimited columns are always among them."""
        self.program, self._run = program, run
        self._columns = program.matrix.tocsc()
        limits = np.array([program.least, program.most])
        empty = Arrays(program.matrix[:, :0], np.zeros((4, 0)), limits, program.constant)
        self._solver = Relaxation(empty, run, program.money)
        #: The columns in the solver, in its order, with the limits that it has for them.
        self._present: Ints = np.zeros(0, np.int64)
        self._limits: Floats = np.zeros((2, 0))
        self._position = np.full(len(start), -1)
        self._unlinked = program.switch >= 0
        start = start | np.isinf(program.upper)
        start[program.switch[self._unlinked]] = True
        self._enter(np.flatnonzero(start), program.lower, program.upper)
        #: Whether the last solve proved that there is no solution.
        self.infeasible = False

    @property
    def is_present(self) -> Flags:
        return self._position >= 0

    def solve(self, lower: Floats, upper: Floats, cutoff: float = math.inf) -> Relaxed | None:
        """None if there is no solution within these limits, or the run stops."""
        upper = self.program.switched_off(upper)
        self.infeasible = bool((lower > upper).any())
        if self.infeasible:
            return None
        self._enter(np.flatnonzero((lower > 0) & ~self.is_present), lower, upper)
        wanted = np.array([lower[self._present], upper[self._present]])
        moved = np.flatnonzero((wanted != self._limits).any(0))
        self._solver.limit(moved, *wanted[:, moved])
        self._limits, primal = wanted, False
        while True:
            waiting = (upper > 0) & ~self.is_present
            if (found := self._solver.solve(primal=primal)) is None:
                if not self._solver.infeasible:
                    return None
                if not len(entering := self._remedies(waiting)):
                    self.infeasible = True
                    return None
                self._enter(entering, lower, upper)
                primal = False
                continue
            values = np.zeros(len(upper))
            values[self._present] = found.values
            relaxed, entering = self._price(found, values, waiting, lower, upper)
            is_close = relaxed.objective - relaxed.bound <= self._run.gap / 20 * abs(relaxed.bound)
            is_sound = not self._link_violated(values)
            if relaxed.bound >= cutoff or (is_sound and (is_close or not len(entering))):
                return relaxed
            self._enter(entering, lower, upper)
            primal = is_sound

    def _enter(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        if len(columns):
            limits = np.array([lower[columns], upper[columns]])
            self._solver.add_columns(
                self.program.cost[columns], limits[0], limits[1], self._columns[:, columns]
            )
            self._position[columns] = len(self._present) + np.arange(len(columns))
            self._present = np.append(self._present, columns)
            self._limits = np.hstack((self._limits, limits))

    def _link_violated(self, values: Floats) -> bool:
        program = self.program
        columns = self._present[self._unlinked[self._present]]
        excess = values[columns] / np.maximum(program.upper[columns], 1e-300)
        columns = columns[excess - values[program.switch[columns]] > VIOLATION]
        if len(columns):
            self._unlinked[columns] = False
            rows = program.link_rows(columns, self._position, len(self._present))
            self._solver.add_rows(np.zeros(len(columns)), rows)
        return bool(len(columns))

    def _price(
        self, found: Optimum, values: Floats, waiting: Flags, lower: Floats, upper: Floats
    ) -> tuple[Relaxed, Ints]:
        program = self.program
        reduced = program.cost - self._columns.T @ found.prices
        reduced[self._present] = self._solver.reduced_costs()
        gainful = np.flatnonzero(waiting & (reduced < 0))
        gains, switch = reduced[gainful] * upper[gainful], program.switch[gainful]
        # The last entry is the switch of the columns that have none, and is always on.
        charged = np.zeros(len(values) + 1)
        np.add.at(charged, switch, gains)
        touched = np.flatnonzero(charged[:-1])
        before = reduced[touched] * values[touched]
        reduced[touched] += charged[touched]
        best = np.where(reduced[touched] < 0, upper[touched], lower[touched])
        charged[touched] = np.minimum(reduced[touched] * best - before, 0)
        bound = found.objective + float(charged[touched].sum() + charged[-1])
        tolerance = -1e-7 * program.money
        worthy = (charged[switch] < tolerance) & (reduced[gainful] < tolerance)
        most = max(FEWEST_ENTERING, len(found.prices) // 2)
        entering = gainful[worthy][np.argsort(gains[worthy], kind="stable")[:most]]
        reduced[gainful[switch >= 0]] = 0
        return Relaxed(bound, found.objective, values, reduced), entering

    def _remedies(self, waiting: Flags) -> Ints:
        """Farkas pricing: the missing columns that could make the program feasible."""
        columns = np.flatnonzero(waiting)
        if not len(columns) or (ray := self._solver.ray()) is None or not ray.any():
            return columns
        worth = (self._columns.T @ ray)[columns]
        columns = columns[worth > 1e-12 * np.abs(ray).max()]
        price = self.program.cost[columns] / worth[worth > 1e-12 * np.abs(ray).max()]
        return np.take(columns, np.argsort(price, kind="stable")[: max(FEWEST_ENTERING, len(ray))])
