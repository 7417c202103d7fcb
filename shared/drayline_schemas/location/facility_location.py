"""location/facility-location: which sites to open, and whom each serves."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated, Self

from pydantic import Field

from drayline_schemas.base import (
    Amount,
    Fault,
    Id,
    Model,
    Plan,
    Problem,
    Record,
    Share,
    derived,
    key_figure,
    reference,
    table,
)
from drayline_schemas.location.analyses import FixedCostRange, SiteCountCost
from drayline_schemas.location.coverage import (
    DistanceBand,
    DistanceBands,
    ServiceShare,
    ServiceTarget,
    target_faults,
)
from drayline_schemas.location.rows import ForceClosed, ForceOpen, forced_both_ways
from drayline_schemas.places import Place, Travel, matrix_faults
from drayline_schemas.rows import too_large
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import figure, listing

MOST_PAIRS = 25_000_000
MOST_PAIRS_WITH_TARGETS = 2_000_000


class Facility(Place):
    """A site that could be opened."""

    fixed_cost: Amount = measure("money", default=0, description="Money per period for being open.")
    capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most demand units it can serve. Default: unlimited.",
    )
    min_throughput: Amount = measure(
        "quantity", default=0, description="Fewest demand units it must serve if it is open."
    )
    handling_cost: Amount = measure(
        "money/quantity", default=0, description="Money per demand unit served."
    )
    force_open: ForceOpen = False
    force_closed: ForceClosed = False


class FacilityCustomer(Place):
    """A customer, or a region, to be served."""

    demand: Amount = measure("quantity", default=1, description="Demand units per period.")
    unserved_penalty: Amount | None = measure(
        "money/quantity",
        Role.PENALTY,
        default=None,
        description="Money per demand unit not served. Default: the problem's.",
    )


class DemandScenario(Model):
    """One way in which demand may turn out, after the sites are chosen."""

    id: Id = Field(description="Your name for the scenario.")
    probability: Share = measure("1", description="Its probability; together they sum to 1.")
    demand_factor: Amount = measure(
        "1",
        default=1,
        le=1e6,
        description="Multiplies each demand that `scenario_demands` leaves out.",
    )


class ScenarioDemand(Record):
    """One customer's demand in one scenario."""

    scenario: Id = reference("The scenario's id.", to="scenarios")
    customer: Id = reference("The customer's id.", to="customers")
    demand: Amount = measure("quantity", description="Demand units per period.")


class FacilityAnalysis(StrEnum):
    """A question to answer besides the plan."""

    COST_RANGES = "cost_ranges"
    CURVE = "curve"


class FacilityObjective(StrEnum):
    """What to minimise: money, the longest distance, or the demand beyond `service_radius`."""

    COST = "cost"
    P_CENTRE = "p_centre"
    MAX_COVER = "max_cover"


