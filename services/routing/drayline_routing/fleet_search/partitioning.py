"""The best plan that can be put together from the routes met so far: set partitioning on SCIP."""

import threading
import time
from itertools import islice
from typing import Any

import numpy as np
import pyscipopt
from scipy.sparse import csc_array

from drayline_routing.fleet_search.loading import Solution, Tour
from drayline_routing.fleet_search.searcher import priced
from drayline_routing.fleet_search.terms import Terms
from drayline_solving import scip
from drayline_solving.kernels import Floats
from drayline_solving.run import Run

MOST_KEPT = 30_000
# SCIP gets the routes of least reduced cost, with about so many calls for each second that it has.
CALLS_PER_SECOND, FEWEST_CALLS = 20_000, 3_000
ASCENT_STEPS = 150
# The best plan's routes cost this much in the model, which suits SCIP's tolerances.
SCALE = 1e4


class RoutePool:
    """The cheapest tour for each kind and set of stops. All threads add to it."""

    def __init__(self, terms: Terms, seed: int) -> None:
        self._terms, self._seed, self._lock = terms, seed, threading.Lock()
        self._tours: dict[tuple[int, frozenset[int]], Tour] = {}

    def add(self, tours: list[Tour]) -> None:
        with self._lock:
            for tour in tours:
                key = (tour.kind, frozenset(tour.places))
                known = self._tours.pop(key, tour)
                self._tours[key] = known if known.cost < tour.cost else tour
            for key in list(islice(self._tours, max(0, len(self._tours) - MOST_KEPT))):
                del self._tours[key]

    def best_partition(self, best: Solution, run: Run[Any], seconds: float) -> Solution:
        """`best` itself, unless a better plan is found in time."""
        ends, terms = time.monotonic() + seconds, self._terms
        if not (spent := sum(tour.cost for tour in best.tours)):
            return best
        tours = [*best.tours, *self._tours.values()]
        costs = np.array([tour.cost for tour in tours]) * SCALE / spent
        penalties = np.minimum(terms.places["penalty"] / spent, 1) * SCALE
        uses = self._incidence(tours)
        left_out = uses[: len(penalties), : len(best.tours)].sum(axis=1) == 0
        upper = SCALE + penalties[left_out].sum()
        reduced, lower = _reduced_costs(uses, costs, penalties, terms.kinds["count"], upper)
        reduced[: len(best.tours)] = -np.inf
        order = np.argsort(reduced, kind="stable")
        calls = np.cumsum(np.diff(uses.indptr)[order])
        most = max(FEWEST_CALLS, CALLS_PER_SECOND * min(seconds, 10)) + len(penalties)
        kept = order[(reduced[order] < upper - lower) & (calls <= most)]
        own = Run[Any](time_limit_s=ends - time.monotonic(), seed=self._seed, cancel=run.cancel)
        chosen = self._solve(uses[:, kept], costs[kept], penalties, upper, own)
        return priced(terms, [tours[kept[index]] for index in chosen]) if chosen else best

    def _incidence(self, tours: list[Tour]) -> csc_array:
        """A row for each place and then each kind, and a column for each tour."""
        places, first_stop = len(self._terms.places), int(self._terms.rules["first_stop"])
        rows = [
            [*(p for p in tour.places if p >= first_stop), places + tour.kind] for tour in tours
        ]
        ends = np.cumsum([0, *map(len, rows)])
        cells = (np.ones(ends[-1]), [row for column in rows for row in column], ends)
        return csc_array(cells, shape=(places + len(self._terms.kinds), len(tours)))

    def _solve(
        self, uses: csc_array, costs: Floats, penalties: Floats, upper: float, run: Run[Any]
    ) -> list[int]:
        model, by_row, chosen = scip.new_model(run), uses.tocsr(), list[int]()
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        drives = [model.addVar(vtype="B", obj=cost) for cost in costs.tolist()]
        for row in range(self._terms.rules["first_stop"], uses.shape[0]):
            columns = by_row.indices[by_row.indptr[row] : by_row.indptr[row + 1]].tolist()
            total = pyscipopt.quicksum(drives[column] for column in columns)
            if row < len(penalties):
                model.addCons(total + model.addVar(vtype="B", obj=penalties[row]) == 1)
            elif columns:
                model.addCons(total <= self._terms.kinds["count"][row - len(penalties)])
        model.setObjlimit(upper * (1 - 1e-7))

        def on_solution(value: scip.Values) -> None:
            chosen[:] = [index for index, drive in enumerate(drives) if value(drive) > 0.5]

        scip.optimize(model, run, on_solution=on_solution)
        return chosen


def _reduced_costs(
    uses: csc_array, costs: Floats, penalties: Floats, counts: Floats, upper: float
) -> tuple[Floats, float]:
    """By subgradient ascent on the Lagrangian dual, and the bound that they give."""
    by_tour, places = uses.T.tocsr(), len(penalties)
    shares = by_tour[:, :places].multiply((costs / (np.diff(uses.indptr) - 1))[:, None])
    prices = np.r_[shares.sum(axis=0) / np.maximum(uses[:places].sum(axis=1), 1), 0 * counts]
    highest, needs = np.r_[penalties, 0 * counts], np.r_[penalties > 0, counts]
    best, lower, step, direction = costs, -np.inf, 0.5, np.zeros(len(prices))
    for _ in range(ASCENT_STEPS):
        prices = np.minimum(prices, highest)
        reduced = costs - by_tour @ prices
        taken = np.flatnonzero(reduced < 0)
        bound = float(prices @ needs + reduced[taken].sum())
        if bound > lower:
            best, lower, step = reduced, bound, step * 1.1
        step *= 0.96
        slope = needs - by_tour[taken].sum(axis=0)
        slope[(prices >= highest) & (slope > 0)] = 0
        direction = slope + 0.7 * direction
        prices = prices + step * (upper - bound) / max(direction @ direction, 1e-9) * direction
    return best, lower
