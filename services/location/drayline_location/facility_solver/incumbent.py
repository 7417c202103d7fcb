"""The best layout so far, and the heuristics that look for a better one."""

import math
from collections.abc import Callable

import numpy as np

from drayline_location.facility_solver.allocation import rounded, split
from drayline_location.facility_solver.interchange import greedy, interchange_costs
from drayline_location.facility_solver.presolve import cost_range
from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN, SLACK, Layout, Sites
from drayline_solving.kernels import Flags, Floats, Ints

# With limits, the estimate of an interchange is only a bound; so many are priced exactly.
MOST_TRIALS = 12
QUICK_MOVES_PER_CUSTOMER = 200


class Incumbent:
    def __init__(
        self, sites: Sites, gap: float, seed: int, halt: Flags, on_layout: Callable[[Layout], None]
    ) -> None:
        self.layout: Layout | None = None
        self._sites = sites
        self._gap = gap
        self._seed = seed
        self._halt = halt
        self._on_layout = on_layout
        ceiling, whole_costs = cost_range(sites)
        self._ceiling = ceiling + 1e-6 * abs(ceiling) + 1
        self._whole = whole_costs and (sites.single_source or not sites.limited.any())
        self._fallback = np.minimum(sites.penalty, 2 * abs(self._ceiling))
        self._tried: dict[bytes, float] = {}
        self._wanted = _worth_serving(sites)

    @property
    def cost(self) -> float:
        return self.layout.cost if self.layout else math.inf

    @property
    def cutoff(self) -> float:
        """A part of the search whose bound reaches this holds nothing worth finding."""
        if self.layout is None:
            return self._ceiling
        cutoff = self.cost - 0.99 * self._gap * abs(self.cost) - 1e-13
        if self._whole:
            return min(cutoff, math.ceil(cutoff) - 1 + 2 * _noise(cutoff))
        return cutoff

    def tightened(self, bound: float) -> float:
        """A bound, rounded up if every plan costs a whole number."""
        if self._whole and math.isfinite(bound):
            return max(bound, math.ceil(bound - _noise(bound)))
        return bound

    def accept(self, layout: Layout | None) -> None:
        if layout and layout.cost < self.cost - 1e-12 * abs(layout.cost):
            self.layout = layout
            self._on_layout(layout)

    def construct(self) -> None:
        """A first layout: greedy, or with every site open if that leaves customers stranded."""
        self.attempt(
            greedy(self._sites._replace(must_serve=self._wanted), self._fallback, self._halt)
        )
        if self.layout is None:
            self.attempt(self._sites.state != CLOSED)

    def attempt(self, is_open: Flags, guess: Floats | None = None) -> float:
        """Try a set of sites. Gives its cost with split demand; infinite if it has no plan."""
        key = np.packbits(is_open).tobytes()
        if key not in self._tried:
            layout = self._split(is_open, guess)
            if layout is None and self._halt[0]:
                return -math.inf
            self._tried[key] = layout.cost if layout else math.inf
            if layout and self._sites.single_source:
                self.anneal(layout, QUICK_MOVES_PER_CUSTOMER)
            else:
                self.accept(layout)
        return self._tried[key]

    def anneal(self, layout: Layout, moves_per_customer: int) -> None:
        """Round a split layout to single sources, if it leaves room for a saving."""
        if layout.cost < self.cutoff:
            moves = moves_per_customer * min(len(self._sites.demand), 2000)
            self._seed += 1
            self.accept(rounded(self._sites, layout, moves, self._seed, self._halt))

    def most_wanted(self, state: Ints, average: Floats, threshold: float = 0.5) -> Flags:
        """The sites that the relaxation opens most often, enough for the counts and the demand."""
        sites = self._sites
        score = np.where(state == FREE, average, np.where(state == OPEN, 2, -1))
        order = np.argsort(-score, kind="stable")[: np.count_nonzero(state)]
        capacities = sites.capacity[order].cumsum()
        covering = int(np.searchsorted(capacities, self._wanted * (1 - SLACK)))
        count = max(int((score > threshold).sum()), sites.least_open, covering + (self._wanted > 0))
        is_open = np.zeros(len(state), dtype=bool)
        is_open[order[: min(count, sites.most_open)]] = True
        return is_open

    def descend(self, is_open: Flags, state: Ints, price: Floats, moves: int) -> None:
        """Local search from a set of sites, within `state`. `price` values closed sites' limits."""
        cost = self.attempt(is_open, price)
        for _ in range(moves):
            if self._halt[0]:
                return
            layout = self._split(is_open, price) if self._sites.limited.any() else None
            if layout:
                price = np.where(is_open[:, None], layout.price, price)
            for neighbour in self._neighbours(is_open, state, price):
                trial = self.attempt(neighbour, price)
                # While customers are stranded, the estimate is the only guide.
                if trial < cost or (math.isinf(cost) and not self._sites.limited.any()):
                    is_open, cost = neighbour, trial
                    break
            else:
                return

    def _neighbours(self, is_open: Flags, state: Ints, price: Floats) -> list[Flags]:
        sites, opened = self._sites, np.flatnonzero(is_open)
        change = interchange_costs(sites, state, opened, price, self._fallback)
        if len(opened) >= sites.most_open:
            change[:, -1] = np.inf
        if len(opened) <= sites.least_open:
            change[-1, :] = np.inf
        spare = sites.capacity[opened].sum() - sites.must_serve * (1 - SLACK)
        added, removed = np.append(sites.capacity, 0), np.append(sites.capacity[opened], 0)
        change[removed - added[:, None] > spare] = np.inf
        flat = change.ravel()
        gainful = np.flatnonzero(flat < -1e-12 * self._ceiling)
        neighbours = []
        for move in gainful[np.argsort(flat[gainful])[: MOST_TRIALS if sites.limited.any() else 1]]:
            entering, leaving = divmod(int(move), len(opened) + 1)
            neighbour = is_open.copy()
            neighbour[entering : entering + 1] = True
            neighbour[opened[leaving : leaving + 1]] = False
            neighbours.append(neighbour)
        return neighbours

    def _split(self, is_open: Flags, guess: Floats | None) -> Layout | None:
        sites = self._sites
        allowed = sites.least_open <= is_open.sum() <= sites.most_open
        if not allowed or (is_open != sites.state)[sites.state != FREE].any():
            return None
        return split(sites, is_open, self._halt, guess)


def _worth_serving(sites: Sites) -> float:
    """The demand that must be served, or whose penalty would pay for any site by itself."""
    if np.isinf(sites.penalty).all():
        return sites.must_serve
    dearest = sites.cost.max(axis=0, initial=-np.inf, where=np.isfinite(sites.cost))
    is_wanted = np.isfinite(dearest) & (sites.penalty > dearest + sites.fixed_cost.max())
    return float(np.add.reduceat(sites.demand * is_wanted, sites.blocks[:-1]).max())


def _noise(cost: float) -> float:
    return 1e-6 + 1e-11 * abs(cost)
