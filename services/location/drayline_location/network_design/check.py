"""Cost and violations of any network design plan."""

from collections import Counter, defaultdict
from math import inf, isfinite
from typing import Any

import numpy as np

from drayline_location.coverage import Legs, distance_bands, missed, service_share
from drayline_location.network_design.check_lanes import Lane, Prices
from drayline_location.network_design.cost_to_serve import Shipment, Stock, cost_to_serve
from drayline_schemas.location.design_faults import has_emissions, products_of, receiving_sites
from drayline_schemas.location.design_results import (
    DesignFlow,
    DesignOpenSite,
    DesignProduction,
    DesignShortfall,
)
from drayline_schemas.location.design_tables import DesignSupply
from drayline_schemas.location.network_design import NetworkDesignPlan, NetworkDesignProblem
from drayline_schemas.wording import figure, listing
from drayline_solving.verdict import TOLERANCE, Verdict, exceeds
from drayline_transport.travel import leg_distances, leg_durations

COSTS = ("fixed", "closing", "supply", "handling", "inbound", "outbound", "unserved", "co2")
# Of a product's whole demand: what a solver's arithmetic may lose at any one site.
DUST = 1e-8


def check(problem: NetworkDesignProblem, plan: NetworkDesignPlan) -> Verdict[NetworkDesignPlan]:
    return _Check(problem, plan).verdict()


