"""The problem as the network solver's arrays, and its designs as plans."""

from collections import defaultdict
from typing import Any

import numpy as np

from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN
from drayline_location.network_design.lanes import Cells, Lanes, Priced
from drayline_location.network_solver.network import (
    Arcs,
    Demands,
    Design,
    LaneLimits,
    Network,
    Sizes,
    Supplies,
)
from drayline_location.network_solver.targets import targets_for
from drayline_schemas.location.design_faults import products_of, receiving_sites
from drayline_schemas.location.design_results import DesignFlow, DesignOpenSite
from drayline_schemas.location.design_tables import DesignSize, DesignSupply
from drayline_schemas.location.network_design import NetworkDesignPlan, NetworkDesignProblem
from drayline_solving.columns import cells, floats, looked_up, numbered
from drayline_solving.kernels import Floats, Ints
from drayline_transport.travel import distances, leg_distances


class Instance:
    def __init__(self, problem: NetworkDesignProblem) -> None:
        self.problem, sites = problem, problem.sites
        self.products = products_of(problem)
        self.groups = list(numbered(cells(sites, "group")))
        self._modes = list(
            numbered([None, *cells(problem.rates, "mode"), *cells(problem.lanes, "mode")])
        )
        self._numbers: dict[str, dict[Any, int]] = {
            "site": numbered(cells(sites, "id")),
            "customer": numbered(cells(problem.customers, "id")),
            "group": numbered([*self.groups, None]),
            "product": numbered(self.products),
            "mode": numbered(self._modes),
        }
        self._group = looked_up(self._numbers["group"], cells(sites, "group"))
        #: The id of each row of the network's sizes; None for a site without any.
        self.size_ids: list[str | None] = []
        demands, (transfers, transfer_limits) = self._demands(), self._transfers()
        cost, co2, choices, choice_limits = self._deliveries(demands)
        #: The row of `lanes` behind each of the network's lane limits.
        self.limited_lanes = np.union1d(transfer_limits[0], choice_limits[0])
        limited = [problem.lanes[k] for k in self.limited_lanes.tolist()]
        for members in (transfer_limits, choice_limits):
            members[0] = np.searchsorted(self.limited_lanes, members[0])
        counts = {row.id: (row.min_open, row.max_open) for row in problem.groups}
        least, most = zip(*(counts.get(name, (0, None)) for name in self.groups), strict=True)
        counted = [
            [target.product in (None, name) for name in self.products]
            for target in problem.service_targets
        ]
        self.network = Network(
            state=np.array(
                [OPEN if s.force_open else CLOSED if s.force_closed else FREE for s in sites]
            ),
            closing_cost=floats(sites, "closing_cost"),
            group=self._group,
            least_open=np.array(least),
            most_open=np.array([len(sites) if count is None else count for count in most]),
            sizes=self._sizes(),
            supplies=self._supplies(),
            demands=demands,
            transfers=transfers,
            delivery_cost=cost,
            delivery_co2=co2,
            choices=choices,
            lane_limits=LaneLimits(
                floats(limited, "min_volume"),
                _unlimited(floats(limited, "capacity")),
                transfer_limits,
                choice_limits,
            ),
            targets=targets_for(
                problem.service_targets,
                np.array(counted, bool).reshape(-1, len(self.products)),
                demands,
                problem.travel,
                sites,
                problem.customers,
            ),
            co2_cap=np.inf if problem.co2_cap is None else problem.co2_cap,
            single_source=problem.single_source,
        )

    def plan_of(self, design: Design) -> NetworkDesignPlan:
        problem, network = self.problem, self.network
        ids, customers = cells(problem.sites, "id"), cells(problem.customers, "id")
        shared = set(ids).intersection(customers)

        def flows(arcs: Arcs, quantity: Floats, names: list[str]) -> list[DesignFlow]:
            columns = (arcs.origin, arcs.destination, arcs.product, arcs.mode, quantity)
            return [
                DesignFlow(
                    origin=ids[origin],
                    destination=names[end],
                    product=self.products[product],
                    mode=self._modes[mode],
                    quantity=amount,
                    to_customer=names is customers if names[end] in shared else None,
                )
                for origin, end, product, mode, amount in zip(
                    *(column.tolist() for column in columns), strict=True
                )
            ]

        used = design.moved > 0
        transfers = Arcs._make(column[used] for column in network.transfers)
        moved = flows(transfers, design.moved[used], ids)
        order = np.lexsort(design.deliveries.T[:2])
        (site, row, choice), demands = design.deliveries[order].T, network.demands
        chosen = np.append(network.choices.mode, 0)[choice]
        mode = np.where(choice >= 0, chosen, self._cheapest_mode[site, row])
        arcs = Arcs(site, demands.customer[row], demands.product[row], mode)
        return NetworkDesignPlan(
            open=[
                DesignOpenSite(site=ids[network.sizes.site[z]], size=self.size_ids[z])
                for z in design.built.tolist()
            ],
            flows=moved + flows(arcs, design.share[order] * demands.quantity[row], customers),
        )

    def built_in(self, plan: NetworkDesignPlan) -> Ints:
        """The rows of the network's sizes that a plan opens."""
        opened = {(self._numbers["site"].get(row.site), row.size) for row in plan.open}
        sizes = zip(self.network.sizes.site.tolist(), self.size_ids, strict=True)
        return np.flatnonzero([size in opened for size in sizes])

    def _sizes(self) -> Sizes:
        problem, listed = self.problem, defaultdict[str, list[Any]](list)
        for size in problem.sizes:
            listed[size.site].append(size)
        pairs = [(i, z) for i, s in enumerate(problem.sites) for z in listed[s.id] or [None]]
        self.size_ids = [size.id if size else None for _, size in pairs]
        rows = [size or DesignSize(site="-", id="-") for _, size in pairs]
        site = np.array([i for i, _ in pairs])

        def both(name: str) -> Floats:
            return np.array([floats(problem.sites, name)[site], floats(rows, name)])

        return Sizes(
            site=site,
            kind=looked_up(numbered(self.size_ids), self.size_ids),
            fixed_cost=both("fixed_cost").sum(0) + problem.co2_price * both("co2").sum(0),
            capacity=_unlimited(both("capacity")).min(0),
            min_throughput=both("min_throughput").max(0),
            handling_cost=both("handling_cost").sum(0),
            co2=both("co2").sum(0),
        )

    def _supplies(self) -> Supplies:
        problem, given = self.problem, self.problem.supplies
        if not given:
            fed = receiving_sites(problem)
            given = [DesignSupply(site=site.id) for site in problem.sites if site.id not in fed]
        products, found = self._numbers["product"], {}
        for row in sorted(given, key=lambda row: row.product is not None):
            for name in products if row.product is None else products.keys() & {row.product}:
                found[self._numbers["site"][row.site], products[name]] = row
        site, product = np.array(list(found), int).reshape(-1, 2).T.copy()
        rows = list(found.values())
        co2 = floats(rows, "co2_per_unit")
        cost = floats(rows, "unit_cost") + problem.co2_price * co2
        return Supplies(site, product, cost, co2, _unlimited(floats(rows, "capacity")))

    def _demands(self) -> Demands:
        problem, width = self.problem, len(self.products)
        key = looked_up(self._numbers["customer"], cells(problem.demands, "customer")) * width
        key += looked_up(self._numbers["product"], cells(problem.demands, "product"))
        key = np.append(key, np.arange(len(problem.customers)) * width)
        amount = np.append(floats(problem.demands, "quantity"), floats(problem.customers, "demand"))
        key, row = np.unique(key[amount > 0], return_inverse=True)
        quantity = np.bincount(row, amount[amount > 0]).astype(float)
        customer, product = np.divmod(key, width)
        penalty = floats(problem.customers, "unserved_penalty")
        usual = np.inf if problem.unserved_penalty is None else problem.unserved_penalty
        penalty[np.isnan(penalty)] = usual
        return Demands(customer, product, quantity, penalty[customer] * quantity)

    def _transfers(self) -> tuple[Arcs, Ints]:
        problem, group, width = self.problem, self._group, len(self.products)
        lanes = Lanes(problem, self._numbers, to_customers=False)
        is_rated = np.zeros((len(self.groups),) * 2, bool)
        is_rated[tuple(lanes.rated_groups())] = True
        is_lane = is_rated[np.ix_(group, group)]
        is_lane[lanes.listed[:2]] = True
        np.fill_diagonal(is_lane, False)
        origin, end = np.nonzero(is_lane)
        distance = np.zeros(len(origin))
        if problem.uses_distances:
            rated = np.flatnonzero(is_rated[group[origin], group[end]])
            legs = ([problem.sites[i] for i in side[rated].tolist()] for side in (origin, end))
            distance[rated] = leg_distances(problem.travel, *legs)
        product = np.tile(np.arange(width), len(origin))
        origin, end, distance = origin.repeat(width), end.repeat(width), distance.repeat(width)
        where = Cells(origin, end, product, group[origin], group[end], distance)
        modes = list(map(self._with_co2_price, lanes.priced(where)))
        return _arcs(origin, end, product, modes, np.ones(len(origin), bool))

    def _deliveries(self, demands: Demands) -> tuple[Floats, Floats, Arcs, Ints]:
        problem, shape = self.problem, (len(self._group), len(demands.quantity))
        lanes = Lanes(problem, self._numbers, to_customers=True)
        is_rated = np.isin(self._group, lanes.rated_groups()[0])
        shipping = np.union1d(np.flatnonzero(is_rated), lanes.listed[0])
        distance = np.zeros((len(shipping), len(problem.customers)))
        if problem.uses_distances:
            origins = [problem.sites[i] for i in shipping.tolist()]
            distance = distances(problem.travel, origins, problem.customers)
        site, row = shipping.repeat(shape[1]), np.tile(np.arange(shape[1]), len(shipping))
        where = Cells(
            site,
            demands.customer[row],
            demands.product[row],
            self._group[site],
            np.full(len(site), len(self.groups)),
            distance[:, demands.customer].ravel(),
        )
        modes = list(map(self._with_co2_price, lanes.priced(where)))
        costs = np.array([mode.cost for mode in modes])
        emitted = np.array([np.where(np.isinf(m.cost), np.inf, m.co2) for m in modes])
        cheapest, cleanest = costs.argmin(0), emitted.min(0)
        is_choice = np.zeros(len(site), bool)
        if problem.co2_cap is not None:
            is_choice = emitted[cheapest, np.arange(len(site))] > cleanest
        for mode in modes:
            for limit in mode.limits:
                is_choice |= (limit >= 0) & np.isfinite(mode.cost)
        cost, co2 = np.full(shape, np.inf), np.zeros(shape)
        cost[site, row] = costs.min(0) * demands.quantity[row]
        co2[site, row] = np.where(np.isinf(cleanest), 0, cleanest) * demands.quantity[row]
        self._cheapest_mode = np.zeros(shape, np.int32)
        self._cheapest_mode[site, row] = np.array([mode.mode for mode in modes])[cheapest]
        return cost, co2, *_arcs(site, row, where.product, modes, is_choice)

    def _with_co2_price(self, priced: Priced) -> Priced:
        return priced._replace(cost=priced.cost + self.problem.co2_price * priced.co2)


def _arcs(
    origin: Ints, end: Ints, product: Ints, modes: list[Priced], wanted: Any
) -> tuple[Arcs, Ints]:
    """An arc for each wanted cell and mode, and each row of `lanes` with the arcs it limits."""
    parts, members, count = [], [np.zeros((2, 0), np.int64)], 0
    for mode in modes:
        cell = np.flatnonzero(wanted & np.isfinite(mode.cost))
        number = np.full(len(cell), mode.mode)
        parts.append(
            (origin[cell], end[cell], product[cell], number, mode.cost[cell], mode.co2[cell])
        )
        for limit in mode.limits:
            arc = np.flatnonzero(limit[cell] >= 0)
            members.append(np.array([limit[cell][arc], count + arc]))
        count += len(cell)
    return Arcs(*map(np.concatenate, zip(*parts, strict=True))), np.hstack(members)


def _unlimited(limits: Floats) -> Floats:
    return np.where(np.isnan(limits), np.inf, limits)
