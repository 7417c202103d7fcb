"""The master problem of column generation: choose columns so that each row is covered once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyscipopt
from scipy.optimize import linprog
from scipy.sparse import csc_array, vstack

from drayline_solving import scip
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Run

# HiGHS cannot be interrupted, so a linear program gets no longer than a cancel may wait.
LP_SECONDS = 0.6


@dataclass(frozen=True)
class Relaxation:
    """The prices are those of the rows, of the owners, and of the quotas."""

    value: float
    weights: Floats
    prices: Floats
    owner_prices: Floats
    quota_prices: Floats


@dataclass(frozen=True)
class Master:
    """A column may have an owner, a machine, that takes at most one; −1 is none.

    Rows may be covered more than once unless the master is `exact`. `quotas` has, for each of some
    sets of rows, which columns touch it, and `fewest` how many of those must be chosen.
    """

    costs: Floats
    columns: csc_array
    owners: Ints
    exact: bool = False
    quotas: Floats | None = None
    fewest: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def _quotas(self) -> Floats:
        return np.zeros((0, len(self.costs))) if self.quotas is None else self.quotas

    def only(self, chosen: Ints) -> "Master":
        parts = (self.costs[chosen], self.columns[:, chosen], self.owners[chosen])
        return Master(*parts, self.exact, self._quotas[:, chosen], self.fewest)

    def reduced_costs(self, relaxation: Relaxation) -> Floats:
        owned = (
            np.append(relaxation.owner_prices, 0)[self.owners]
            + relaxation.quota_prices @ self._quotas
        )
        return np.asarray(self.costs - relaxation.prices @ self.columns - owned)

    def relax(self) -> Relaxation | None:
        """The linear program, or None if it takes too long."""
        (rows, count), owners = self.columns.shape, int(self.owners.max()) + 1
        owned = np.flatnonzero(self.owners >= 0)
        limits = csc_array((np.ones(len(owned)), (self.owners[owned], owned)), (owners, count))
        at_most = [limits, csc_array(-self._quotas), -self.columns][: 3 - self.exact]
        sides = [np.ones(owners), -self.fewest, -np.ones(rows)][: 3 - self.exact]
        unit = float(np.median(self.costs[self.costs > 0].tolist() or 1))
        found = linprog(
            self.costs / unit,
            vstack(at_most),
            np.concatenate(sides),
            *((self.columns, np.ones(rows)) if self.exact else ()),
            options={"time_limit": LP_SECONDS, "presolve": False},
        )
        if found.status:
            return None
        duals = found.ineqlin.marginals * unit
        last = owners + len(self.fewest)
        prices = found.eqlin.marginals * unit if self.exact else -duals[last:]
        return Relaxation(
            found.fun * unit, found.x, prices, duals[:owners], -duals[owners:last].clip(max=0)
        )

    def choose(
        self, run: Run[Any], seconds: float, cutoff: float, on_choice: Callable[[Ints], None]
    ) -> bool:
        """Search for whole columns that cost less than `cutoff`. True if the search ended."""
        model = scip.new_model(run)
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        model.setParam("branching/relpscost/maxreliable", 1)
        model.setParam("limits/gap", 0)
        unit = cutoff / 1000 or 1
        taken = [model.addVar(vtype="B", obj=cost) for cost in (self.costs / unit).tolist()]
        by_row = self.columns.tocsr()
        for members in np.split(by_row.indices, by_row.indptr[1:-1]):
            cover = pyscipopt.quicksum(taken[k] for k in members.tolist())
            model.addCons(cover == 1 if self.exact else cover >= 1)
        for owner in np.unique(self.owners[self.owners >= 0]):
            own = np.flatnonzero(self.owners == owner).tolist()
            model.addCons(pyscipopt.quicksum(taken[k] for k in own) <= 1)
        model.setObjlimit(cutoff / unit * (1 - 1e-9))

        def on_solution(value: scip.Values) -> None:
            on_choice(np.flatnonzero([value(variable) > 0.5 for variable in taken]))

        return scip.optimize(model, run, on_solution=on_solution, time_limit_s=seconds).finished