class _Check:
    def __init__(self, problem: NetworkDesignProblem, plan: NetworkDesignPlan) -> None:
        self._problem, self._plan = problem, plan
        self._sites = {site.id: site for site in problem.sites}
        self._customers = {customer.id: customer for customer in problem.customers}
        self._costs, self._co2 = dict.fromkeys(COSTS, 0.0), 0.0
        self._violations: list[str] = []
        self._shipments: list[Shipment] = []
        self._demand: dict[Stock, float] = defaultdict(float)
        for row in problem.demands:
            self._demand[row.customer, row.product] += row.quantity
        for customer in problem.customers:
            if customer.demand:
                self._demand[customer.id, None] += customer.demand
        self._wanted = dict.fromkeys(products_of(problem), 0.0)
        for (_, product), quantity in self._demand.items():
            self._wanted[product] += quantity
        self._total = sum(self._wanted.values())
        self._supplied: dict[Stock, tuple[float, float]] = {}
        self._per_unit: dict[str, tuple[float, float, float]] = {}

    def verdict(self) -> Verdict[NetworkDesignPlan]:
        problem = self._problem
        figures: dict[str, Any] = {"flows": self._flows(), "open": self._open_sites()}
        figures |= {"production": self._production(), "unserved": self._unserved()}
        figures |= self._service()
        self._costs["co2"] = problem.co2_price * self._co2
        if problem.co2_cap is not None and exceeds(self._co2, problem.co2_cap):
            self._violate(f"CO₂ is {figure(self._co2)} kg, above the cap {figure(problem.co2_cap)}")
        figures |= {
            "cost_to_serve": cost_to_serve(self._shipments, self._supplied, self._per_unit),
            "co2": self._co2 if has_emissions(problem) else None,
            "open_sites": len(figures["open"]),
            "unserved_quantity": sum((row.quantity for row in figures["unserved"]), 0.0),
        }
        return Verdict(self._costs, self._violations, self._plan.model_copy(update=figures))

    def _violate(self, message: str) -> None:
        self._violations.append(message)

    def _lane_of(self, flow: DesignFlow) -> Lane | None:
        to_customer = self._problem.goes_to_customer(flow, self._sites)
        end, is_both = flow.destination, flow.destination in self._customers
        if flow.origin not in self._sites:
            self._violate(f"a flow starts at the unknown site {flow.origin}")
        elif end not in (self._customers if to_customer else self._sites):
            self._violate(f"a flow from {flow.origin} ends at the unknown place {end}")
        elif not to_customer and end == flow.origin:
            self._violate(f"{end} ships to itself")
        elif not to_customer and is_both and flow.to_customer is None:
            self._violate(f"{end} is a site and a customer, so its flows need to_customer")
        elif flow.product not in self._wanted and (flow.product or len(self._wanted) > 1):
            self._violate(f"a flow to {end} has no product in demand: {flow.product or 'none'}")
        else:
            return Lane(flow.origin, end, to_customer)
        return None

    def _flows(self) -> list[DesignFlow]:
        problem, prices = self._problem, Prices(self._problem)
        known = [(f, lane) for f in self._plan.flows if f.quantity and (lane := self._lane_of(f))]
        lengths = [0.0] * len(known)
        if uses_distances := problem.uses_distances:
            lengths = leg_distances(problem.travel, *self._ends([k[1] for k in known])).tolist()
        flows, volumes, limited = [], defaultdict[int, float](float), {}
        for (flow, lane), distance in zip(known, lengths, strict=True):
            product, quantity = flow.product or next(iter(self._wanted)), flow.quantity
            price = prices.of(lane, product, flow.mode, distance)
            if price is None:
                way = _of(product, " for ") + _of(flow.mode, " by ")
                self._violate(f"there is no lane from {lane.origin} to {lane.destination}{way}")
            elif not lane.to_customer and exceeds(quantity, self._wanted[product]):
                self._violate(f"{lane.origin} ships more{_of(product)} than is in demand")
            cost, co2 = (price.cost * quantity, price.co2 * quantity) if price else (0.0, 0.0)
            for row in price.rows if price else ():
                volumes[id(row)] += quantity
                limited[id(row)] = row
            self._costs["outbound" if lane.to_customer else "inbound"] += cost
            self._co2 += co2
            self._shipments.append(Shipment(*lane, product, quantity, cost, co2, distance))
            figures = {
                "product": product,
                "mode": price.mode if price else flow.mode,
                "to_customer": lane.to_customer,
                "distance": distance if uses_distances and isfinite(distance) else None,
                "cost": cost,
                "co2": co2,
            }
            flows.append(flow.model_copy(update=figures))
        for key, row in limited.items():
            name = f"the lane from {row.origin} to {row.destination}{_of(row.product, ' for ')}"
            name += f"{_of(row.mode, ' by ')} carries"
            if volumes[key] > DUST * self._total:
                self._hold(name, volumes[key], row.min_volume, row.capacity)
        return flows

    def _ends(self, lanes: list[Any]) -> tuple[list[Any], list[Any]]:
        tables: tuple[dict[str, Any], ...] = (self._sites, self._customers)
        origins = [self._sites[lane.origin] for lane in lanes]
        return origins, [tables[lane.to_customer][lane.destination] for lane in lanes]

    def _hold(self, what: str, amount: float, least: float, most: float | None) -> None:
        dust = DUST * self._total
        if most is not None and exceeds(amount - dust, most):
            self._violate(f"{what} {figure(amount)}, above its capacity {figure(most)}")
        if exceeds(least, amount + dust):
            self._violate(f"{what} {figure(amount)}, below its minimum {figure(least)}")

    def _open_sites(self) -> list[DesignOpenSite]:
        sizes: dict[str, dict[str | None, Any]] = defaultdict(dict)
        for size in self._problem.sizes:
            sizes[size.site][size.id] = size
        shipped: dict[str, list[Shipment]] = defaultdict(list)
        for shipment in self._shipments:
            shipped[shipment.origin].append(shipment)
        opened: dict[str, DesignOpenSite] = {}
        for row in self._plan.open:
            if row.site not in self._sites:
                self._violate(f"the open site {row.site} is unknown")
            elif row.site in opened:
                self._violate(f"{row.site} is listed as open more than once")
            else:
                own = sizes[row.site]
                name = next(iter(own)) if row.size is None and len(own) == 1 else row.size
                if name not in (own or [None]):
                    known = f"one of {listing(map(str, own))}" if own else "left out"
                    self._violate(f"the size of {row.site} must be {known}")
                parts = [self._sites[row.site], *([own[name]] if name in own else [])]
                opened[row.site] = self._run(row.site, name, parts, shipped[row.site])
        for site in self._problem.sites:
            if site.id not in opened:
                self._costs["closing"] += site.closing_cost
                self._costs["handling"] += site.handling_cost * _sum(shipped[site.id])
                if _sum(shipped[site.id]) > 0:
                    self._violate(f"{site.id} ships goods but is not open")
            if site.force_closed if site.id in opened else site.force_open:
                self._violate(f"{site.id} must be {'closed' if site.force_closed else 'open'}")
        counts = Counter(self._sites[name].group for name in opened)
        for group in self._problem.groups:
            stated = f"{counts[group.id]} sites of {group.id} are open"
            if counts[group.id] < group.min_open:
                self._violate(f"{stated}, fewer than min_open {group.min_open}")
            if group.max_open is not None and counts[group.id] > group.max_open:
                self._violate(f"{stated}, more than max_open {group.max_open}")
        return list(opened.values())

    def _run(
        self, name: str, size: str | None, parts: list[Any], shipped: list[Shipment]
    ) -> DesignOpenSite:
        """An open site, whose `parts` are its own row and its size's."""
        group, load = self._sites[name].group, _sum(shipped)
        onward = [s for s in shipped if s.to_customer or self._sites[s.destination].group != group]
        capacity = min((part.capacity for part in parts if part.capacity is not None), default=None)
        self._hold(f"{name} ships", load, 0, capacity)
        self._hold(f"{name} ships", _sum(onward), max(part.min_throughput for part in parts), None)
        if exceeds(load, self._total):
            self._violate(f"{name} ships {figure(load)}, which is more than all demand")
        fixed, handling, co2 = (
            sum(getattr(part, field) for part in parts)
            for field in ("fixed_cost", "handling_cost", "co2")
        )
        self._costs["fixed"] += fixed
        self._costs["handling"] += handling * load
        self._co2 += co2
        if load > 1e-200:
            self._per_unit[name] = (handling, fixed / load, co2 / load)
        return DesignOpenSite(
            site=name,
            size=size,
            group=group,
            throughput=load,
            capacity=capacity,
            utilisation=_ratio(load, capacity),
            customers=len({s.destination for s in shipped if s.to_customer}),
            cost=fixed + handling * load,
        )

    def _production(self) -> list[DesignProduction]:
        problem = self._problem
        supplies = {(row.site, row.product): row for row in problem.supplies}
        if not supplies:
            fed = receiving_sites(problem)
            supplies = {(n, None): DesignSupply(site=n) for n in self._sites if n not in fed}
        flows: dict[Stock, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for row in self._shipments:
            flows[row.origin, row.product][0] += row.quantity
            if not row.to_customer:
                flows[row.destination, row.product][1] += row.quantity
        found = []
        for (site, product), (sent, received) in flows.items():
            supply = supplies.get((site, product)) or supplies.get((site, None))
            made, dust = sent - received, DUST * self._wanted[product]
            if abs(made) > TOLERANCE * sent + dust and (made < 0 or supply is None):
                self._violate(
                    f"{site} ships {figure(sent)}{_of(product)} but receives {figure(received)}"
                )
            elif supply and made > 1e-12 * sent:
                self._hold(f"{site} supplies{_of(product, ' ')}:", made, 0, supply.capacity)
                cost, co2 = made * supply.unit_cost, made * supply.co2_per_unit
                self._costs["supply"] += cost
                self._co2 += co2
                self._supplied[site, product] = (cost, co2)
                used = _ratio(made, supply.capacity)
                found.append(
                    DesignProduction(
                        site=site, product=product, quantity=made, utilisation=used, cost=cost
                    )
                )
        return found

    def _unserved(self) -> list[DesignShortfall]:
        problem, short = self._problem, []
        served: dict[Stock, float] = defaultdict(float)
        sources: dict[str, set[str]] = defaultdict(set)
        for row in self._shipments:
            if row.to_customer:
                served[row.destination, row.product] += row.quantity
                sources[row.destination].add(row.origin)
        for name, product in self._demand | served:
            wanted, got = self._demand.get((name, product), 0), served.get((name, product), 0)
            penalty = self._customers[name].unserved_penalty
            penalty = problem.unserved_penalty if penalty is None else penalty
            is_whole = penalty is None or (problem.single_source and name in sources)
            if exceeds(got, wanted) or (is_whole and exceeds(wanted, got)):
                self._violate(f"{name} gets {figure(got)}{_of(product)} but needs {figure(wanted)}")
            if wanted - got > (TOLERANCE if is_whole else 1e-10) * wanted:
                self._costs["unserved"] += (penalty or 0) * (wanted - got)
                short.append(DesignShortfall(customer=name, product=product, quantity=wanted - got))
        for name, sites in sources.items():
            if problem.single_source and len(sites) > 1:
                self._violate(f"{name} is served by {listing(sorted(sites))}, not by a single site")
        return short

    def _service(self) -> dict[str, Any]:
        problem, last = self._problem, [row for row in self._shipments if row.to_customer]
        if not problem.uses_distances:
            return {"service": [], "bands": []}
        quantity, distance = np.reshape([(r.quantity, r.distance) for r in last], (-1, 2)).T
        duration = np.full(len(last), inf)
        if any(target.duration is not None for target in problem.service_targets):
            duration = leg_durations(problem.travel, *self._ends(last))
        legs, shares = Legs(quantity, distance, duration, self._total), []
        for target in problem.service_targets:
            counted = legs
            if target.product is not None:
                own = np.array([row.product == target.product for row in last], bool)
                total = self._wanted[target.product]
                counted = Legs(quantity[own], distance[own], duration[own], total)
            shares.append(service_share(target, counted, target.product))
            self._violations += missed(target, shares[-1])
        return {
            "service": shares,
            "service_share": shares[0].share if shares else None,
            "bands": distance_bands(problem.distance_bands, legs),
            "mean_distance": legs.mean_distance,
        }


def _sum(shipments: list[Shipment]) -> float:
    return sum((row.quantity for row in shipments), 0.0)


def _ratio(amount: float, limit: float | None) -> float | None:
    return min(amount / limit, 1e300) if limit else None


def _of(name: str | None, word: str = " of ") -> str:
    return word + name if name else ""
