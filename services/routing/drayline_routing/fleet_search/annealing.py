"""The outline of the search: build, make room, remove vehicles, anneal, and recombine."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from drayline_routing.fleet_search.iteration import ANNEAL, BUILD, SQUEEZE
from drayline_routing.fleet_search.loading import Solution, Tour
from drayline_routing.fleet_search.partitioning import RoutePool
from drayline_routing.fleet_search.regions import split
from drayline_routing.fleet_search.searcher import NO_LIMIT, Searcher
from drayline_routing.fleet_search.terms import BROUGHT, CAPACITY, Terms
from drayline_routing.vehicle_routing.scheduling import PER_HOUR
from drayline_solving.run import Run

# Temperatures, in typical legs. A run with fewer iterations for each stop starts cooler.
HOT, COLD, AMPLE = 3.0, 0.07, 500
COOLER = 0.7
# The temperature for squeezing, and the one below which routes are kept for partitioning.
WARM, POOLING = 0.3, 0.75
STEPS = 200
# The search has converged after so many iterations, times the square of the stops.
ITERATIONS = 300
# A run is cut at so many iterations for each stop: several runs and their routes are worth more.
LONGEST_RUN = 6_000
# Shares of the time. A short first run lets an early stop find a good plan.
FIRST_RUN, SQUEEZING, PARTITIONING = 0.02, 0.4, 0.1
# Threads work on separate regions if each gets so many routes and stops.
REGION_ROUTES, REGION_STOPS, EPOCH_S = 6, 150, 0.25
MOST_STOPS_TO_PARTITION = 700
REPORT_EVERY_S = 0.2


class Budget(NamedTuple):
    """Whichever is used up first."""

    iterations: float
    seconds: float

    def times(self, share: float) -> "Budget":
        return Budget(share * self.iterations, share * self.seconds)


class Search:
    """`on_best` gets each better plan, on any thread but on one at a time."""

    def __init__(self, terms: Terms, run: Run[Any], on_best: Callable[[Solution], None]) -> None:
        self.terms, self.best = terms, Solution(math.inf, [])
        self.searcher = Searcher(terms, run.seed)
        self._run, self._on_best, self._lock = run, on_best, threading.Lock()
        self._stops, self._pool = len(self.searcher.stops), RoutePool(terms, run.seed)
        self._random = np.random.default_rng(run.seed)
        self._leg, self._pace = 0.0, math.inf

    def offer(self, found: Solution) -> None:
        with self._lock:
            if found.cost < self.best.cost:
                self.best = found
                self._on_best(found)

    def build(self, tours: list[Tour]) -> None:
        """Add the other stops to these tours: by penalty, and then from the farthest inwards."""
        searcher, places = self.searcher, self.terms.places[self.searcher.stops]
        urgency = places["penalty"] * places["is_required"]
        searcher.load(tours, searcher.stops[np.lexsort((-places["remoteness"], -urgency))])
        while not searcher.is_built:
            searcher.step(BUILD, 0, math.inf)
            if self._run.should_stop():
                break
        self.offer(searcher.best())

    def settle(self) -> None:
        """A short run, which also finds how fast the search is and how long a leg."""
        budget, began = self._whole_budget().times(FIRST_RUN), time.monotonic()
        self._leg = _typical_leg(self.searcher)
        done = self._cool(self.searcher, budget, HOT / 4, COLD)
        self._pace = done / max(time.monotonic() - began, 1e-6)
        self._leg = _typical_leg(self.searcher)

    def improve(self) -> None:
        run, budget = self._run, self._whole_budget()
        team = [self.searcher]
        team += [Searcher(self.terms, run.seed + 7919 * k) for k in range(1, run.threads)]
        with ThreadPoolExecutor(len(team)) as threads:
            squeeze = partial(self._squeeze, self.searcher.current(), budget.times(SQUEEZING))
            start = min(threads.map(squeeze, team), key=partial(_tightness, self.terms))
            left = budget.iterations
            while left >= 1 and not run.should_stop():
                left -= self._anneal(team, threads, start, self._next_run(left))
                self._recombine()
                start = self.best

    def _whole_budget(self) -> Budget:
        seconds = min(self._run.remaining_s, 10 * (self._run.stall_s or math.inf))
        return Budget(ITERATIONS * self._stops**2, seconds)

    def _next_run(self, iterations: float) -> Budget:
        """An even share of what is left. A run finds nothing better while it is hot, so it must
        end before the job stalls."""
        seconds = self._run.remaining_s
        runs = max(1, round(min(iterations, seconds * self._pace) / (LONGEST_RUN * self._stops)))
        seconds = min(seconds / runs, 0.7 * (self._run.stall_s or math.inf))
        return Budget(iterations / runs, seconds * (1 - PARTITIONING * self._recombines))

    @property
    def _recombines(self) -> bool:
        return self._stops <= MOST_STOPS_TO_PARTITION and len(self.best.tours) > 2

    def _recombine(self) -> None:
        if self._recombines and not self._run.should_stop():
            seconds = min(self._run.remaining_s, PARTITIONING * self._run.elapsed_s)
            self.offer(self._pool.best_partition(self.best, self._run, seconds))

    def _anneal(
        self, team: list[Searcher], threads: ThreadPoolExecutor, start: Solution, budget: Budget
    ) -> int:
        """One run from hot to cold: on regions of one plan, or on a copy of it for each thread."""
        regions = min(len(team), len(start.tours) // REGION_ROUTES, self._stops // REGION_STOPS)
        iterations = min(budget.iterations, budget.seconds * self._pace * max(1, regions))
        hot = max(4 * COLD, HOT * min(1, iterations / self._stops / AMPLE) ** COOLER)
        if regions > 1:
            return self._by_region(team[:regions], threads, start, budget, hot)

        def alone(searcher: Searcher) -> int:
            searcher.load(start.tours)
            return self._cool(searcher, budget, hot, COLD)

        return max(threads.map(alone, team))

    def _by_region(
        self,
        team: list[Searcher],
        threads: ThreadPoolExecutor,
        plan: Solution,
        budget: Budget,
        hot: float,
    ) -> int:
        began, done, progress = time.monotonic(), 0, 0.0
        while progress < 1 and not self._run.should_stop():
            parting = time.monotonic()
            for searcher, part in zip(
                team, split(self.terms, plan, len(team), self._random), strict=True
            ):
                searcher.load(*part)
            seconds = max(EPOCH_S, 30 * (time.monotonic() - parting))
            share = min(seconds / budget.seconds, 1 - progress, 0.05)
            span = [hot * (COLD / hot) ** at for at in (progress, progress + share)]
            epoch = partial(self._cool, budget=budget.times(share), hot=span[0], cold=span[1])
            done += sum(threads.map(epoch, team))
            self.offer(_joined([searcher.best() for searcher in team]))
            plan = _joined([searcher.current() for searcher in team])
            progress = max(done / budget.iterations, (time.monotonic() - began) / budget.seconds)
        return done

    def _cool(self, searcher: Searcher, budget: Budget, hot: float, cold: float) -> int:
        began, due, is_whole = time.monotonic(), 0.0, len(searcher.stops) == self._stops
        done, progress = 0, 0.0
        while progress < 1 and not self._run.should_stop():
            temperature = hot * (cold / hot) ** progress
            batch = min(max(100, budget.iterations / STEPS), budget.iterations - done)
            done += searcher.step(ANNEAL, self._leg * temperature, batch)
            if self._recombines and temperature < POOLING:
                self._pool.add(searcher.current().tours)
            if is_whole and (now := time.monotonic()) > due:
                self.offer(searcher.best())
                due = now + max(REPORT_EVERY_S, 50 * (time.monotonic() - now))
            progress = max(
                done / budget.iterations, (time.monotonic() - began) / (budget.seconds or 1e-9)
            )
        if is_whole:
            self.offer(searcher.best())
        return done

    def _squeeze(self, plan: Solution, budget: Budget, searcher: Searcher) -> Solution:
        """Make room for all required stops; then, where vehicles are dear, do with ever fewer."""
        searcher.load(plan.tours)
        ends, left, most_routes = time.monotonic() + budget.seconds, budget.iterations, NO_LIMIT
        fewest, fixed = _fewest_routes(self.terms), self.terms.kinds["fixed"]
        while fewest <= self.terms.kinds["count"].sum():
            least, improved, idle = searcher.waiting, time.monotonic(), 0
            while searcher.waiting and not self._run.should_stop():
                done = searcher.step(SQUEEZE, self._leg * WARM, 2_000, most_routes)
                left, idle, now = left - done, idle + done, time.monotonic()
                if searcher.waiting < least:
                    least, improved, idle = searcher.waiting, now, 0
                # The more stops are absent, the less likely it is that they will ever fit.
                patience = min(1.0, 1.5 / max(1, least)) * self._worth(plan)
                is_stuck = now - improved > patience * budget.seconds
                if now > ends or left < 0 or is_stuck or idle > patience * budget.iterations:
                    break
            self.offer(searcher.best())
            if searcher.waiting:
                return plan if most_routes < NO_LIMIT else searcher.best()
            plan = searcher.current()
            is_dear = fixed[[tour.kind for tour in plan.tours]].sum() > 2 * self._leg * len(
                plan.tours
            )
            if len(plan.tours) <= fewest or not is_dear or time.monotonic() > ends:
                break
            doomed, most_routes = searcher.least_missed(plan.tours), len(plan.tours) - 1
            searcher.load([tour for tour in plan.tours if tour is not doomed])
        return plan

    def _worth(self, plan: Solution) -> float:
        """How much of the time for squeezing one more success deserves, at most 1."""
        routes = sum(tour.cost for tour in plan.tours)
        fixed = self.terms.kinds["fixed"][[tour.kind for tour in plan.tours]]
        saving = max(plan.cost - routes, fixed.max(initial=0))
        return float(min(1.0, max(0.05, 5 * saving / max(routes - fixed.sum(), 1e-100))))


def _joined(parts: list[Solution]) -> Solution:
    return Solution(sum(part.cost for part in parts), [t for part in parts for t in part.tours])


def _tightness(terms: Terms, plan: Solution) -> tuple[float, float]:
    """What annealing does little to lower, and then the cost."""
    penalties = plan.cost - sum(tour.cost for tour in plan.tours)
    fixed = terms.kinds["fixed"][[tour.kind for tour in plan.tours]].sum()
    return float(f"{penalties + fixed:.9g}"), plan.cost


def _fewest_routes(terms: Terms) -> float:
    """By the goods of the required stops alone, and the largest vehicle."""
    needed = terms.goods[terms.places["is_required"], :, BROUGHT].sum(axis=0)
    room = terms.holds[:, :, CAPACITY] * (1 + terms.kinds["max_reloads"][:, None])
    return max(1.0, float(np.ceil(needed / np.maximum(room.max(axis=0), 1e-100)).max()))


def _typical_leg(searcher: Searcher) -> float:
    """What driving from one stop to the next costs."""
    terms, routes, costs = searcher.terms, searcher.routes, [np.zeros(0)]
    heads = routes.heads[len(terms.kinds) + 1 :]
    heads = heads[heads["stops"] > 0]
    for number, base, size in heads[["kind", "base", "size"]].tolist():
        kind, calls = terms.kinds[number], routes.calls[base + (size > 3) : base + size - 2]
        hourly = kind["per_driving"] + terms.shifts[number, PER_HOUR]
        costs.append(kind["per_distance"] * calls["length"] + hourly * calls["drive"])
    legs = np.concatenate(costs)
    if not legs.any():
        return (
            0.01 * float(heads["cost"].mean())
            if len(heads)
            else float(terms.places["penalty"].mean())
        )
    return float(np.minimum(legs, 10 * np.median(legs[legs > 0])).mean())
