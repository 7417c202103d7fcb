"""The master problem of column generation: choose columns so that each row is covered once."""

from collections.abc import Callable
from dataclasses import dataclass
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
    """The prices are those of the rows, of the owners, and of the least number of columns."""

    value: float
    weights: Floats
    prices: Floats
    owner_prices: Floats
    count_price: float


@dataclass(frozen=True)
class Master:
    """A column may have an owner, a machine, that takes at most one; −1 is none.

    Rows may be covered more than once unless the master is `exact`.
    """

    costs: Floats
    columns: csc_array
    owners: Ints
    exact: bool = False
    fewest: int = 0

    def only(self, chosen: Ints) -> "Master":
        parts = (self.costs[chosen], self.columns[:, chosen], self.owners[chosen])
        return Master(*parts, self.exact, self.fewest)

    def reduced_costs(self, relaxation: Relaxation) -> Floats:
        owned = np.append(relaxation.owner_prices, 0)[self.owners] + relaxation.count_price
        return np.asarray(self.costs - relaxation.prices @ self.columns - owned)

    def relax(self) -> Relaxation | None:
        """The linear program, or None if it takes too long."""
        (rows, count), owners = self.columns.shape, int(self.owners.max()) + 1
        owned = np.flatnonzero(self.owners >= 0)
        limits = csc_array((np.ones(len(owned)), (self.owners[owned], owned)), (owners, count))
        at_most = [limits, csc_array(-np.ones((1, count))), -self.columns][: 3 - self.exact]
        sides = [np.ones(owners), np.array([-self.fewest]), -np.ones(rows)][: 3 - self.exact]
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
        prices = found.eqlin.marginals * unit if self.exact else -duals[owners + 1 :]
        return Relaxation(found.fun * unit, found.x, prices, duals[:owners], -duals[owners])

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
