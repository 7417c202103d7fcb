"""For the checker: what one unit costs on a lane, looked up in the problem's own rows."""

from collections import defaultdict
from math import isinf
from typing import NamedTuple

from drayline_schemas.location.design_tables import DesignLane, DesignRate
from drayline_schemas.location.network_design import NetworkDesignProblem
from drayline_solving.verdict import exceeds

Name = str | None


class Lane(NamedTuple):
    origin: str
    destination: str
    to_customer: bool


class Price(NamedTuple):
    mode: Name
    cost: float
    co2: float
    #: The rows of `lanes` that cover the flow.
    rows: list[DesignLane]


class Prices:
    def __init__(self, problem: NetworkDesignProblem) -> None:
        self._group = {site.id: site.group for site in problem.sites}
        self._co2_price = problem.co2_price
        self._rates: dict[tuple[str, Name], list[DesignRate]] = defaultdict(list)
        for rate in sorted(problem.rates, key=lambda rate: rate.product is not None):
            self._rates[rate.from_group, rate.to_group].append(rate)
        self._rows: dict[Lane, dict[tuple[Name, Name], DesignLane]] = defaultdict(dict)
        for row in problem.lanes:
            lane = Lane(row.origin, row.destination, problem.goes_to_customer(row, self._group))
            self._rows[lane][row.product, row.mode] = row
        self._known: dict[tuple[str, Name, Name], dict[Name, DesignRate]] = {}

    def of(self, lane: Lane, product: Name, mode: Name, distance: float) -> Price | None:
        """None if nothing may go this way. No mode means the unnamed one, or else the cheapest."""
        price = self._by_mode(lane, product, mode, distance)
        if price or mode is not None:
            return price
        modes = [*self._rates_for(lane, product), *(m for _, m in self._rows.get(lane, ()))]
        prices = filter(None, (self._by_mode(lane, product, m, distance) for m in modes))
        return min(prices, key=lambda p: p.cost + self._co2_price * p.co2, default=None)

    def _rates_for(self, lane: Lane, product: Name) -> dict[Name, DesignRate]:
        ends = self._group[lane.origin], None if lane.to_customer else self._group[lane.destination]
        if (key := (*ends, product)) not in self._known:
            rates = self._rates.get(ends, ())
            self._known[key] = {r.mode: r for r in rates if r.product in (None, product)}
        return self._known[key]

    def _by_mode(self, lane: Lane, product: Name, mode: Name, distance: float) -> Price | None:
        rates, rows = self._rates_for(lane, product), []
        if listed := self._rows.get(lane):
            keys = dict.fromkeys([(product, mode), (product, None), (None, mode), (None, None)])
            rows = [listed[key] for key in keys if key in listed]
        rate = rates.get(mode)
        if rate is None and not (
            any(row.mode == mode and row.unit_cost is not None for row in rows)
            and (mode is not None or not rates)
        ):
            return None
        co2 = rate.co2_per_unit_distance * distance if rate and not isinf(distance) else 0.0
        co2 = next((row.co2_per_unit for row in rows if row.co2_per_unit is not None), co2)
        for row in rows:
            if row.forbidden:
                return None
            if row.unit_cost is not None:
                return Price(mode, row.unit_cost, co2, rows)
        if rate is None or isinf(distance):
            return None
        if rate.max_distance is not None and exceeds(distance, rate.max_distance):
            return None
        return Price(mode, rate.cost_per_unit + rate.cost_per_unit_distance * distance, co2, rows)
