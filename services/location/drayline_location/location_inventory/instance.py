"""A location-inventory problem as arrays, with the costs of Daganzo and Erera, formula 5."""

from statistics import NormalDist

import numpy as np

from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN, sites_of
from drayline_location.spacing import spacings
from drayline_schemas.location.location_inventory import LocationInventoryProblem
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_transport.tours import gelders_distance, priced
from drayline_transport.travel import distances


class Instance:
    def __init__(self, problem: LocationInventoryProblem) -> None:
        self.problem = problem
        customers, warehouses = problem.customers, problem.warehouses
        #: Units by customer and by period, and what it costs to hold a period's units for one.
        self.load, self.period_demand, self.period_holding = self._demands()
        #: Money for each dispatch, wherever the warehouses are.
        self.round_cost = float(
            problem.cost_per_distance * spacings(problem).sum()
            + problem.stop_cost * len(customers)
            + problem.dispatch_cost
        )
        self.sites = sites_of(
            [site.fixed_cost for site in warehouses],
            self._serving_costs(),
            state=[
                OPEN if w.force_open else CLOSED if w.force_closed else FREE for w in warehouses
            ],
            most_open=problem.max_open,
        )
        self.variance = np.array([customer.demand_sd for customer in customers], float) ** 2
        #: A warehouse's safety stock costs this × √(Σ variance) over its customers.
        self.pooling_rate = self._pooling_rates()

    def network_cost(self, owner: Ints) -> float:
        """All but the costs of the schedule, given each customer's warehouse."""
        sites = self.sites
        pooled = np.bincount(owner, self.variance, len(sites.state))
        cost = sites.fixed_cost[self.opened(owner)].sum() + self.pooling_rate @ np.sqrt(pooled)
        return float(cost + sites.cost[owner, np.arange(len(owner))].sum())

    def opened(self, owner: Ints) -> Flags:
        state = self.sites.state
        return np.asarray((np.bincount(owner, minlength=len(state)) > 0) | (state == OPEN))

    def _demands(self) -> tuple[Floats, Floats, Floats]:
        problem, customers = self.problem, self.problem.customers
        factor = np.ones(problem.periods)
        for season in problem.season:
            factor[season.period - 1] = season.factor
        rate = np.array(
            [problem.holding_cost if c.holding_cost is None else c.holding_cost for c in customers],
            dtype=float,
        )
        demand = np.outer(np.array([c.demand for c in customers], float), factor)
        customer_at = {customer.id: j for j, customer in enumerate(customers)}
        for row in problem.demands:
            demand[customer_at[row.customer], row.period - 1] = row.quantity
        return demand.sum(1), demand.sum(0), rate @ demand

    def _serving_costs(self) -> Floats:
        problem, warehouses = self.problem, self.problem.warehouses
        stem = distances(problem.travel, warehouses, problem.customers)
        if problem.service_radius is not None:
            stem[stem > problem.service_radius * (1 + 1e-12)] = np.inf
        vehicle = np.array([[w.vehicle_capacity or problem.vehicle_capacity] for w in warehouses])
        unit_cost = np.array([site.handling_cost for site in warehouses], float)
        if problem.plants:
            nearest = distances(problem.travel, problem.plants, warehouses).min(0)
            unit_cost += priced(nearest, problem.supply_cost_per_unit_distance)
        # Vehicles leave full, so each unit bears the same share of a round trip.
        line_haul = priced(gelders_distance(stem, vehicle, self.load), problem.cost_per_distance)
        return line_haul + priced(unit_cost[:, None], self.load)

    def _pooling_rates(self) -> Floats:
        problem, usual = self.problem, self.problem.warehouse_holding_cost
        usual = problem.holding_cost if usual is None else usual
        safety = NormalDist().inv_cdf(problem.service_level or 0.5)
        holding = [usual if w.holding_cost is None else w.holding_cost for w in problem.warehouses]
        lead_times = np.array([site.lead_time for site in problem.warehouses], float)
        return np.asarray(safety * problem.periods * np.sqrt(lead_times) * holding)
