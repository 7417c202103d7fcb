"""Simulated annealing over string removals, for a number of iterations or of seconds."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drayline_routing.route_search import ruin_and_recreate
from drayline_routing.route_search.routes import (
    COST,
    LENGTH,
    NEXT,
    ROUTE,
    InstanceArrays,
    link,
    lists_of,
    new_terms,
    no_routes,
    recount,
)
from drayline_routing.route_search.threads import Stop
from drayline_solving.random_generator import new_generator

# Temperatures, in typical legs.
HOT, COLD = 1.5, 0.02
STEPS = 30
# Iterations in one call of the kernel, times the number of places.
SLICE = 1_000_000
BATCH = (25, 2_000)
REPORT_EVERY_S = 0.2
# A long run is preceded by one of this share, so that an early stop finds a good plan.
FIRST_SHARE = 0.03

Lists = list[list[int]]


class Budget(NamedTuple):
    """A search ends with its iterations or its seconds. `stall_s` is the job's."""

    iterations: float
    seconds: float
    stall_s: float | None


class Annealing:
    """One search on one thread. It starts from `start`, or else from cheapest insertions."""

    def __init__(self, arrays: InstanceArrays, seed: int, start: Lists | None = None) -> None:
        places = len(arrays.length)
        self._terms, self._rng = arrays, new_generator(seed)
        self._routes, self._journal = no_routes(places), ruin_and_recreate.new_journal(places)
        for route, stops in enumerate(start or ()):
            for after, place in zip([0, *stops], stops, strict=False):
                link(arrays, self._routes, place, route, after)
            recount(arrays, self._routes, route)
        # A plan may pass its check by a tolerance that the search does not allow.
        if not start or not np.isfinite(self._routes.sums[:, COST]).all():
            self._routes = no_routes(places)
            for place in (1 + np.argsort(-arrays.length[0, 1:])).tolist():
                ruin_and_recreate.insert(arrays, self._routes, place, 0.0, self._rng)
        self._best = self._routes.links.copy()
        self._costs = np.full(2, self._routes.sums[:, COST].sum())

    @property
    def best(self) -> Lists:
        return lists_of(self._best)

    def search(
        self,
        budget: Budget,
        should_stop: Stop,
        on_best: Callable[[Lists], None],
        is_worth_it: Callable[[], bool] = lambda: True,
    ) -> None:
        """A short run, and then long ones if the short one shows that it `is_worth_it`."""
        reported, due, ends = math.inf, 0.0, time.monotonic() + budget.seconds

        def report_and_ask() -> bool:
            nonlocal reported, due
            if self._costs[1] < reported and time.monotonic() >= due:
                on_best(self.best)
                reported, due = self._costs[1], time.monotonic() + REPORT_EVERY_S
            return should_stop()

        # A run finds nothing better while it is hot, so it must end before the job stalls.
        left, longest, start_temperature = (
            budget.iterations,
            0.9 * (budget.stall_s or math.inf),
            HOT,
        )
        first = min(longest, FIRST_SHARE * budget.seconds)
        left -= self.cool(FIRST_SHARE * left, first, report_and_ask)
        on_best(self.best)
        while left > 0 and (seconds := ends - time.monotonic()) > 0 and is_worth_it():
            left -= self.cool(left, min(seconds, longest), report_and_ask, start_temperature)
            on_best(self.best)
            if should_stop():
                return
            start_temperature = max(start_temperature / 2, HOT / 8)

    def cool(self, iterations: float, seconds: float, should_stop: Stop, hot: float = HOT) -> int:
        """One run from hot to cold, which ends with the iterations or the seconds."""
        began, leg = time.monotonic(), self._typical_leg()
        batch = max(BATCH[0], int(min(iterations / STEPS, SLICE / len(self._best), BATCH[1])))
        parts = (self._terms, self._routes, self._journal, self._best, self._costs)
        done, progress = 0, 0.0
        while progress < 1 and not should_stop():
            ruin_and_recreate.anneal(*parts, leg * hot * (COLD / hot) ** progress, batch, self._rng)
            self._costs[0] = self._routes.sums[:, COST].sum()
            done += batch
            progress = max(done / iterations, (time.monotonic() - began) / max(seconds, 1e-9))
        return done

    def _typical_leg(self) -> float:
        """What a leg between two stops adds to the cost, at most a stop's share of its route."""
        links, sums, arrays = self._routes.links[1:], self._routes.sums, self._terms
        inner = links[:, NEXT] > 0
        if not inner.any() or not arrays.rate:
            return 0.05 * float(np.median(arrays.stops[1:, COST]))
        routes = sums[links[inner, ROUTE]]
        trips = arrays.fixed_cost + arrays.rate * routes[:, LENGTH]
        legs = (
            arrays.rate * self._routes.leg[1:][inner] * routes[:, COST] / np.maximum(trips, 1e-300)
        )
        return float(np.minimum(legs, 10 * np.median(legs) or np.inf).mean())


def warm_up() -> None:
    arrays = new_terms(np.ones((3, 3)), np.ones(3), 2, 0, 1)
    Annealing(arrays, 0, Annealing(arrays, 0).best).cool(1, math.inf, lambda: False)
