"""The plan of cost-model/network-scenarios. Money and kg are totals of the whole period."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import Model, Plan, key_figure
from drayline_schemas.places import Place
from drayline_schemas.units import measure


class CostKind(StrEnum):
    """The parts of a network's cost."""

    PARCEL = "parcel"
    TRUCKLOAD = "truckload"
    SHUTTLE = "shuttle"
    LINE_HAUL = "line_haul"
    HANDLING = "handling"
    DELIVERY = "delivery"


class ScenarioCosts(Model):
    """Costs by kind, margins included."""

    scenario: str = Field(description="The scenario's id, or `as_is`.")
    total: float = measure("money", description="Money in all.")
    saving: float = measure("money", description="Money saved against `as_is`.")
    saving_share: float | None = measure("1", description="The saving as a fraction of `as_is`.")
    parcel: float = measure("money", description="Money for parcels.")
    truckload: float = measure(
        "money", description="Money for truckloads from factories and warehouses."
    )
    shuttle: float = measure("money", description="Money from factories to warehouses.")
    line_haul: float = measure("money", description="Money from warehouses to depots.")
    handling: float = measure("money", description="Money at warehouses and depots.")
    delivery: float = measure("money", description="Money from depots to customers.")
    weight: float = measure("kg", description="Kg ordered.")


class ScenarioSummary(ScenarioCosts):
    """A scenario's costs and key figures."""

    warehouses: int = Field(description="How many warehouses handle goods.")
    depots: int = Field(description="How many depots handle goods.")
    parcel_weight: float = measure("kg", description="Kg sent as parcels.")
    truckload_weight: float = measure(
        "kg", description="Kg sent direct from factories and warehouses."
    )
    depot_weight: float = measure("kg", description="Kg delivered from depots.")
    stops: int = Field(description="Deliveries from depots, one per customer and day.")
    shipments_per_stop: float | None = measure(
        "count", description="Warehouses' shipments in a mean stop."
    )
    line_haul_fill: float | None = measure("1", description="Load over payload, a fraction.")
    delivery_fill: float | None = measure("1", description="Load over payload, a fraction.")
    vehicle_km: float = measure(
        "km", description="Km of the vehicles, as far as they are paid for."
    )
    tonne_km: float = measure("t*km", description="Tonnes × km, over all legs.")
    co2: float | None = measure("kg", description="Kg of CO₂; null without a factor.")


class ScenarioPartnerCosts(ScenarioCosts):
    """A partner's part: each truck, stop and site is split by weight."""

    partner: str = Field(description="The partner's id.")


class ScenarioSite(Place):
    """A warehouse or depot in use. A depot's `id` is its network and name, parted by a slash."""

    id: str = Field(description="Joins it to lanes.")
    scenario: str = Field(description="The scenario's id, or `as_is`.")
    name: str = Field(description="Its id in the problem.")
    weight: float = measure("kg", description="Kg handled.")
    shipments: int = Field(description="Outgoing shipments; at a depot these are the stops.")
    handling: float = measure("money", description="Money for handling.")
    inbound: float = measure(
        "money", description="Money for the shuttles or line hauls that arrive."
    )
    delivery: float = measure("money", description="Money for a depot's deliveries.")


class ScenarioLane(Model):
    """The line hauls from a warehouse to a depot."""

    scenario: str = Field(description="The scenario's id, or `as_is`.")
    warehouse: str = Field(description="The warehouse's id.")
    depot: str = Field(description="The `id` in the plan's depots.")
    distance: float = measure("km", description="Km, one way.")
    weight: float = measure("kg", description="Kg carried.")
    trucks: float = measure("count", description="Departures, full or not.")
    fill: float = measure("1", description="Load over payload, a fraction.")
    cost: float = measure("money", description="Money.")


class PartnerMargin(Model):
    """Actual spend over the model's cost."""

    partner: str = Field(description="The partner's id.")
    kind: CostKind = Field(description="The kind of cost.")
    model_cost: float = measure("money", description="Money as is, before the margin.")
    margin: float = measure("1", description="The factor on it; 1 without actual spend.")


