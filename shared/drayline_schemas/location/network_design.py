"""location/network-design: which sites to open in which size, and how all products flow."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated, Any, Self

from pydantic import Field

from drayline_schemas.base import Amount, Fault, Id, Plan, Problem, Share, derived, table
from drayline_schemas.location.coverage import DistanceBand, DistanceBands, ServiceShare
from drayline_schemas.location.design_changes import BadChange, DesignChange, changed
from drayline_schemas.location.design_faults import study_faults, study_warnings
from drayline_schemas.location.design_results import (
    CostToServe,
    DesignCarbonPoint,
    DesignCountPoint,
    DesignFlow,
    DesignOpenSite,
    DesignProduction,
    DesignScenario,
    DesignSharePoint,
    DesignShortfall,
)
from drayline_schemas.location.design_tables import (
    DesignCustomer,
    DesignDemand,
    DesignGroup,
    DesignLane,
    DesignRate,
    DesignSite,
    DesignSize,
    DesignSupply,
    DesignTarget,
)
from drayline_schemas.places import Place, Travel
from drayline_schemas.rows import too_large
from drayline_schemas.units import Role, measure

MOST_SCENARIOS = 50
MOST_CHANGED_ROWS = 2_000_000


class DesignCurve(StrEnum):
    """A curve of cost to draw besides the plan."""

    SITE_COUNT = "site_count"
    SERVICE_SHARE = "service_share"
    CO2 = "co2"


class NetworkDesignProblem(Problem):
    """Sites in any number of tiers, customers, products and the lanes between them."""

    sites: list[DesignSite] = table("Plants, hubs and DCs.", least=1, most=1_000)
    sizes: list[DesignSize] = table("The sizes in which a site may open.", most=5_000, key=None)
    groups: list[DesignGroup] = table("How many sites of a group may be open.", most=1_000)
    supplies: list[DesignSupply] = table(
        "Where products come from. Default: from each site that no lane leads to, for nothing.",
        most=100_000,
        key=None,
    )
    customers: list[DesignCustomer] = table("Those to be served.", least=1, most=50_000)
    demands: list[DesignDemand] = table("What they take.", most=500_000, key=None)
    rates: list[DesignRate] = table("The lanes between groups.", most=10_000, key=None)
    lanes: list[DesignLane] = table("Exceptions to the rates.", most=500_000, key=None)
    service_targets: list[DesignTarget] = table(
        "Shares of demand within a distance or a driving time.", most=20, key=None, ordered=True
    )
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")
    single_source: bool = Field(
        default=False, description="A customer gets all products from one site, or is not served."
    )
    unserved_penalty: Amount | None = measure(
        "money/quantity",
        Role.PENALTY,
        default=None,
        description="Money per unit not served. Default: all must be served.",
    )
    co2_price: Amount = measure("money/kg", default=0, description="Money per kilogram of CO₂.")
    co2_cap: Amount | None = measure(
        "kg", Role.LIMIT, default=None, description="Most kilograms of CO₂ per period."
    )
    distance_bands: DistanceBands
    changes: list[DesignChange] = table(
        "What-if scenarios, each solved beside the plan.", most=1_000, key=None, ordered=True
    )
    curves: list[DesignCurve] = Field(
        default_factory=list, max_length=10, description="Curves of cost to draw."
    )
    curve_group: Id | None = Field(
        default=None,
        description="The group to count. Default: the largest that serves customers.",
    )
    curve_counts: list[Annotated[int, Field(ge=0, le=1_000)]] = Field(
        default_factory=list,
        max_length=50,
        description="The numbers of sites on the curve. Default: up to 4 from the plan's.",
    )
    curve_shares: list[Share] = measure(
        "1",
        default_factory=list,
        max_length=50,
        description="Shares for the first service target. Default: from the cheapest plan's up.",
    )
    curve_co2_caps: list[Amount] = measure(
        "kg",
        default_factory=list,
        max_length=50,
        description="Caps in kilograms. Default: from the cheapest plan's CO₂ down to the least.",
    )

    @property
    def uses_distances(self) -> bool:
        """A study whose lanes all have their own prices needs no places."""
        by_distance = (
            rate.cost_per_unit_distance
            or rate.co2_per_unit_distance
            or rate.max_distance is not None
            for rate in self.rates
        )
        if self.service_targets or any(by_distance) or self.travel.ids is not None:
            return True
        places: list[Place] = [*self.sites, *self.customers]
        return all(None not in (p.lat, p.lon) for p in places) or all(
            None not in (p.x, p.y) for p in places
        )

    @property
    def scenario_names(self) -> list[str]:
        return list(dict.fromkeys(change.scenario for change in self.changes))

    def goes_to_customer(self, lane: Any, site_ids: set[str] | dict[str, Any]) -> bool:
        """Whether a row of `lanes`, or a flow, ends at a customer."""
        if lane.to_customer is not None:
            return bool(lane.to_customer)
        return lane.destination not in site_ids or lane.destination == lane.origin

    def scenario(self, name: str) -> Self:
        """The problem as the scenario of that name changes it."""
        problem = self.without_analyses()
        for change in self.changes:
            if change.scenario == name:
                problem = changed(problem, change)
        return problem

    def travel_places(self) -> list[Place]:
        return super().travel_places() if self.uses_distances else []

    def without_analyses(self) -> Self:
        if not self.changes and not self.curves:
            return self
        return self.model_copy(update={"changes": [], "curves": []})

    def faults(self) -> Iterator[Fault]:
        found = list(study_faults(self))
        yield from found
        yield from self._curve_faults()
        if not found:
            yield from self._change_faults()

    def own_warnings(self) -> Iterator[str]:
        return study_warnings(self)

    def _curve_faults(self) -> Iterator[Fault]:
        for name, curve in (
            ("curve_group", DesignCurve.SITE_COUNT),
            ("curve_counts", DesignCurve.SITE_COUNT),
            ("curve_shares", DesignCurve.SERVICE_SHARE),
            ("curve_co2_caps", DesignCurve.CO2),
        ):
            if getattr(self, name) and curve not in self.curves:
                yield Fault(path=name, message=f"has no use unless `curves` has `{curve}`")
        if self.curve_group and all(site.group != self.curve_group for site in self.sites):
            yield Fault(path="curve_group", message=f"no site is in group {self.curve_group}")
        if DesignCurve.SERVICE_SHARE in self.curves and not self.service_targets:
            message = "`service_share` needs a row in service_targets, whose share may be 0"
            yield Fault(path="curves", message=message)

    def _change_faults(self) -> Iterator[Fault]:
        names = self.scenario_names
        rows = sum(len(getattr(self, c.table)) for c in self.changes if c.table)
        rows += len(names) * (len(self.demands) + len(self.lanes))
        if excess := [
            *too_large("changes", "the number of scenarios", len(names), MOST_SCENARIOS),
            *too_large("changes", "the number of rows to go through", rows, MOST_CHANGED_ROWS),
        ]:
            yield from excess
            return
        for name in names:
            problem, index = self.without_analyses(), 0
            try:
                for index in (k for k, c in enumerate(self.changes) if c.scenario == name):
                    problem = changed(problem, self.changes[index])
            except BadChange as bad:
                yield Fault(path=f"changes[{index}].{bad.column}", message=f"{bad} ({name})")
                continue
            for fault in study_faults(problem):
                message = f"in scenario {name}, {fault.path}: {fault.message}"
                yield Fault(path=f"changes[{index}]", message=message)


class NetworkDesignPlan(Plan):
    """The open sites and the flows. What a site ships beyond what it receives, it supplies."""

    open: list[DesignOpenSite] = Field(description="The open sites, with their sizes.")
    flows: list[DesignFlow] = Field(description="What goes along each lane.")
    unserved_quantity: float | None = derived("Units not served.", "quantity", headline=True)
    open_sites: int | None = derived("How many sites are open.", headline=True)
    service_share: float | None = derived(
        "The fraction of demand within the first service target.", "1", headline=True
    )
    mean_distance: float | None = derived(
        "Of the last leg, by quantity, in distance units.", "distance", headline=True
    )
    co2: float | None = derived(
        "Kilograms of CO₂ per period; null if the study gives no emissions.", "kg", headline=True
    )
    production: list[DesignProduction] | None = derived("What each site makes or buys.")
    cost_to_serve: list[CostToServe] | None = derived("For each customer and product.")
    service: list[ServiceShare] | None = derived("For each service target.")
    bands: list[DistanceBand] | None = derived("Demand by the length of its last leg.")
    unserved: list[DesignShortfall] | None = derived("Demand that is not served.")
    scenarios: list[DesignScenario] | None = derived("The what-if scenarios, side by side.")
    site_count_curve: list[DesignCountPoint] | None = derived("For the curve `site_count`.")
    service_share_curve: list[DesignSharePoint] | None = derived("For the curve `service_share`.")
    co2_curve: list[DesignCarbonPoint] | None = derived("For the curve `co2`.")
