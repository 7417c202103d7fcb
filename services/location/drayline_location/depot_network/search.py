"""One variant of the network: the reduction first, and the full model if that leaves a gap."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from drayline_location.depot_network.designs import Design, design_of
from drayline_location.depot_network.instance import Instance, Variant
from drayline_location.depot_network.model import Model, terms_of
from drayline_location.depot_network.reduction import Reduction
from drayline_location.facility_solver.search import search
from drayline_location.facility_solver.sites import CLOSED, OPEN
from drayline_location.programs.mip import MOST_TERMS, branch
from drayline_location.sensitivity import Answer
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run

TOLL_ROUNDS = 8


class Search:
    def __init__(
        self,
        instance: Instance,
        variant: Variant,
        run: Run[Any],
        on_design: Callable[[Design], None] = lambda design: None,
        on_bound: Callable[[float], None] = lambda bound: None,
    ) -> None:
        self._instance, self._variant, self._run = instance, variant, run
        self._on_design, self._on_bound = on_design, on_bound
        self._serving = instance.serving_costs(variant)
        self._scarce = np.zeros(len(instance.external), bool)
        self._deadline = math.inf
        self._best: Design | None = None
        self._bound = -math.inf

    def solve(self, seconds: float = math.inf) -> Answer[Design]:
        self._deadline = self._run.elapsed_s + min(seconds, self._run.remaining_s)
        self._reduce()
        if self._best and not self._is_over():
            self._reallocate(self._best.is_open)
        modelled = None
        while not self._is_over() and (modelled is None or (self._scarce & ~modelled).any()):
            modelled = self._scarce.copy()
            self._branch(self._variant, modelled, self._seconds_left(), self._prove)
        if (best := self._best) is None:
            return Answer(self._is_proven())
        return Answer(self._is_proven(), best.cost, best.is_open, best)

    def attempt(self, is_open: Flags, owner: Ints) -> Design | None:
        """Complete an allocation, and keep it if it is the best."""
        design = design_of(self._instance, self._serving, is_open, owner, self._run)
        if design is None:
            self._scarce |= np.isfinite(self._instance.output).any(0) & self._has_demand()
            return None
        self._scarce |= design.scarce
        counted = self._variant.count in (None, is_open.sum())
        if counted and design.cost < self._cost:
            self._best = design
            self._on_design(design)
        return design

    def _reduce(self) -> None:
        """Tolls move toward the shadow prices of each allocation's supply, by successive means."""
        tolls = np.zeros(self._instance.output.shape)
        for turn in range(TOLL_ROUNDS):
            design = self._locate(tolls)
            if self._is_over() or design is None or not (design.tolls.any() or tolls.any()):
                return
            tolls += (design.tolls - tolls) / (turn + 1)

    def _locate(self, tolls: Floats) -> Design | None:
        instance = self._instance
        reduction = Reduction(instance, self._variant, self._serving, tolls)
        limits_output = (instance.output[instance.output > 0] < np.inf).any()
        tiered = any(len(tiers) > 1 for tiers in instance.tiers)
        exact = reduction.holds_count and not (limits_output or tiered)
        found = search(
            reduction.sites,
            self._run,
            on_layout=lambda layout: self._attempt_first(*reduction.decisions(layout)),
            on_bound=lambda bound: self._prove(bound - reduction.rebate),
            time_limit_s=self._seconds_left() * (0.95 if exact else 0.3),
        )
        self._prove(found.bound - reduction.rebate)
        return self.attempt(*reduction.decisions(found.layout)) if found.layout else None

    def _attempt_first(self, is_open: Flags, owner: Ints) -> None:
        if self._best is None or not self._scarce.any():
            self.attempt(is_open, owner)

    def _reallocate(self, is_open: Flags) -> None:
        """With the depots settled, the model is much smaller. Its bound is not the problem's."""
        settled = replace(self._variant, state=np.where(is_open, OPEN, CLOSED))
        self._branch(settled, self._scarce.copy(), self._seconds_left() / 3, lambda bound: None)

    def _branch(
        self, variant: Variant, scarce: Flags, seconds: float, on_bound: Callable[[float], None]
    ) -> None:
        serving, deadline = self._instance.serving_costs(variant), self._run.elapsed_s + seconds
        if terms_of(self._instance, serving, scarce) > MOST_TERMS:
            if variant is self._variant:
                self._run.give_up()
            return
        model = Model(self._instance, variant, serving, scarce)
        ending = branch(
            model.arrays,
            self._run,
            lambda values: self.attempt(*model.decisions(values)),
            on_bound=on_bound,
            cutoff=self._cost,
            time_limit_s=max(0, deadline - self._run.elapsed_s),
        )
        on_bound(ending.bound)

    def _has_demand(self) -> Flags:
        return np.asarray((self._instance.demand.sum(0) > 0) & ~self._instance.external)

    @property
    def _cost(self) -> float:
        return self._best.cost if self._best else math.inf

    def _prove(self, bound: float) -> None:
        self._bound = max(self._bound, min(bound, self._cost))
        self._on_bound(self._bound)

    def _is_proven(self) -> bool:
        if self._best is None or self._bound == -math.inf:
            return self._bound == math.inf
        return self._cost - self._bound <= self._run.gap * abs(self._cost) + 1e-12

    def _seconds_left(self) -> float:
        return max(0, self._deadline - self._run.elapsed_s)

    def _is_over(self) -> bool:
        return self._is_proven() or self._run.is_past(self._deadline)
