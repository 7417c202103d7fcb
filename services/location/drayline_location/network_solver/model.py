"""The mixed-integer program of a network, after Geoffrion and Graves, with any number of tiers.

A delivery column is the share of an order that one site serves. Flows of a product are measured in
its mean demand, so that the solver's tolerances mean the same for each.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from drayline_location.facility_solver.sites import CLOSED, OPEN, SLACK
from drayline_location.network_solver.network import Design, Network
from drayline_location.programs.program import Program, read
from drayline_solving.kernels import Flags, Floats, Ints

NOISE = 1e-9


class Rule(Enum):
    TARGET = auto()
    CO2_CAP = auto()
    MOST_OPEN = auto()
    LEAST_OPEN = auto()
    CAPACITY = auto()
    SUPPLY = auto()
    LANE_CAPACITY = auto()
    MIN_THROUGHPUT = auto()
    MIN_VOLUME = auto()
    DEMAND = auto()


@dataclass(frozen=True)
class Rows:
    """A rule's row for each thing that it may hold for, or −1, and the unit of those rows."""

    rows: Ints
    unit: Floats | float


class Model:
    def __init__(self, network: Network, allowed: Flags | None = None, *, elastic: bool = False):
        """`allowed[site, order]` leaves deliveries out. An `elastic` model states each limit by
        its row alone, so that slack in that row lifts it."""
        self._network, self._program, self._elastic = network, Program(), elastic
        demands = network.demands
        rows = np.bincount(demands.product, minlength=len(network.product_demand))
        self._unit = np.where(network.product_demand > 0, network.product_demand, 1) / rows.clip(1)
        self._total = float(network.product_demand.sum())
        self._bulk = self._total / max(len(network.starts) - 1, 1) or 1.0
        self._room = network.capacity
        if elastic:
            self._room = np.where(network.state == CLOSED, 0.0, self._total)
        self.rules: dict[Rule, Rows] = {}
        self._state_sites()
        self._state_deliveries(allowed)
        self._state_transfers()
        self._state_supplies()
        self._state_choices()
        self._state_lane_limits()
        self.arrays = self._program.finish()

    def design_of(self, cost: float, values: Floats) -> Design:
        network = self._network
        share, short = read(values, self.delivery), read(values, self._unserved)
        share[share < NOISE] = 0
        short[short < NOISE] = 0
        served = np.bincount(self.order, share, len(short))
        share *= ((1 - short) / np.where(served > 0, served, 1))[self.order]
        pair = np.flatnonzero(share)
        index, row = network.rows_of(self.order[pair])
        site, portion = self.site[pair][index], share[pair][index]
        choices, taken = network.choices, read(values, self._chosen)
        width = len(network.order_of)
        key, choice_key = site * width + row, choices.origin * width + choices.destination
        way = np.flatnonzero((taken > 0) & np.isin(choice_key, key))
        plain = ~np.isin(key, choice_key)
        by_key = np.argsort(key)
        cell = by_key[np.searchsorted(key, choice_key[way], sorter=by_key)]
        part = taken[way] / np.bincount(cell, taken[way], len(key))[cell] * portion[cell]
        deliveries = np.hstack(
            (
                [site[plain], row[plain], np.full(plain.sum(), -1)],
                [site[cell], row[cell], way],
            )
        )
        moved = read(values, self._moved) * self._unit[network.transfers.product]
        built = np.flatnonzero(values[self.size] > 0.5)
        return Design(cost, built, deliveries.T, np.append(portion[plain], part), moved)

    def _rule(self, rule: Rule, rows: Ints, unit: Floats | float = 1.0) -> Ints:
        self.rules[rule] = Rows(rows, unit)
        return rows

    def _state_sites(self) -> None:
        network, program, sizes = self._network, self._program, self._network.sizes
        program.constant = float(network.closing_cost.sum())
        first, is_plain = network.size_starts[:-1], np.diff(network.size_starts) == 1
        cost = is_plain * sizes.fixed_cost[first] - network.closing_cost
        self.used = program.columns(
            cost, network.state != CLOSED, network.state == OPEN, whole=True
        )
        sized = ~is_plain[sizes.site]
        self.size = self.used[sizes.site]
        self.size[sized] = program.columns(sizes.fixed_cost[sized], 1, whole=True)
        one = program.rows_where(~is_plain, 0, 0)
        program.add(one, self.used, -1)
        program.add(one[sizes.site], self.size)

        counts = program.counts(network.group, self.used)
        kinds = network.group[sizes.site] * (sizes.kind.max() + 1) + sizes.kind
        kind_counts = program.counts(kinds[sized], self.size[sized])
        self.design = np.concatenate((counts, kind_counts, self.used, self.size[sized]))
        members = np.bincount(network.group, minlength=len(network.most_open))
        most = program.rows_where(network.most_open < members, upper=network.most_open)
        least = program.rows_where(network.least_open > 0, lower=network.least_open)
        program.add(self._rule(Rule.MOST_OPEN, most)[network.group], self.used)
        program.add(self._rule(Rule.LEAST_OPEN, least)[network.group], self.used)

        everywhere = np.ones(len(is_plain), bool)
        self._capacity = program.rows_where(everywhere, upper=0)
        self._rule(Rule.CAPACITY, self._capacity, self._bulk)
        capacity = np.minimum(sizes.capacity, self._total) / self._bulk
        program.add(self._capacity[sizes.site], self.size, -capacity)
        has_least = np.maximum.reduceat(sizes.min_throughput, first) > 0
        self._least = self._rule(Rule.MIN_THROUGHPUT, program.rows_where(has_least, 0), self._bulk)
        program.add(self._least[sizes.site], self.size, -sizes.min_throughput / self._bulk)

        extra = sizes.handling_cost - network.handling_cost[sizes.site]
        varies = (np.maximum.reduceat(extra, first) > 0) & (not self._elastic)
        self._handled = program.rows_where(varies, 0, 0)
        load = program.columns_where(varies[sizes.site], extra * self._bulk)
        program.add(self._handled[sizes.site], load, -1)
        fits = program.rows_where(varies[sizes.site], upper=0)
        program.add(fits, load)
        program.add(fits, self.size, -capacity)

        self._co2_unit = network.co2_cap / 1e3 if 0 < network.co2_cap < np.inf else 1.0
        cap = np.array([network.co2_cap])
        self._co2 = program.rows_where(np.isfinite(cap), upper=cap / self._co2_unit)
        self._rule(Rule.CO2_CAP, self._co2, self._co2_unit)
        self._emit(self.size, sizes.co2)
        self._balance = program.rows(np.zeros((len(is_plain), len(self._unit))), 0)

    def _state_deliveries(self, allowed: Flags | None) -> None:
        network, program, demands = self._network, self._program, self._network.demands
        cost, weight = network.by_order(network.delivery_cost), network.by_order(demands.quantity)
        usable = np.isfinite(cost) & (network.state != CLOSED)[:, None]
        if network.single_source:
            usable &= weight <= self._room[:, None] * (1 + SLACK)
        self.site, self.order = site, order = np.nonzero(
            usable if allowed is None else usable & allowed
        )
        price = cost[site, order] + network.handling_cost[site] * weight[order]
        self.delivery = program.columns(price, 1, whole=network.single_source)
        program.link(self.delivery, self.used[site])
        once = self._rule(Rule.DEMAND, program.rows(np.ones(len(weight)), 1), weight)
        penalty = network.by_order(demands.penalty)
        self._unserved = program.columns_where(
            np.isfinite(penalty), penalty, 1, whole=network.single_source
        )
        program.add(once, self._unserved)
        program.add(once[order], self.delivery)
        self._ship(site, self.delivery, weight[order], np.ones(len(site), bool))

        pair, row = network.rows_of(order)
        site, columns, product = site[pair], self.delivery[pair], demands.product[row]
        quantity = demands.quantity[row]
        program.add(self._balance[site, product], columns, -quantity / self._unit[product])
        if np.isfinite(network.co2_cap):
            self._emit(columns, network.delivery_co2[site, row])
        wanted = network.targets.quantity / self._bulk
        rows = self._rule(Rule.TARGET, program.rows_where(wanted > 0, wanted), self._bulk)
        for target in np.flatnonzero(wanted > 0).tolist():
            within = network.counts_toward(target, site, row)
            program.add(rows[target], columns[within], quantity[within] / self._bulk)

    def _state_transfers(self) -> None:
        network, program, arcs = self._network, self._program, self._network.transfers
        unit = self._unit[arcs.product]
        most = np.minimum(self._room[arcs.origin], self._room[arcs.destination])
        most = np.minimum(most, network.product_demand[arcs.product])
        price = (arcs.cost + network.handling_cost[arcs.origin]) * unit
        self._moved = moved = np.full(len(most), -1)
        moved[most > 0] = program.columns(price[most > 0], (most / unit)[most > 0])
        program.link(moved, self.used[arcs.origin])
        program.add(self._balance[arcs.origin, arcs.product], moved, -1)
        program.add(self._balance[arcs.destination, arcs.product], moved)
        onward = network.group[arcs.origin] != network.group[arcs.destination]
        self._ship(arcs.origin, moved, unit, onward)
        self._emit(moved, arcs.co2 * unit)

    def _state_supplies(self) -> None:
        network, program, supplies = self._network, self._program, self._network.supplies
        unit = self._unit[supplies.product]
        most = np.minimum(self._room[supplies.site], network.product_demand[supplies.product])
        if not self._elastic:
            most = np.minimum(most, supplies.capacity)
        made = program.columns(supplies.cost * unit, most / unit)
        program.link(made[most > 0], self.used[supplies.site[most > 0]])
        program.add(self._balance[supplies.site, supplies.product], made)
        rows = program.rows_where(supplies.capacity < most, upper=supplies.capacity / unit)
        program.add(self._rule(Rule.SUPPLY, rows, unit), made)
        self._emit(made, supplies.co2 * unit)

    def _state_choices(self) -> None:
        """A delivery has paid its least cost and CO₂, and its modes pay the rest."""
        network, program, arcs = self._network, self._program, self._network.choices
        site, row, orders = arcs.origin, arcs.destination, len(network.starts) - 1
        pair = np.full((len(network.state), orders) if len(site) else (0, 0), -1)
        if len(site):
            pair[self.site, self.order] = self.delivery
        delivery, quantity = pair[site, network.order_of[row]], network.demands.quantity[row]
        extra = arcs.cost * quantity - network.delivery_cost[site, row]
        self._chosen = chosen = program.columns_where(delivery >= 0, np.maximum(extra, 0), 1)
        key = site * len(network.order_of) + row
        _, first, cell = np.unique(key, return_index=True, return_inverse=True)
        rows = program.rows_where(delivery[first] >= 0, 0, 0)
        program.add(rows, delivery[first], -1)
        program.add(rows[cell], chosen)
        if np.isfinite(network.co2_cap):
            self._emit(chosen, arcs.co2 * quantity - network.delivery_co2[site, row])

    def _state_lane_limits(self) -> None:
        network, program, limits = self._network, self._program, self._network.lane_limits
        has_least, bulk = limits.least > 0, self._bulk
        running = program.columns_where(has_least, 0, 1, whole=True)
        self.design = np.append(self.design, running[has_least])
        most = program.rows_where(limits.most < self._total, upper=limits.most / bulk)
        least, idle = program.rows_where(has_least, lower=0), program.rows_where(has_least, upper=0)
        self._rule(Rule.LANE_CAPACITY, most, bulk)
        self._rule(Rule.MIN_VOLUME, least, bulk)
        program.add(least, running, -limits.least / bulk)
        reach = np.zeros(len(has_least))
        quantity = network.demands.quantity[network.choices.destination]
        unit = self._unit[network.transfers.product]
        for (limit, arc), columns, weight, ample in (
            (
                limits.transfers,
                self._moved,
                unit,
                network.product_demand[network.transfers.product],
            ),
            (limits.choices, self._chosen, quantity, quantity),
        ):
            np.add.at(reach, limit, ample[arc])
            for rows in (most, least, idle):
                program.add(rows[limit], columns[arc], weight[arc] / bulk)
        program.add(idle, running, -(reach if self._elastic else reach.clip(0, limits.most)) / bulk)

    def _ship(self, site: Ints, columns: Ints, quantity: Floats, is_onward: Flags) -> None:
        quantity = quantity / self._bulk
        self._program.add(self._capacity[site], columns, quantity)
        for rows in (self._handled[site], np.where(is_onward, self._least[site], -1)):
            self._program.add(rows[rows >= 0], columns[rows >= 0], quantity[rows >= 0])

    def _emit(self, columns: Ints, co2: Floats) -> None:
        if self._co2[0] >= 0:
            self._program.add(self._co2, columns, co2 / self._co2_unit)
