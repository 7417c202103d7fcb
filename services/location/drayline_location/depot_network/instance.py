"""A depot network as arrays, with the costs of Engeler, Klose and Stähly, section 4.

Sites are the depots and then the distributors. What is forbidden or unlimited is infinite.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from drayline_location.facility_solver.sites import CLOSED, FREE, OPEN
from drayline_location.spacing import spacings
from drayline_schemas.location.depot_network import DepotNetworkProblem
from drayline_solving.kernels import Floats, Ints
from drayline_transport.tours import Leg, leg_cost, share_of_tour, shuttle_unit_cost, stops_per_tour
from drayline_transport.travel import distances, durations


@dataclass(frozen=True)
class Variant:
    """What the analyses change. Arrays are by depot, but `radius` by distributor."""

    state: Ints
    throughput_cost: Floats
    radius: Floats
    count: int | None = None


class Instance:
    def __init__(self, problem: DepotNetworkProblem) -> None:
        self.problem, self.depots = problem, len(problem.depots)
        self._customer_at = {customer.id: j for j, customer in enumerate(problem.customers)}
        self.product_at = {product.id: p for p, product in enumerate(problem.products)}
        where = (
            np.array([self._customer_at[row.customer] for row in problem.demands]),
            np.array([self.product_at[row.product] for row in problem.demands]),
        )
        #: Units by customer and product.
        self.demand = sparse.csr_array(
            (np.array([row.quantity for row in problem.demands], float), where),
            shape=(len(problem.customers), len(problem.products)),
        )
        self.demand.eliminate_zeros()
        self.load: Floats = self.demand.sum(1)
        self.fixed_cost = np.array([site.fixed_cost for site in problem.sites], float)
        self.capacity = _filled(site.capacity for site in problem.sites)
        self.distance = distances(problem.travel, problem.sites, problem.customers)
        self.external = np.array([product.external for product in problem.products])
        #: Units by plant and product.
        self.output = self._output()
        #: Money per unit, by plant and site.
        self.haul = self._haul()
        self._tours = self._tour_costs()
        #: The value on which a discount is given, by distributor and customer.
        self.value, self._discounts = self._values()
        #: For each site, rows of (least quantity, most quantity, extra discount).
        self.tiers = self._tiers()
        radius = np.inf if problem.distributor_radius is None else problem.distributor_radius
        self.stated = Variant(
            np.array(
                [
                    OPEN if d.force_open else CLOSED if d.force_closed else FREE
                    for d in problem.depots
                ]
            ),
            np.array([depot.throughput_cost for depot in problem.depots], float),
            _filled((d.radius for d in problem.distributors), radius),
        )

    def serving_costs(self, variant: Variant) -> Floats:
        """By site and customer: all but the haul and the discount tiers."""
        own = self._tours + variant.throughput_cost[:, None] * self.load
        own[variant.state == CLOSED] = np.inf
        away = self.distance[self.depots :]
        near = np.isfinite(away) & (away <= variant.radius[:, None] * (1 + 1e-12))
        cost = np.vstack([own, np.where(near, self._discounts, np.inf)])
        cost[self.load > self.capacity[:, None] * (1 + 1e-9)] = np.inf
        cost += self.load * self.problem.haul_time_per_unit * self.problem.haul_cost_per_hour
        return cost

    def rates(self, tolls: Floats | float = 0.0) -> Floats:
        """Money per unit by plant, site and product, with `tolls` by plant and product."""
        return self.haul[:, :, None] + np.where(self.output > 0, tolls, np.inf)[:, None, :]

    def cheapest_rates(self, tolls: Floats | float = 0.0) -> Floats:
        """By site and product."""
        return np.where(self.external, 0, self.rates(tolls).min(0, initial=np.inf))

    def haul_costs(self, rates: Floats) -> Floats:
        """By site and customer, given `rates` by site and product."""
        return np.asarray((self.demand @ rates.T).T)

    def _output(self) -> Floats:
        problem = self.problem
        plant_at = {plant.id: i for i, plant in enumerate(problem.plants)}
        output = np.full((len(plant_at), len(problem.products)), np.inf)
        output[[plant_at[row.plant] for row in problem.plant_products]] = 0
        for row in problem.plant_products:
            capacity = np.inf if row.capacity is None else row.capacity
            output[plant_at[row.plant], self.product_at[row.product]] = capacity
        output[:, self.external] = 0
        return output

    def _haul(self) -> Floats:
        problem = self.problem
        ends = (problem.travel, problem.plants, problem.sites)
        return shuttle_unit_cost(
            Leg(distances(*ends), durations(*ends)),
            problem.haul_cost_per_distance,
            problem.haul_cost_per_hour,
            problem.haul_fixed_time,
            problem.haul_capacity,
        )

    def _tour_costs(self) -> Floats:
        problem, customers = self.problem, self.problem.customers
        times = durations(problem.travel, problem.depots, customers)
        stem, spacing = Leg(self.distance[: self.depots], times), spacings(problem)
        hop = Leg(spacing, spacing / problem.local_speed)
        stop_time = _filled((customer.stop_time for customer in customers), problem.stop_time)
        visits = np.maximum([c.deliveries for c in customers], self.load / problem.tour_capacity)
        longest = np.inf if problem.max_tour_duration is None else problem.max_tour_duration
        stops = stops_per_tour(
            stem_time=stem.time,
            hop_time=hop.time,
            stop_time=stop_time,
            max_duration=longest,
            drop_size=self.load / visits,
            capacity=problem.tour_capacity,
            whole=True,
        )
        per_hour, waiting = problem.tour_cost_per_hour, problem.stop_cost_per_hour
        cost = leg_cost(share_of_tour(stem, hop, stops), problem.tour_cost_per_distance, per_hour)
        cost += stop_time * (per_hour if waiting is None else waiting)
        return np.where(2 * times + stop_time > longest * (1 + 1e-12), np.inf, visits * cost)

    def _values(self) -> tuple[Floats, Floats]:
        products, distributors = self.problem.products, self.problem.distributors
        prices = np.array([product.price for product in products], float)
        value = np.tile(self.demand @ prices, (len(distributors), 1))
        usual = self.demand @ (prices * [product.discount for product in products])
        discounts = np.tile(usual, (len(distributors), 1))
        for k, distributor in enumerate(distributors):
            if distributor.discount is not None:
                discounts[k] = distributor.discount * value[k]
            if distributor.customer is not None:
                itself = k, self._customer_at[distributor.customer]
                value[itself] = discounts[itself] = 0
        return value, discounts

    def _tiers(self) -> list[Floats]:
        steps: dict[str | None, dict[float, float]] = {}
        for tier in self.problem.discount_tiers:
            steps.setdefault(tier.distributor, {})[tier.from_quantity] = tier.extra_discount
        own = [steps.get(d.id, steps.get(None, {})) for d in self.problem.distributors]
        tiers = []
        none: dict[float, float] = {}
        for stated in [none] * self.depots + own:
            starts, extras = np.array(sorted(({0.0: 0.0} | stated).items())).T
            tiers.append(np.column_stack([starts, np.append(starts[1:], np.inf), extras]))
        return tiers


def _filled(values: Iterable[float | None], default: float = np.inf) -> Floats:
    return np.array([default if value is None else value for value in values], dtype=float)
