"""Branch and bound with safety stock, on the Lagrangian bound of Daskin, Coullard and Shen.

Each customer's need for one warehouse is priced. Branches decide sites first, and then pairs.
"""

import heapq
import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN
from drayline_location.location_inventory.instance import Instance
from drayline_location.location_inventory.networks import Networks
from drayline_location.location_inventory.pooling import Pools, best_pools
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run

ROOT_STEPS, STEPS = 1_500, 150
MOST_STORED_PRICES = 50_000_000


@dataclass(order=True, frozen=True)
class Branch:
    bound: float
    state: Ints = field(compare=False)
    prices: Floats = field(compare=False)
    #: Decided pairs: site, customer, and whether the one serves the other.
    pairs: tuple[tuple[int, int, bool], ...] = field(compare=False, default=())


class Relaxed(NamedTuple):
    bound: float
    prices: Floats
    #: For each site, its fixed cost plus the worth of its best pool.
    value: Floats
    is_open: Flags
    taken: Flags


class Tree:
    """`constant` is the cost of the schedule, which the run counts and the networks do not."""

    def __init__(self, instance: Instance, networks: Networks, run: Run[Any], constant: float):
        self._instance, self._sites, self._networks = instance, instance.sites, networks
        self._run, self._constant = run, constant
        self._waiting: list[Branch] = []
        #: The least bound of what was cut off.
        self._floor = math.inf
        prices = self._first_prices()
        self._scale = prices + 1e-3 * prices.mean() + 1e-100
        self._waiting.append(Branch(0, self._sites.state, prices))

    def search(self) -> None:
        run, waiting, steps = self._run, self._waiting, ROOT_STEPS
        while waiting and not (run.should_stop() or run.is_proven):
            if len(waiting) * len(self._scale) > MOST_STORED_PRICES:
                run.give_up()
                return
            self._explore(heapq.heappop(waiting), steps)
            least = min(waiting[0].bound if waiting else math.inf, self._floor, self._networks.cost)
            run.prove_bound(least + self._constant)
            steps = STEPS

    def _first_prices(self) -> Floats:
        """Each customer's own cost in the best network, and a share of its warehouse's."""
        owner, pools, count = self._networks.owner, self._networks.pools, len(self._sites.state)
        pooled, load = np.bincount(owner, pools.variance, count), self._instance.load + 1e-100
        safety = pools.variance * (pools.rate / np.sqrt(np.where(pooled > 0, pooled, 1)))[owner]
        fixed = self._sites.fixed_cost[owner] * (load / np.bincount(owner, load, count)[owner])
        return np.asarray(pools.cost[owner, np.arange(len(owner))] + safety + fixed)

    @property
    def _cutoff(self) -> float:
        cost = self._networks.cost
        return cost - 0.99 * self._run.gap * (cost + self._constant)

    def _explore(self, branch: Branch, steps: int) -> None:
        pools = self._pools_of(branch)
        allowed = np.isfinite(pools.cost) & (branch.state != CLOSED)[:, None]
        choices = allowed.sum(0)
        if not choices.all() or (branch.state == OPEN).sum() > self._sites.most_open:
            return None
        if (choices == 1).all():
            return self._networks.keep(allowed.argmax(0))
        relaxed, openness = self._ascend(branch, pools, steps)
        bound = max(branch.bound, relaxed.bound)
        if bound >= self._cutoff:
            self._floor = min(self._floor, bound)
            return None
        branch = Branch(bound, self._settled(branch.state, relaxed), relaxed.prices, branch.pairs)
        for child in self._children(branch, relaxed, openness, allowed):
            heapq.heappush(self._waiting, child)
        return None

    def _pools_of(self, branch: Branch) -> Pools:
        pools = self._networks.pools
        cost = pools.cost.copy() if branch.pairs else pools.cost
        for site, customer, serves in branch.pairs:
            cost[(np.arange(len(cost)) == site) != serves, customer] = np.inf
        return pools._replace(cost=cost)

    def _relax(self, state: Ints, pools: Pools, prices: Floats) -> Relaxed:
        worth, taken = np.empty(len(state)), np.empty(pools.cost.shape, bool)
        best_pools(pools, prices, state != CLOSED, worth, taken)
        value, is_open = self._sites.fixed_cost + worth, state == OPEN
        gaining = np.flatnonzero((state == FREE) & (value < 0))
        is_open[gaining[np.argsort(value[gaining])[: self._sites.most_open - is_open.sum()]]] = True
        return Relaxed(float(prices.sum() + value[is_open].sum()), prices, value, is_open, taken)

    def _ascend(self, branch: Branch, pools: Pools, steps: int) -> tuple[Relaxed, Floats]:
        """The volume algorithm of Barahona and Anbil; also how often each site was open."""
        networks, best = self._networks, self._relax(branch.state, pools, branch.prices)
        latest, size, failures = best, 0.3, 0
        direction, openness = 1.0 - best.taken[best.is_open].sum(0), best.is_open.astype(float)
        for step in range(steps):
            served = latest.taken[latest.is_open].sum(0)
            if (served == 1).all():
                networks.keep((latest.taken & latest.is_open[:, None]).argmax(0))
            elif step % 10 == 0:
                networks.attempt(latest.is_open)
                networks.attempt(openness > 0.5)
            direction += 0.1 * (1 - served - direction)
            openness += 0.1 * (latest.is_open - openness)
            length = direction**2 @ self._scale
            if best.bound >= self._cutoff or not length or size < 1e-4 or self._run.should_stop():
                break
            move = size * (networks.cost - best.bound) / length * direction * self._scale
            latest = self._relax(branch.state, pools, best.prices + move)
            if latest.bound > best.bound:
                best, size, failures = latest, min(2, 1.15 * size), 0
                if steps == ROOT_STEPS:
                    self._run.prove_bound(min(best.bound, networks.cost) + self._constant)
            elif (failures := failures + 1) % 10 == 0:
                size *= 0.6
        return best, openness

    def _settled(self, state: Ints, relaxed: Relaxed) -> Ints:
        """Decide the sites whose other choice would lift the bound to the cutoff."""
        free, value = state == FREE, relaxed.value
        runner_up = value[free & ~relaxed.is_open].min(initial=0)
        other = relaxed.bound + np.where(relaxed.is_open, runner_up - value, value)
        decided = free & (other >= self._cutoff)
        self._floor = min(self._floor, other[decided].min(initial=math.inf))
        return np.where(decided, np.where(relaxed.is_open, OPEN, CLOSED), state)

    def _children(
        self, branch: Branch, relaxed: Relaxed, openness: Floats, allowed: Flags
    ) -> list[Branch]:
        state = branch.state
        if (state == FREE).any():
            chosen = (
                np.arange(len(state)) == np.where(state == FREE, abs(openness - 0.5), 1).argmin()
            )
            return [replace(branch, state=np.where(chosen, s, state)) for s in (OPEN, CLOSED)]
        allowed = allowed & (state == OPEN)[:, None]
        if not (undecided := allowed.sum(0) > 1).any():
            return [branch]
        disputed = relaxed.taken[relaxed.is_open].sum(0) != 1
        customer = int(np.where(undecided, self._scale * (disputed + 1e-6), -1).argmax())
        site = int(np.where(allowed[:, customer], self._sites.cost[:, customer], np.inf).argmin())
        return [replace(branch, pairs=(*branch.pairs, (site, customer, s))) for s in (True, False)]
