"""One thread's search: its arrays, and the steps that Python asks of them."""

import time
from collections.abc import Sequence

import numpy as np

from drayline_routing.fleet_search import insertion
from drayline_routing.fleet_search.iteration import BUILD, KEPT, PROGRESS, Memory, iterate
from drayline_routing.fleet_search.loading import Solution, Tour, add_route
from drayline_routing.fleet_search.positions import CANDIDATE
from drayline_routing.fleet_search.routes import ABSENT, FOREIGN, new_routes
from drayline_routing.fleet_search.terms import Terms
from drayline_solving.kernels import Ints
from drayline_solving.random_generator import new_generator

# A call of the kernel should take about this long at most.
SLICE_S = 0.03
NO_LIMIT = 1 << 60


class Searcher:
    """It may own a part of the stops and vehicles. Its costs are then those of the part."""

    def __init__(self, terms: Terms, seed: int) -> None:
        self.terms, self.rng = terms, new_generator(seed)
        self.routes, self.journal, self.scratch = new_routes(terms)
        places, slots = len(terms.places), len(self.routes.heads)
        self._memory = Memory(
            progress=np.zeros(1, PROGRESS)[0],
            own=np.zeros(places, np.int64),
            waiting=np.zeros(places, np.int64),
            absences=np.ones(places),
            best=np.zeros(slots, KEPT),
            best_places=np.zeros(len(self.routes.calls), np.int64),
            changed=np.zeros(slots, np.int64),
            order=np.zeros(places, np.int64),
            keys=np.zeros(places),
            candidates=np.zeros(slots + 2 * insertion.MOST_TRIALS + 2, CANDIDATE),
        )
        self._progress = self._memory.progress
        self._batch = 20
        self.stops = np.arange(terms.rules["first_stop"], places)
        self._vehicles = terms.kinds["count"]
        self._best = Solution(np.inf, [])
        self.load([])

    def load(
        self, tours: Sequence[Tour], stops: Ints | None = None, vehicles: Ints | None = None
    ) -> None:
        """Start from these tours, as the best so far. `stops` also sets the order of building."""
        terms, routes, memory = self.terms, self.routes, self._memory
        self.stops = (
            np.arange(terms.rules["first_stop"], len(terms.places)) if stops is None else stops
        )
        self._vehicles = terms.kinds["count"] if vehicles is None else vehicles
        # No vehicle is idle yet, or a route might move to one that a later route needs.
        routes.heads[:], memory.best[:], routes.idle[:] = 0, 0, 0
        routes.counts["top"] = routes.counts["routes"] = 0
        routes.counts["slots"] = len(terms.kinds) + 1
        routes.route_of[:], routes.route_of[self.stops] = FOREIGN, ABSENT
        for kind, places, _ in [*(Tour(kind, ()) for kind in range(len(terms.kinds))), *tours]:
            calls = np.array(places, np.int64)
            add_route(terms, routes, self.journal, self.scratch, kind, calls, False, self.rng)
        routes.idle[:] += self._vehicles
        absent = self.stops[routes.route_of[self.stops] == ABSENT]
        waiting = absent[terms.places["is_required"][absent]]
        memory.own[: len(self.stops)], memory.waiting[: len(waiting)] = self.stops, waiting
        used = np.flatnonzero(routes.heads["stops"][len(terms.kinds) + 1 :]) + len(terms.kinds) + 1
        memory.changed[: len(used)], memory.best["has_changed"][used] = used, True
        counts = {"own": len(self.stops), "waiting": len(waiting), "changed": len(used)}
        for name, value in (
            counts | {"money": 0, "debt": 0, "cursor": 0, "improvements": 0}
        ).items():
            self._progress[name] = value
        self._best = self.current()

    @property
    def waiting(self) -> int:
        """How many required stops are absent."""
        return int(self._progress["waiting"])

    @property
    def is_built(self) -> bool:
        return bool(self._progress["cursor"] == self._progress["own"])

    def step(self, mode: int, temperature: float, most: float, most_routes: int = NO_LIMIT) -> int:
        """Up to `most` iterations, for a few hundredths of a second. Returns how many."""
        progress, routes = self._progress, self.routes
        if routes.counts["top"] > routes.counts["most"]:
            self._lay_out_afresh()
        heads = routes.heads[len(self.terms.kinds) + 1 : routes.counts["slots"]]
        stops = int(heads["stops"].sum())
        trips = int(heads["size"].sum()) - stops - int(routes.counts["routes"])
        progress["mode"], progress["temperature"] = mode, temperature
        progress["most_routes"], progress["mean_size"] = most_routes, stops / max(1, trips)
        wanted, began = int(max(1, min(most, self._batch))), time.monotonic()
        done = iterate(
            self.terms, routes, self.journal, self.scratch, self._memory, wanted, self.rng
        )
        pace = SLICE_S * wanted / max(time.monotonic() - began, 1e-6)
        self._batch = int(max(1, min(pace, 4 * wanted if mode != BUILD else 2 * wanted)))
        return done

    def current(self) -> Solution:
        heads = self.routes.heads[: self.routes.counts["slots"]]
        return self._solution(heads, self.routes.calls["place"])

    def best(self) -> Solution:
        """The best plan since `load`."""
        if self._progress["improvements"]:
            self._progress["improvements"] = 0
            self._best = self._solution(self._memory.best, self._memory.best_places)
        return self._best

    def cost_of(self, kind: int, places: Sequence[int]) -> float:
        """Infinite if such a route breaks a rule."""
        parts = (self.terms, self.routes, self.journal, self.scratch)
        return add_route(*parts, kind, np.array(places, np.int64), True, self.rng)

    def least_missed(self, tours: list[Tour]) -> Tour:
        """The tour whose stops have been easiest to place."""
        return min(tours, key=lambda tour: self._memory.absences[list(tour.places)].sum())

    def _lay_out_afresh(self) -> None:
        best, cursor = self.best(), self._progress["cursor"]
        self.load(self.current().tours, self.stops, self._vehicles)
        self._progress["money"], self._progress["cursor"] = self._best.cost - best.cost, cursor
        self._best = best

    def _solution(self, heads: np.ndarray, places: Ints) -> Solution:
        heads = heads[len(self.terms.kinds) + 1 :]
        rows = heads[heads["size"] > 0][["kind", "base", "size", "cost"]].tolist()
        tours = [
            Tour(kind, tuple(places[base + 1 : base + size - 1].tolist()), cost)
            for kind, base, size, cost in rows
        ]
        return priced(self.terms, tours, self.stops)


def priced(terms: Terms, tours: list[Tour], stops: Ints | None = None) -> Solution:
    """With the penalties of those `stops` that are in no tour. Default: of all."""
    is_absent = np.full(len(terms.places), stops is None)
    if stops is not None:
        is_absent[stops] = True
    is_absent[[place for tour in tours for place in tour.places]] = False
    penalties = float(terms.places["penalty"][is_absent].sum())
    return Solution(sum(tour.cost for tour in tours) + penalties, tours)