class WeightCutTrial(Model):
    """A scenario under other weight cuts."""

    scenario: str = Field(description="The scenario's id.")
    parcel_below: float = measure("kg", description="Kg.")
    truckload_above: float = measure("kg", description="Kg.")
    total: float = measure("money", description="Money in all.")
    saving: float = measure("money", description="Money saved against the scenario's own cuts.")
    best: bool = Field(description="Whether it is the cheapest of those tried.")


class SharingRule(StrEnum):
    """Ways to split a joint cost."""

    SHAPLEY = "shapley"
    STAND_ALONE_COST = "stand_alone_cost"
    WEIGHT = "weight"
    USAGE = "usage"
    LEAST_CORE = "least_core"


class SavingShare(Model):
    """What a partner pays under a rule."""

    scenario: str = Field(description="The scenario's id.")
    rule: SharingRule = Field(description="The rule.")
    partner: str = Field(description="The partner's id.")
    cost: float = measure("money", description="Money that it pays.")
    saving: float = measure("money", description="Money saved against working alone.")
    stable: bool = Field(description="Under this rule, no coalition does better alone.")


class CoalitionCost(Model):
    """Some partners in the scenario's network without the others; one alone works as is."""

    scenario: str = Field(description="The scenario's id.")
    partners: list[str] = Field(description="The partners' ids.")
    cost: float = measure("money", description="Money in all.")
    saving: float = measure("money", description="Money saved against each working alone.")
    better_alone_under: list[SharingRule] = Field(description="Rules that charge them more.")


class OrderIssueKind(StrEnum):
    """What can be wrong with an order."""

    UNKNOWN_CUSTOMER = "unknown_customer"
    UNKNOWN_FACTORY = "unknown_factory"
    ZERO_WEIGHT = "zero_weight"
    DUPLICATE = "duplicate"
    REPEATED_ID = "repeated_id"


class OrderIssueCount(Model):
    """All orders with one issue. An order counts under the first that it has."""

    issue: OrderIssueKind = Field(description="What is wrong.")
    orders: int = Field(description="How many orders.")
    weight: float = measure("kg", description="Their kg.")
    priced: bool = Field(description="Whether they are in the costs all the same.")


class OrderIssue(Model):
    """An order to look at."""

    row: int = Field(description="Its position in `orders`, from 1.")
    id: str | None = Field(description="Its id.")
    factory: str = Field(description="Its factory.")
    customer: str = Field(description="Its customer.")
    issue: OrderIssueKind = Field(description="What is wrong.")


class NetworkScenariosPlan(Plan):
    """The scenarios side by side."""

    scenarios: list[ScenarioSummary] = Field(description="`as_is`, then each scenario.")
    partners: list[ScenarioPartnerCosts] = Field(description="By scenario and partner.")
    warehouses: list[ScenarioSite] = Field(description="By scenario and warehouse.")
    depots: list[ScenarioSite] = Field(description="By scenario and depot.")
    lanes: list[ScenarioLane] = Field(description="By scenario and lane.")
    margins: list[PartnerMargin] = Field(description="The calibration, given `actual_spend`.")
    cuts: list[WeightCutTrial] = Field(description="For scenarios with `search_cuts`.")
    shares: list[SavingShare] = Field(description="For scenarios with `share_savings`.")
    coalitions: list[CoalitionCost] = Field(description="For scenarios with `share_savings`.")
    issue_counts: list[OrderIssueCount] = Field(description="The report on the order data.")
    issues: list[OrderIssue] = Field(description="The first 10,000 orders with each issue.")
    best: Annotated[str, key_figure("Cheapest scenario")] = Field(
        description="The cheapest of `scenarios`; its costs are the result's."
    )
    orders_priced: Annotated[int, key_figure("Orders priced")] = Field(
        description="How many orders are in the costs."
    )
    working_days: int = Field(description="How many dates they have.")
