"""The best network so far, and the heuristics that improve it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from drayline_location.facility_solver.search import search
from drayline_location.facility_solver.sites import OPEN, Layout
from drayline_location.location_inventory.instance import Instance
from drayline_location.location_inventory.pooling import Pools, reassign
from drayline_solving.kernels import Flags, Ints
from drayline_solving.run import Run

MOST_PASSES = 20
MOST_TANGENTS = 4


class Networks:
    """A network is the warehouse of each customer."""

    def __init__(
        self, instance: Instance, run: Run[Any], on_better: Callable[[float, Ints], None]
    ) -> None:
        self._instance, self._run, self._on_better = instance, run, on_better
        self.pools = Pools(instance.sites.cost, instance.variance, instance.pooling_rate)
        self.cost, self.owner = math.inf, np.zeros(len(instance.load), np.int64)
        self._tried: set[bytes] = set()

    def keep(self, owner: Ints) -> None:
        cost = self._instance.network_cost(owner)
        if (
            cost < self.cost
            and self._instance.opened(owner).sum() <= self._instance.sites.most_open
        ):
            self.cost, self.owner = cost, owner.copy()
            self._on_better(cost, self.owner)

    def take(self, layout: Layout) -> None:
        owner = np.zeros_like(self.owner)
        owner[layout.customer] = layout.site
        self.settle(owner)

    def attempt(self, is_open: Flags) -> None:
        """Open these sites, unless that was tried."""
        if is_open.any() and (key := np.packbits(is_open).tobytes()) not in self._tried:
            self._tried.add(key)
            opened = np.flatnonzero(is_open)
            self.settle(opened[self.pools.cost[opened].argmin(0)])

    def settle(self, owner: Ints) -> None:
        """Move single customers while that pays."""
        opened = np.flatnonzero(self._instance.opened(owner))
        for _ in range(MOST_PASSES):
            if self._run.should_stop() or not reassign(self.pools, opened, owner):
                break
        self.keep(owner)

    def follow_tangents(self, seconds: float) -> None:
        """Replace each root by its tangent at the best network, which lies above it, and locate."""
        sites, pools = self._instance.sites, self.pools
        for _ in range(MOST_TANGENTS):
            before, pooled = self.cost, np.bincount(self.owner, pools.variance, len(pools.rate))
            if self._run.should_stop() or not pooled.any():
                return
            root = np.sqrt(np.where(pooled > 0, pooled, pooled[pooled > 0].mean()))
            linear = sites._replace(
                fixed_cost=sites.fixed_cost + pools.rate * root / 2,
                cost=sites.cost + np.outer(pools.rate / root / 2, pools.variance),
            )
            limit = min(seconds / MOST_TANGENTS, self._run.remaining_s)
            rough = Run[Any](time_limit_s=limit, gap=0.002, cancel=self._run.cancel)
            search(linear, rough, start=(pooled > 0) | (sites.state == OPEN), on_layout=self.take)
            if self.cost > before * (1 - 1e-4):
                return
