"""The lanes that a problem's rates and its table of lanes allow, priced for many cells at once."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from drayline_schemas.location.network_design import NetworkDesignProblem
from drayline_solving.columns import cells, floats, looked_up
from drayline_solving.kernels import Flags, Floats, Ints

ANY = -1


class Cells(NamedTuple):
    """Places to ship a product between. Groups are numbered, and the customers are the last."""

    origin: Ints
    destination: Ints
    product: Ints
    from_group: Ints
    to_group: Ints
    distance: Floats


class Priced(NamedTuple):
    """By one mode, for each cell. `limits` has the rows of `lanes` with a limit that cover it."""

    mode: int
    cost: Floats
    co2: Floats
    limits: list[Ints]


class Lanes:
    """Those to the customers, or those between sites."""

    def __init__(
        self,
        problem: NetworkDesignProblem,
        numbers: dict[str, dict[Any, int]],
        *,
        to_customers: bool,
    ) -> None:
        """`numbers` has those of each site, customer, group, product and mode."""
        sites, products, modes = numbers["site"], numbers["product"], numbers["mode"]

        def is_wanted(row: Any) -> bool:
            return row.product is None or row.product in products

        def products_of(rows: Sequence[Any]) -> Ints:
            return np.array([ANY if r.product is None else products[r.product] for r in rows], int)

        self._rates = rates = [
            r for r in problem.rates if (r.to_group is None) == to_customers and is_wanted(r)
        ]
        self._rate_keys = (
            looked_up(numbers["group"], cells(rates, "from_group")),
            looked_up(numbers["group"], cells(rates, "to_group")),
            products_of(rates),
        )
        self._rate_modes = looked_up(modes, cells(rates, "mode"))
        self._index = np.flatnonzero(
            [
                problem.goes_to_customer(row, sites) == to_customers and is_wanted(row)
                for row in problem.lanes
            ]
        )
        self._rows = rows = [problem.lanes[k] for k in self._index.tolist()]
        #: Origin, destination and product of each row of `lanes`.
        self.listed = (
            looked_up(sites, cells(rows, "origin")),
            looked_up(numbers["customer" if to_customers else "site"], cells(rows, "destination")),
            products_of(rows),
        )
        self._row_modes = looked_up(modes, cells(rows, "mode"))
        self._unnamed = modes[None]
        self._span = max(map(len, numbers.values())) + 2

    def rated_groups(self) -> Ints:
        """Two rows: the groups between which there is a rate."""
        return np.unique(np.array(self._rate_keys[:2]), axis=1)

    def priced(self, where: Cells) -> Iterator[Priced]:
        """Costs are per unit, and infinite where the mode has no lane."""
        groups = (where.from_group, where.to_group)
        has_rate = np.zeros(len(where.origin), bool)
        named = np.setdiff1d(np.union1d(self._rate_modes, self._row_modes), [self._unnamed])
        general = self._covering(where, self._row_modes == self._unnamed)
        for mode in [*named.tolist(), self._unnamed]:
            of_mode = self._rate_modes == mode
            own, other = self._find(self._rate_keys, of_mode, *groups, where.product)
            rate = np.where(own >= 0, own, other)
            has_rate |= rate >= 0
            if mode == self._unnamed:
                rows, is_offered = general, (rate >= 0) | ~has_rate
            else:
                special = self._covering(where, self._row_modes == mode)
                rows = [special[0], general[0], special[1], general[1]] if self._rows else []
                is_listed = [~np.isnan(_cell(self._rows, "unit_cost", row)) for row in special]
                is_offered = np.logical_or.reduce([rate >= 0, *is_listed])
            yield self._price(mode, where.distance, rate, rows, is_offered)

    def _price(
        self, mode: int, distance: Floats, rate: Ints, rows: list[Ints], is_offered: Flags
    ) -> Priced:
        """`rows` are those of `lanes` that cover each cell, the most specific first."""
        rates, known = self._rates, np.where(np.isfinite(distance), distance, 0)
        cost = _cell(rates, "cost_per_unit", rate)
        cost += _cell(rates, "cost_per_unit_distance", rate) * known
        too_far = distance > _cell(rates, "max_distance", rate) * (1 + 1e-12)
        cost[(rate < 0) | too_far | np.isinf(distance)] = np.inf
        co2 = np.nan_to_num(_cell(rates, "co2_per_unit_distance", rate)) * known
        limits = []
        for row in reversed(rows):
            price, emitted = (
                _cell(self._rows, name, row) for name in ("unit_cost", "co2_per_unit")
            )
            cost = np.where(np.isnan(price), cost, price)
            cost[_cell(self._rows, "forbidden", row) > 0] = np.inf
            co2 = np.where(np.isnan(emitted), co2, emitted)
            is_limited = ~np.isnan(_cell(self._rows, "capacity", row))
            is_limited |= _cell(self._rows, "min_volume", row) > 0
            limits.append(np.where(is_limited, self._index[row], -1))
        cost[~is_offered] = np.inf
        return Priced(mode, cost, co2, limits)

    def _covering(self, where: Cells, among: Flags) -> list[Ints]:
        if not self._rows:
            return []
        return self._find(self.listed, among, where.origin, where.destination, where.product)

    def _find(
        self, keys: tuple[Ints, Ints, Ints], among: Flags, start: Ints, end: Ints, product: Ints
    ) -> list[Ints]:
        """For each cell, the row for its product and the row for all products, or −1."""
        span, found = self._span, []
        pair = (start * span + end) * span
        for is_general in (False, True):
            rows = np.flatnonzero(among & ((keys[2] == ANY) == is_general))
            if not len(rows):
                found.append(np.full(len(pair), -1))
                continue
            codes = ((keys[0] * span + keys[1]) * span + keys[2])[rows]
            rows, codes = rows[np.argsort(codes)], np.sort(codes)
            wanted = pair + (ANY if is_general else product)
            place = np.searchsorted(codes, wanted).clip(max=len(rows) - 1)
            found.append(np.where(codes[place] == wanted, rows[place], -1))
        return found


def _cell(rows: Sequence[Any], name: str, index: Ints) -> Floats:
    """NaN for an empty cell, and for index −1."""
    return np.append(floats(rows, name), np.nan)[index]
