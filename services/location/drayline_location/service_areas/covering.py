"""Layouts that bring most demand within the target's distance: maximal covering on candidates.

The candidates are the towns, or else customers and points between two of them.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from drayline_location.facility_solver.search import search
from drayline_location.facility_solver.sites import sites_of
from drayline_location.service_areas.instance import Instance
from drayline_location.service_areas.sites import Layout
from drayline_solving.run import Run

MOST_CUSTOMERS, MOST_CANDIDATES = 3_000, 600


@dataclass(frozen=True)
class Cover:
    layout: Layout | None
    #: It is proven that so many new depots cannot meet the target.
    is_too_few: bool


class Covering:
    def __init__(self, instance: Instance, run: Run[Any]) -> None:
        self._run, random = run, np.random.default_rng(run.seed)
        is_sampled = len(instance.demand) > MOST_CUSTOMERS and instance.demand.any()
        seen = instance.sample(MOST_CUSTOMERS, random) if is_sampled else instance
        self._candidates, self._is_sampled = seen.sites.layout([]), is_sampled
        if instance.problem.most_depots > instance.fixed.shape[1]:
            self._candidates = seen.sites.candidates(MOST_CANDIDATES, instance.reach, random)
        self._is_exact = len(self._candidates) == len(seen.problem.towns) > 0
        near = seen.is_near(seen.unit_costs(self._candidates))
        is_left = ~near[:, : seen.fixed.shape[1]].any(1) & (seen.demand > 0)
        self._near, self._demand = near[is_left, seen.fixed.shape[1] :].T, seen.demand[is_left]
        #: The demand that may be beyond the distance.
        self._spare = seen.demand.sum() - instance.wanted

    def greedy_count(self) -> int:
        """How many new depots do, if each is put where it adds most."""
        left, count, near = self._demand.copy(), 0, self._near.astype(np.float32)
        while left.sum() > self._spare and (gains := near @ left.astype(np.float32)).any():
            left[self._near[gains.argmax()]] = 0
            count += 1
        return count

    def best(self, new: int, seconds: float) -> Cover:
        """At most `new` depots."""
        if not new or not self._near.size:
            return Cover(None, not new and self._is_short(float(self._demand.sum())))
        cost = np.where(self._near, 0.0, np.inf)
        sites = sites_of(np.zeros(len(cost)), cost, penalty=self._demand, most_open=new)
        run = self._run
        part = run.part(min(seconds, run.remaining_s), gap=1e-4)
        found = search(sites, part)
        layout = self._candidates[found.layout.is_open] if found.layout else None
        return Cover(
            layout, self._is_exact and math.isfinite(found.bound) and self._is_short(found.bound)
        )

    def _is_short(self, beyond: float) -> bool:
        return not self._is_sampled and bool(
            beyond > self._spare + 2e-6 * (self._demand.sum() + self._spare)
        )
