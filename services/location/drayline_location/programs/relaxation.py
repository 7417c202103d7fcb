"""The linear relaxation of a program, kept warm in HiGHS from one solve to the next."""

from typing import Any, NamedTuple

import numpy as np

# SciPy's public `linprog` can neither start from a basis nor be paused.
from scipy.optimize._highspy import _core as highs

from drayline_location.programs.program import Arrays
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run

SLICE_S = 0.15


class Optimum(NamedTuple):
    objective: float
    values: Floats
    prices: Floats


class Relaxation:
    def __init__(self, program: Arrays, run: Run[Any], money: float | None = None) -> None:
        self._run = run
        self._money = money or program.money
        self._constant = program.constant
        self._highs = highs._Highs()
        self._highs.setOptionValue("output_flag", False)
        # A presolved model would start afresh after each pause.
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        self._highs.setOptionValue("small_matrix_value", 1e-12)
        #: Rows without limits would only slow each step down.
        self._rows = np.flatnonzero(np.isfinite(program.least) | np.isfinite(program.most))
        self._height = len(program.least)
        least, most = program.least[self._rows], program.most[self._rows]
        empty = np.zeros(len(least), np.int32)
        self._highs.addRows(len(empty), least, most, 0, empty, empty[:0], np.zeros(0))
        self._refused = False
        self.add_columns(program.cost, program.lower, program.upper, program.matrix)
        #: Whether the last solve proved that there is no solution.
        self.infeasible = False

    def add_columns(self, cost: Floats, lower: Floats, upper: Floats, matrix: Any) -> None:
        terms = (matrix if len(self._rows) == self._height else matrix.tocsr()[self._rows]).tocsc()
        starts, rows = terms.indptr[:-1].astype(np.int32), terms.indices.astype(np.int32)
        status = self._highs.addCols(
            len(cost), cost / self._money, lower, upper, terms.nnz, starts, rows, terms.data
        )
        self._refused |= status == highs.HighsStatus.kError

    def add_rows(self, most: Floats, matrix: Any) -> None:
        """Rows over the present columns. Later columns have no terms in them."""
        terms, least = matrix.tocsr(), np.full(len(most), -np.inf)
        starts, columns = terms.indptr[:-1].astype(np.int32), terms.indices.astype(np.int32)
        status = self._highs.addRows(len(most), least, most, terms.nnz, starts, columns, terms.data)
        self._refused |= status == highs.HighsStatus.kError

    def reduced_costs(self) -> Floats:
        return np.asarray(np.multiply(self._highs.getSolution().col_dual, self._money))

    def ray(self) -> Floats | None:
        """After an infeasible solve: row weights under which only a positive column can help."""
        _, exists, weights = self._highs.getDualRay()
        if not exists:
            return None
        ray = np.zeros(self._height)
        ray[self._rows] = weights[: len(self._rows)]
        return ray

    def drop_dear_columns(self, first: int, keep: int) -> Flags:
        """Of the columns from `first` on, keep those that the last solve priced best. Say which."""
        reduced = np.array(self._highs.getSolution().col_dual)[first:]
        kept = reduced <= max(np.partition(reduced, keep)[keep], 1e-6)
        dropped = (first + np.flatnonzero(~kept)).astype(np.int32)
        self._highs.deleteCols(len(dropped), dropped)
        return np.asarray(kept)

    def limit(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(columns.size, columns.ravel().astype(np.int32), lower, upper)

    def fix(self, columns: Ints, values: Floats) -> None:
        self.limit(columns, values.ravel().astype(float), values.ravel().astype(float))

    def solve(self, *, primal: bool = False) -> Optimum | None:
        """None if there is no solution or the run stops. `primal` suits newly added columns."""
        statuses, status = highs.HighsModelStatus, highs.HighsModelStatus.kTimeLimit
        self.infeasible = False
        self._highs.setOptionValue("simplex_strategy", 4 if primal else 1)
        pause = SLICE_S
        while status == statuses.kTimeLimit:
            if self._refused or self._run.should_stop():
                return None
            seconds = min(pause, self._run.remaining_s + 0.01)
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
            self._highs.run()
            status = self._highs.getModelStatus()
            # Resuming has a cost of its own, which must not use up the slice.
            pause = min(1.5 * pause, 1.0)
        self.infeasible = status == statuses.kInfeasible
        if status != statuses.kOptimal:
            return None
        found = self._highs.getSolution()
        objective = self._highs.getObjectiveValue() * self._money + self._constant
        prices = np.zeros(self._height)
        prices[self._rows] = np.array(found.row_dual)[: len(self._rows)] * self._money
        return Optimum(objective, np.array(found.col_value), prices)
