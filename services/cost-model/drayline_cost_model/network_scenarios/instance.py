"""The problem as arrays: the calendar, the distances and the networks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from drayline_cost_model.network_scenarios.orders import Orders
from drayline_schemas.cost_model.network_scenarios import (
    NetworkDepot,
    NetworkScenario,
    NetworkScenariosProblem,
    ScenarioBand,
)
from drayline_schemas.places import Place
from drayline_solving.chunking import chunks
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Run
from drayline_transport.freight import FreightModel
from drayline_transport.tariffs import StepTariff
from drayline_transport.travel import distances, leg_distances

#: Illustrative rows of (up to kg, money).
PARCEL_TARIFF = ((2, 4.5), (5, 5.5), (10, 7.5), (20, 10.5), (31.5, 14))


class Network(NamedTuple):
    """`depot_of` and `stem_km` are by customer, `lane_km` by warehouse and depot."""

    depots: list[NetworkDepot]
    depot_of: Ints
    stem_km: Floats
    stem_hours: Floats
    lane_km: Floats


class Instance:
    def __init__(self, problem: NetworkScenariosProblem, orders: Orders, run: Run[Any]) -> None:
        self.problem, self.orders, self.run = problem, orders, run
        self.model = FreightModel(problem)
        usual = [ScenarioBand(max_weight=kg, fixed_charge=money) for kg, money in PARCEL_TARIFF]
        self.parcel_cost = StepTariff(problem.parcel_tariff or usual).cost
        self._truckloads = (
            StepTariff(problem.truckload_tariff) if problem.truckload_tariff else None
        )
        self.partner_at = {partner.id: index for index, partner in enumerate(problem.partners)}
        self.partner_of = np.array([self.partner_at[row.partner] for row in problem.factories])
        self.first_date = int(orders.date.min())
        worked = np.bincount(orders.date - self.first_date) > 0
        #: The number of the working day, by date from the first.
        self.day_of, self.days = np.cumsum(worked) - 1, int(worked.sum())
        self.hop_km, self.hop_hours = self.model.hops(row.area_class for row in problem.customers)
        #: The factories, and then the warehouses.
        self.sources: list[Place] = [*problem.factories, *problem.warehouses]
        self.direct_km = self._to_customers(self.sources)
        self.shuttle_km = distances(problem.travel, problem.factories, problem.warehouses)
        self._networks: dict[str, Network] = {}
        self._coordinated: dict[tuple[int, int], tuple[tuple[float, int], Orders]] = {}

    def truckload_cost(self, weight: Floats, distance: Floats) -> Floats:
        if self._truckloads:
            return self._truckloads.cost(weight, distance)
        return self.model.line_haul(weight, distance).cost

    def orders_of(self, coalition: int) -> Orders:
        """A coalition has bit p for partner p."""
        return self.orders.take(
            np.flatnonzero((coalition >> self.partner_of & 1)[self.orders.factory])
        )

    def coordinated(self, orders: Orders, rows: slice, scenario: NetworkScenario) -> Orders:
        """Those of all partners are kept for the next scenario with the same rules."""
        rules = scenario.parcel_below, scenario.max_days_per_week
        known = self._coordinated if orders is self.orders else {}
        if (found := known.get((rows.start, rows.stop))) is None or found[0] != rules:
            found = rules, orders.take(rows).coordinated(self.partner_of, *rules)
            known[rows.start, rows.stop] = found
        return found[1]

    def warehouses_of(self, scenario: NetworkScenario | None) -> Ints:
        """Each factory's warehouse in a scenario, or as is."""
        problem = self.problem
        at = {row.id: index for index, row in enumerate(problem.warehouses)}
        kept = sorted(at[name] for name in (scenario and scenario.warehouses) or at)
        stated = {
            row.factory: row.warehouse
            for row in problem.supplies
            if scenario and row.scenario == scenario.id
        }
        chosen = np.array(kept)[self.shuttle_km[:, kept].argmin(1)]
        for index, factory in enumerate(problem.factories):
            name = stated.get(factory.id, factory.warehouse)
            if name and at[name] in kept:
                chosen[index] = at[name]
        return np.asarray(chosen)

    def network(self, name: str) -> Network:
        if name not in self._networks:
            problem = self.problem
            depots = [depot for depot in problem.depots if depot.network == name]
            at = {depot.id: index for index, depot in enumerate(depots)}
            stated = {a.customer: at[a.depot] for a in problem.assignments if a.network == name}
            depot_of = np.array([stated.get(customer.id, -1) for customer in problem.customers])
            if free := int((depot_of < 0).sum()):
                depot_of = np.where(depot_of < 0, self._to_customers(depots).argmin(0), depot_of)
                if stated:
                    self.run.warn(f"customers put at the nearest depot of {name}: {free:,}")
            own = [depots[index] for index in depot_of.tolist()]
            km = leg_distances(problem.travel, own, problem.customers)
            lanes = distances(problem.travel, problem.warehouses, depots)
            hours = np.asarray(self.model.drive(km).time)
            self._networks[name] = Network(depots, depot_of, km, hours, lanes)
        return self._networks[name]

    def _to_customers(self, sites: Sequence[Place]) -> Floats:
        problem, count = self.problem, len(self.problem.customers)
        blocks = chunks(self.run, len(sites), max(1, 2_000_000 // count))
        return np.vstack([distances(problem.travel, sites[b], problem.customers) for b in blocks])