class FacilityLocationProblem(Problem):
    """Candidate sites, customers, and what it costs to serve one from the other."""

    facilities: list[Facility] = table("The candidate sites.", least=1, most=5_000)
    customers: list[FacilityCustomer] = table("Those to be served.", least=1, most=200_000)
    assignment_costs: list[list[Amount | None]] | None = measure(
        "money",
        default=None,
        max_length=5_000,
        json_schema_extra={"x-rows": "facilities", "x-columns": "customers"},
        description="Money for serving all of customer j (column) from facility i (row); null "
        "forbids the pair. Default: `cost_per_unit_distance` × demand × distance.",
    )
    cost_per_unit_distance: Amount = measure(
        "money/quantity/distance", default=1, description="Money per demand unit and distance unit."
    )
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")
    single_source: bool = Field(
        default=False, description="Each customer is served whole by one site, or not at all."
    )
    min_open: int = Field(default=0, ge=0, le=1_000_000, description="Fewest sites to open.")
    max_open: int | None = Field(
        default=None, ge=0, le=1_000_000, description="Most sites to open."
    )
    service_radius: Amount | None = measure(
        "distance",
        Role.LIMIT,
        default=None,
        description="Farthest a site may be from its customers, in distance units.",
    )
    unserved_penalty: Amount | None = measure(
        "money/quantity",
        Role.PENALTY,
        default=None,
        description="Money per demand unit not served. Default: all must be served.",
    )
    objective: FacilityObjective = Field(
        default=FacilityObjective.COST, description="What to minimise."
    )
    service_targets: list[ServiceTarget] = table(
        "Shares of demand within a distance or a driving time.", most=20, key=None, ordered=True
    )
    distance_bands: DistanceBands
    scenarios: list[DemandScenario] = table(
        "Possible demands. Sites are the same in all; customers are assigned in each.", most=1_000
    )
    scenario_demands: list[ScenarioDemand] = table(
        "Demands that differ by scenario.", most=2_000_000, key=None
    )
    analyses: list[FacilityAnalysis] = Field(
        default_factory=list, max_length=10, description="Questions to answer besides the plan."
    )
    curve_counts: list[Annotated[int, Field(ge=0, le=5_000)]] = Field(
        default_factory=list,
        max_length=200,
        description="The numbers of sites on the `curve`. Default: up to 10 from the plan's.",
    )

    @property
    def uses_distances(self) -> bool:
        asked = self.service_targets or self.distance_bands or self.service_radius is not None
        return bool(asked) or self.assignment_costs is None or self.objective != "cost"

    def travel_places(self) -> list[Place]:
        return super().travel_places() if self.uses_distances else []

    def without_analyses(self) -> Self:
        return self.model_copy(update={"analyses": []}) if self.analyses else self

    def faults(self) -> Iterator[Fault]:
        pairs = len(self.facilities) * len(self.customers) * max(1, len(self.scenarios))
        yield from too_large("customers", "facilities × customers × scenarios", pairs, MOST_PAIRS)
        if self.assignment_costs is not None:
            ids = [facility.id for facility in self.facilities]
            yield from matrix_faults(
                "assignment_costs", self.assignment_costs, ids, len(self.customers)
            )
        if self.uses_distances:
            yield from self.travel.faults(
                {"facilities": self.facilities}, {"customers": self.customers}
            )
        if self.max_open is not None and self.min_open > self.max_open:
            yield Fault(path="min_open", message=f"is above max_open {self.max_open}")
        yield from forced_both_ways("facilities", self.facilities)
        if self.curve_counts and FacilityAnalysis.CURVE not in self.analyses:
            yield Fault(path="curve_counts", message="have no use unless `analyses` has `curve`")
        yield from self._scenario_faults()
        yield from self._objective_faults(pairs)

    def own_warnings(self) -> Iterator[str]:
        unusable = [
            site.id
            for site in self.facilities
            if site.capacity is not None and site.min_throughput > site.capacity
        ]
        if unusable:
            yield f"{listing(unusable)} cannot open: min_throughput is above capacity"
        if self.objective is not FacilityObjective.COST and self.max_open is None:
            yield f"without max_open, the objective {self.objective} may open every site"
        if idle := [customer.id for customer in self.customers if customer.demand == 0]:
            yield f"no demand at {listing(idle)}; such a customer is still assigned to a site"

    def _objective_faults(self, pairs: int) -> Iterator[Fault]:
        yield from target_faults(self.service_targets)
        if self.service_targets:
            what = "facilities × customers"
            yield from too_large("service_targets", what, pairs, MOST_PAIRS_WITH_TARGETS)
            for name in ("scenarios", "analyses"):
                if getattr(self, name):
                    message = "cannot go with service_targets; location/network-design has both"
                    yield Fault(path=name, message=message)
        if self.objective is FacilityObjective.COST:
            return
        penalties = [self.unserved_penalty, *(row.unserved_penalty for row in self.customers)]
        for name, is_given in (
            ("service_targets", self.service_targets),
            ("analyses", self.analyses),
            ("unserved_penalty", any(penalty is not None for penalty in penalties)),
        ):
            if is_given:
                yield Fault(path=name, message=f"cannot go with the objective {self.objective}")
        if self.objective is FacilityObjective.MAX_COVER and self.service_radius is None:
            yield Fault(path="service_radius", message="is needed for the objective max_cover")

    def _scenario_faults(self) -> Iterator[Fault]:
        total = sum(scenario.probability for scenario in self.scenarios)
        if self.scenarios and abs(total - 1) > 1.001e-3:
            yield Fault(path="scenarios", message=f"probabilities sum to {figure(total)}, not 1")
        without_base = {customer.id for customer in self.customers if customer.demand == 0}
        seen = set()
        for index, row in enumerate(self.scenario_demands):
            if (row.scenario, row.customer) in seen:
                message = f"{row.customer} has two demands in scenario {row.scenario}"
                yield Fault(path=f"scenario_demands[{index}]", message=message)
            seen.add((row.scenario, row.customer))
            if self.assignment_costs is not None and row.demand and row.customer in without_base:
                message = f"{row.customer} has demand 0, so its assignment_costs cannot be scaled"
                yield Fault(path=f"scenario_demands[{index}].demand", message=message)


class FacilityAssignment(Model):
    """A site serves all or part of a customer."""

    customer: Id = Field(description="The customer's id.")
    facility: Id = Field(description="The site's id.")
    share: Amount = measure("1", default=1, description="The fraction of the customer's demand.")
    scenario: Id | None = Field(
        default=None, description="The scenario in which this holds. Default: all of them."
    )
    quantity: float | None = derived("Demand units served.", "quantity")
    distance: float | None = derived(
        "From site to customer, in distance units, where known.", "distance"
    )
    cost: float | None = derived("Money for transport and handling.", "money")


class FacilityLoad(Model):
    """How much an open site does."""

    facility: Id = Field(description="The site's id.")
    scenario: Id | None = Field(description="The scenario, if the problem has any.")
    customers: int = Field(description="How many customers it serves, wholly or in part.")
    throughput: float = measure("quantity", description="Demand units served.")
    utilisation: float | None = measure("1", description="Throughput as a fraction of capacity.")


class UnservedDemand(Model):
    """Demand for which the penalty is paid."""

    customer: Id = Field(description="The customer's id.")
    scenario: Id | None = Field(description="The scenario, if the problem has any.")
    share: float = measure("1", description="The fraction of the customer's demand.")
    quantity: float = measure("quantity", description="Demand units.")


class FacilityLocationPlan(Plan):
    """The open sites and their customers."""

    open: Annotated[list[Id], key_figure("Sites open")] = Field(
        description="The ids of the open sites."
    )
    assignments: list[FacilityAssignment] = Field(description="Who serves whom.")
    loads: list[FacilityLoad] | None = derived("The work of each open site.")
    unserved: list[UnservedDemand] | None = derived("Demand that no site serves.")
    money: float | None = derived(
        "Money for sites, transport and handling, where the objective is not `cost`.", "money"
    )
    mean_distance: Annotated[float | None, key_figure("Mean distance")] = derived(
        "By quantity, in distance units.", "distance"
    )
    max_distance: Annotated[float | None, key_figure("Longest distance")] = derived(
        "To the farthest customer, distance units.", "distance"
    )
    service: list[ServiceShare] | None = derived("For each service target.")
    bands: list[DistanceBand] | None = derived("Demand by its distance from its site.")
    cost_ranges: list[FixedCostRange] | None = derived("For the analysis `cost_ranges`.")
    curve: list[SiteCountCost] | None = derived("For the analysis `curve`.")
