"""The money for one set of orders in one network, before margins."""

from collections.abc import Callable

import numpy as np

from drayline_cost_model.network_scenarios import flows
from drayline_cost_model.network_scenarios.instance import Instance
from drayline_cost_model.network_scenarios.orders import Orders
from drayline_schemas.cost_model.network_scenarios import (
    DispatchPoint,
    NetworkRules,
    NetworkScenario,
)
from drayline_solving.chunking import chunks
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Infeasible
from drayline_transport.freight import handling_cost
from drayline_transport.tours import Leg

PARCEL, TRUCKLOAD, SHUTTLE, LINE_HAUL, HANDLING, DELIVERY = range(6)
# So many orders and their intermediate arrays stay in the processor's cache.
PIECE = 24_000


class Pricing:
    """`costs` is by kind, and `by_factory` splits it by weight if `split` is asked for."""

    def __init__(
        self, instance: Instance, orders: Orders, rules: NetworkRules, split: bool
    ) -> None:
        self._instance, self._rules, self._split = instance, rules, split
        scenario = rules if isinstance(rules, NetworkScenario) else None
        self.network = instance.network(rules.network)
        self.warehouse_of = instance.warehouses_of(scenario)
        factories, (warehouses, depots) = len(self.warehouse_of), self.network.lane_km.shape
        self._routing = flows.Routing(
            self.warehouse_of,
            self.network.depot_of,
            instance.day_of,
            instance.first_date,
            float(rules.parcel_below),
            float(rules.truckload_above),
            rules.parcels_from is DispatchPoint.FACTORY,
            rules.truckloads_from is DispatchPoint.FACTORY,
        )
        lanes = np.zeros((warehouses, depots, instance.days))
        self.counters = flows.Counters(np.zeros(factories), np.zeros(factories), lanes)
        self.costs, self.by_factory = np.zeros(6), np.zeros((factories, 6))
        #: Kg as parcels, as truckloads and in stops.
        self.weights = np.zeros(3)
        self.vehicle_km = self.kg_km = self.tours = self.toured_weight = self.stop_shipments = 0.0
        self.stops, self.depot_weight, self.depot_delivery = np.zeros((3, depots))
        self._hauled: list[tuple[Ints, Ints, Floats]] = []
        for piece in chunks(instance.run, len(orders.weight), PIECE):
            # A piece ends with a customer, since a customer's orders travel together.
            edges = np.append(orders.customer[piece.start], orders.customer[piece.stop :][:1])
            first, end, *_ = *np.searchsorted(orders.customer, edges), len(orders.weight)
            if scenario and scenario.coordinate_days:
                self._serve(instance.coordinated(orders, slice(first, end), scenario))
            else:
                self._serve(orders.take(slice(first, end)))
        self._haul_lines()
        self._shuttle()
        self._handle()

    def _serve(self, orders: Orders) -> None:
        instance = self._instance
        made = flows.consolidate(orders, self._routing, self.counters)
        cost = np.empty(len(made.weight))
        for kind, price in ((PARCEL, instance.parcel_cost), (TRUCKLOAD, instance.truckload_cost)):
            rows = np.flatnonzero(made.kind == kind)
            cost[rows] = self._send_direct(kind, price, made, rows)
        rows = np.flatnonzero(made.kind == flows.STOP)
        cost[rows] = self._deliver(made.customer[rows], made.weight[rows])
        self.stop_shipments += made.source[rows].sum()
        if self._split:
            kinds = made.kind[made.of_order]
            parts = (cost / made.weight)[made.of_order] * orders.weight
            sums = np.bincount(3 * orders.factory + kinds, parts, 3 * len(self.by_factory))
            self.by_factory[:, [PARCEL, TRUCKLOAD, DELIVERY]] += sums.reshape(-1, 3)
            rows = np.flatnonzero(kinds == flows.STOP)
            own = orders.take(rows)
            depot, day = self.network.depot_of[own.customer], own.date - instance.first_date
            cell = depot * instance.days + instance.day_of[day]
            self._hauled.append((own.factory, cell, own.weight))
            stops = own.weight / made.weight[made.of_order[rows]]
            money = handling_cost(instance.problem.depot_handling, own.weight, stops, 0)
            self._charge(HANDLING, own.factory, money)

    def _send_direct(
        self, kind: int, price: Callable[..., Floats], made: flows.Shipments, rows: Ints
    ) -> Floats:
        instance, weight = self._instance, made.weight[rows]
        source, customer = made.source[rows], made.customer[rows]
        km = instance.direct_km[source, customer]
        self._require(
            km,
            lambda n: (instance.sources[source[n]].id, instance.problem.customers[customer[n]].id),
        )
        cost = price(weight, km)
        self.costs[kind] += cost.sum()
        self.weights[kind] += weight.sum()
        self.kg_km += (weight * km).sum()
        if kind == TRUCKLOAD and self._split:
            self.vehicle_km += instance.model.line_haul(weight, km).km.sum()
        return cost

    def _deliver(self, customer: Ints, weight: Floats) -> Floats:
        instance, network = self._instance, self.network
        km, depot = network.stem_km[customer], network.depot_of[customer]
        self._require(
            km, lambda n: (network.depots[depot[n]].id, instance.problem.customers[customer[n]].id)
        )
        hop = Leg(instance.hop_km[customer], instance.hop_hours[customer])
        cost, tours, driven = instance.model.delivery(
            weight, Leg(km, network.stem_hours[customer]), hop
        )
        self.toured_weight += weight.sum()
        if len(heavy := np.flatnonzero(weight > self._rules.truckload_above * flows.NUDGE)):
            cost[heavy], tours[heavy] = instance.truckload_cost(weight[heavy], km[heavy]), 0
            driven[heavy] = instance.model.line_haul(weight[heavy], km[heavy]).km
            self.toured_weight -= weight[heavy].sum()
        self.costs[DELIVERY] += cost.sum()
        self.weights[flows.STOP] += weight.sum()
        self.tours += tours.sum()
        self.vehicle_km += driven.sum()
        self.kg_km += (weight * km).sum()
        self.stops += np.bincount(depot, minlength=len(self.stops))
        self.depot_weight += np.bincount(depot, weight, len(self.stops))
        self.depot_delivery += np.bincount(depot, cost, len(self.stops))
        return cost

    def _haul_lines(self) -> None:
        instance, loads, depots = self._instance, self.counters.lanes, self.network.depots
        self.lane_weight = loads.sum(2)
        km = np.where(self.lane_weight > 0, self.network.lane_km, 0)
        warehouses = instance.problem.warehouses
        self._require(km, lambda n: (warehouses[n // len(depots)].id, depots[n % len(depots)].id))
        self.lane_cost, self.lane_trucks = np.zeros((2, *km.shape))
        for block in chunks(instance.run, len(loads), max(1, 500_000 // loads[0].size)):
            haul = instance.model.line_haul(loads[block], km[block, :, None])
            self.lane_cost[block], self.lane_trucks[block] = haul.cost.sum(2), haul.vehicles.sum(2)
            self.vehicle_km += haul.km.sum()
            # From here on the array holds money per kg.
            np.divide(haul.cost, loads[block], out=loads[block], where=loads[block] > 0)
        self.costs[LINE_HAUL] = self.lane_cost.sum()
        self.kg_km += (self.lane_weight * km).sum()
        rates = loads.reshape(len(loads), -1)
        fixed = handling_cost(instance.problem.depot_handling, 0, 0, instance.days)
        for factory, cell, weight in self._hauled:
            self._charge(LINE_HAUL, factory, rates[self.warehouse_of[factory], cell] * weight)
            if fixed:
                part = weight / self.depot_weight[cell // instance.days]
                self._charge(HANDLING, factory, fixed * part)
        self._hauled.clear()

    def _shuttle(self) -> None:
        instance, weight, problem = self._instance, self.counters.shuttled, self._instance.problem
        km = np.where(weight > 0, instance.shuttle_km[np.arange(len(weight)), self.warehouse_of], 0)
        self._require(
            km, lambda n: (problem.factories[n].id, problem.warehouses[self.warehouse_of[n]].id)
        )
        # A warehouse on the factory's site needs no truck.
        haul = instance.model.shuttle(weight * (km > 0), km)
        self.by_factory[:, SHUTTLE], self.costs[SHUTTLE] = haul.cost, haul.cost.sum()
        self.vehicle_km += haul.km.sum()
        self.kg_km += (weight * km).sum()

    def _handle(self) -> None:
        problem, days, counters = self._instance.problem, self._instance.days, self.counters
        through = np.bincount(self.warehouse_of, counters.shuttled)[self.warehouse_of]
        part = counters.shuttled / np.where(through > 0, through, 1)
        self.factory_handling = handling_cost(
            problem.warehouse_handling, counters.shuttled, counters.handled, days * part
        )
        self.depot_handling = handling_cost(
            problem.depot_handling, self.depot_weight, self.stops, days * (self.stops > 0) * 1.0
        )
        self.by_factory[:, HANDLING] += self.factory_handling
        self.costs[HANDLING] = self.factory_handling.sum() + self.depot_handling.sum()

    def _charge(self, kind: int, factory: Ints, money: Floats) -> None:
        self.by_factory[:, kind] += np.bincount(factory, money, len(self.by_factory))

    def _require(self, km: Floats, ends: Callable[[int], tuple[str, str]]) -> None:
        if len(lost := np.flatnonzero(np.isinf(km))):
            trips = ("there is no way from {} to {}".format(*ends(n)) for n in lost[:20].tolist())
            raise Infeasible(*trips)
