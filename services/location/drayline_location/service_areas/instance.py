"""The division of the customers among a given number of depots, as arrays."""

import math
from dataclasses import dataclass

import numpy as np

from drayline_location.service_areas.sites import Anywhere, Geography, InTowns, Layout, Sites
from drayline_schemas.location.service_areas import (
    AreaAssignment,
    AreaDepot,
    AreaVariant,
    ServiceAreasPlan,
    ServiceAreasProblem,
)
from drayline_solving.kernels import Flags, Floats, Ints


@dataclass(frozen=True)
class Division:
    """Depots are numbered with the fixed ones first."""

    objective: float
    layout: Layout
    owner: Ints
    prices: Floats


class Instance:
    def __init__(self, problem: ServiceAreasProblem) -> None:
        self.problem = problem
        geography = Geography(problem)
        self.demand = geography.demand
        self.sites: Sites = InTowns(geography) if problem.towns else Anywhere(geography)
        self.power = geography.power
        self.fixed = geography.from_places(problem.fixed_depots) ** self.power
        #: The service target: a distance, and the demand that must be within it.
        self.reach, self.wanted = math.inf, 0.0
        for target in problem.service_targets:
            self.reach, self.wanted = target.distance, target.share * float(self.demand.sum())
        numbers = {depot.id: k for k, depot in enumerate(problem.fixed_depots)}
        self.pinned = np.array([numbers[c.depot] if c.depot else -1 for c in problem.customers])

    def sample(self, size: int, random: np.random.Generator) -> "Instance":
        """At most `size` customers, drawn by demand, that together have all the demand."""
        order, share = random.permutation(len(self.demand)), self.demand.sum() / size
        at = np.searchsorted(self.demand[order].cumsum(), (np.arange(size) + 0.5) * share)
        drawn, times = np.unique(order[at], return_counts=True)
        customers = [
            self.problem.customers[j].model_copy(update={"demand": count * share})
            for j, count in zip(drawn.tolist(), times.tolist(), strict=True)
        ]
        return Instance(self.problem.model_copy(update={"customers": customers}))

    def limits(self, count: int) -> tuple[Floats, Floats]:
        """The least and the most demand of each of `count` depots, with room for rounding."""
        problem, mean = self.problem, self.demand.sum() / count
        stated = [depot.capacity for depot in problem.fixed_depots]
        stated += [None] * (count - len(stated))
        usual = math.inf if problem.capacity is None else problem.capacity
        most = np.array([usual if capacity is None else capacity for capacity in stated], float)
        least = np.full(count, -np.inf)
        if problem.balance is not None:
            least[:] = mean * (1 - problem.balance - 1e-9)
            most = np.minimum(most, mean * (1 + problem.balance))
        return least, most * (1 + 1e-9)

    def unit_costs(self, layout: Layout) -> Floats:
        """Distances, or their squares, by customer and depot; infinite for a pair ruled out."""
        new = [self.sites.distances(layout) ** self.power] if len(layout) else []
        unit_cost = np.ascontiguousarray(np.hstack([self.fixed, *new]))
        held = np.flatnonzero(self.pinned >= 0)
        unit_cost[held] = np.inf
        unit_cost[held, self.pinned[held]] = self.fixed[held, self.pinned[held]]
        return unit_cost

    def is_near(self, unit_cost: Floats) -> Flags:
        return unit_cost <= (self.reach * (1 + 5e-10)) ** self.power

    def near_demand(self, unit_cost: Floats, owner: Ints) -> Floats:
        """For each depot, the demand within the target's distance."""
        near = self.is_near(unit_cost[np.arange(len(owner)), owner])
        return np.bincount(owner, self.demand * near, unit_cost.shape[1]).astype(float)

    def surplus(self, unit_cost: Floats, owner: Ints) -> float:
        """The demand that is near beyond what the target asks for."""
        return float(self.near_demand(unit_cost, owner).sum()) - self.wanted * (1 - 1e-9)

    def objective(self, unit_cost: Floats, owner: Ints) -> float:
        chosen = unit_cost[np.arange(len(owner)), owner]
        return float((self.demand * chosen).sum()) if np.isfinite(chosen).all() else math.inf

    def plan(self, division: Division) -> ServiceAreasPlan:
        problem = self.problem
        depots = [AreaDepot(**row.model_dump(exclude={"capacity"})) for row in problem.fixed_depots]
        depots += self.sites.depots(division.layout)
        served = zip(problem.customers, division.owner.tolist(), strict=True)
        rows = [AreaAssignment(customer=customer.id, depot=depots[k].id) for customer, k in served]
        return ServiceAreasPlan(depots=depots, assignments=rows)

    def division(self, plan: ServiceAreasPlan) -> Division:
        """A feasible plan as a division."""
        names = [depot.id for depot in self.problem.fixed_depots]
        new = [depot for depot in plan.depots if depot.id not in names]
        numbers = {name: k for k, name in enumerate(names + [depot.id for depot in new])}
        depot_of = {row.customer: numbers[row.depot] for row in plan.assignments}
        owner, layout = (
            np.array([depot_of[c.id] for c in self.problem.customers]),
            self.sites.layout(new),
        )
        return Division(
            self.objective(self.unit_costs(layout), owner), layout, owner, np.zeros(len(numbers))
        )

    def variant(self, count: int, division: Division | None) -> AreaVariant:
        if division is None:
            return AreaVariant(
                depot_count=count,
                objective=None,
                mean_distance=None,
                smallest_demand=None,
                largest_demand=None,
                keeps_limits=False,
            )
        loads, (least, most) = np.bincount(division.owner, self.demand, count), self.limits(count)
        unit_cost = self.unit_costs(division.layout)
        carried = self.objective(unit_cost ** (1 / self.power), division.owner)
        return AreaVariant(
            depot_count=count,
            objective=division.objective if self.power == 2 else None,
            mean_distance=carried / (self.demand.sum() or 1),
            smallest_demand=loads.min(),
            largest_demand=loads.max(),
            keeps_limits=bool(((least <= loads) & (loads <= most)).all())
            and self.surplus(unit_cost, division.owner) >= 0,
        )
