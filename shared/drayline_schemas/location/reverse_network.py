"""location/reverse-network: where to process returned goods, and how they flow."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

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
from drayline_schemas.location.rows import ForceOpen
from drayline_schemas.places import Place, Travel
from drayline_schemas.rows import repeats, too_large
from drayline_schemas.units import Role, measure
from drayline_schemas.wording import figure, listing

MOST_LINKS = 1_000_000
MOST_LOCATIONS = 2_500


class RecoveryOption(Model):
    """One way to treat returns, such as reuse or recycling."""

    id: Id = Field(description="Your name for the option.")
    steps: list[Id] = Field(
        min_length=1, max_length=50, description="The facility types that goods pass, in order."
    )
    product: Id | None = Field(
        default=None, description="The returned product that it treats, if there are several."
    )
    min_share: Share = measure(
        "1", default=0, description="Least fraction of its product's returns."
    )
    max_share: Share = measure(
        "1", default=1, description="Largest fraction of its product's returns."
    )
    surplus_cost: Amount | None = measure(
        "money/quantity",
        Role.PENALTY,
        default=None,
        description=(
            "Money per unit to dispose of output at the last step. Default: all output must go "
            "to demands."
        ),
    )
    replaces: Id | None = Field(
        default=None, description="The new product whose demands its output can meet."
    )


class RecoveryStep(Model):
    """What a facility type does to the goods of one option."""

    option: Id = reference("The option's id.", to="recovery_options")
    type: Id = Field(description="One of the option's steps.")
    yield_share: float = measure(
        "1", default=1, ge=0.001, le=1, description="Fraction of the intake that leaves the step."
    )
    processing_cost: Amount = measure(
        "money/quantity", default=0, description="Money per unit taken in, on top of the site's."
    )


class RecoverySite(Model):
    """A facility that could stand at a location. Rows that differ in `level` are alternatives."""

    location: Id = Field(description="Where it stands.")
    type: Id = Field(description="The facility type.")
    level: Id | None = Field(default=None, description="Your name for this capacity level.")
    fixed_cost: Amount = measure("money", default=0, description="Money per period for being open.")
    processing_cost: Amount = measure(
        "money/quantity", default=0, description="Money per unit taken in."
    )
    capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most units taken in, over all options. Default: unlimited.",
    )
    min_throughput: Amount = measure(
        "quantity", default=0, description="Fewest units taken in if it is open."
    )
    closing_cost: Amount = measure(
        "money",
        default=0,
        description="For an existing site: money per period if no level of it stays open.",
    )
    force_open: ForceOpen = False


class ReturnSupply(Model):
    """Returns that arise at a location."""

    location: Id = Field(description="Where they are collected.")
    option: Id | None = reference(
        "The option they must take. Default: any option of `product`.",
        to="recovery_options",
        optional=True,
    )
    product: Id | None = Field(default=None, description="The product, if no option is given.")
    quantity: Amount = measure("quantity", description="Units per period.")
    disposal_cost: Amount | None = measure(
        "money/quantity",
        Role.PENALTY,
        default=None,
        description="Money per unit disposed of on the spot. Default: not allowed.",
    )
    scenario: Id | None = reference(
        "The one scenario in which this row holds.", to="scenarios", optional=True
    )


class RecoveryDemand(Model):
    """A market for the output of one option, or for a product that may be new or recovered."""

    location: Id = Field(description="Where the goods go.")
    option: Id | None = reference(
        "The option whose output it takes.", to="recovery_options", optional=True
    )
    product: Id | None = Field(
        default=None,
        description="Or the product it takes, from plants and from what `replaces` it.",
    )
    quantity: Amount = measure("quantity", description="Units per period.")
    shortfall_cost: Amount | None = measure(
        "money/quantity",
        Role.PENALTY,
        default=None,
        description="Money per unit not delivered, such as the lost price. Default: not allowed.",
    )
    scenario: Id | None = reference(
        "The one scenario in which this row holds.", to="scenarios", optional=True
    )


class NewGoodsPlant(Model):
    """A source of new goods, in a closed loop."""

    id: Id = Field(description="Your name for the plant.")
    location: Id = Field(description="Where it stands.")
    product: Id = Field(description="What it makes.")
    unit_cost: Amount = measure("money/quantity", default=0, description="Money per unit made.")
    capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most units per period. Default: unlimited.",
    )


class RecoveryLane(Record):
    """The cost of transport between two locations, in both directions."""

    origin: Id = Field(description="One location.")
    destination: Id = Field(description="The other location.")
    unit_cost: Amount = measure("money/quantity", description="Money per unit moved.")


class RecoveryLocation(Place):
    """A location's position and room."""

    max_facilities: int | None = Field(
        default=None, ge=0, le=1_000_000, description="Most open sites. Default: the problem's."
    )


class ReturnScenario(Model):
    """One way in which returns may turn out, after the sites are chosen."""

    id: Id = Field(description="Your name for the scenario.")
    probability: Share = measure("1", description="Its probability; together they sum to 1.")
    supply_factor: Amount = measure(
        "1", default=1, le=1e6, description="Multiplies the supplies that name no scenario."
    )
    demand_factor: Amount = measure(
        "1", default=1, le=1e6, description="Multiplies the demands that name no scenario."
    )


class ReverseNetworkProblem(Problem):
    """Returns, the ways to recover them, candidate facilities and markets."""

    recovery_options: list[RecoveryOption] = table("The ways to treat returns.", least=1, most=200)
    step_details: list[RecoveryStep] = table("Yields and costs of steps.", most=10_000, key=None)
    sites: list[RecoverySite] = table("Candidate facilities.", least=1, most=5_000, key=None)
    supplies: list[ReturnSupply] = table("The returns.", least=1, most=50_000, key=None)
    demands: list[RecoveryDemand] = table("The markets.", most=50_000, key=None)
    plants: list[NewGoodsPlant] = table("Sources of new goods.", most=200)
    lanes: list[RecoveryLane] = table(
        "Transport costs. Moving within one location is free.", most=500_000, key=None
    )
    locations: list[RecoveryLocation] = table("Positions and limits.", most=MOST_LOCATIONS)
    cost_per_unit_distance: Amount | None = measure(
        "money/quantity/distance",
        default=None,
        description=(
            "Money per unit and distance unit between `locations` that have no lane. Default: "
            "only lanes can be used."
        ),
    )
    travel: Travel = Field(default_factory=Travel, description="How distances are measured.")
    max_facilities_per_location: int | None = Field(
        default=None, ge=0, le=1_000_000, description="Most open sites at one location."
    )
    scenarios: list[ReturnScenario] = table(
        "Possible returns. Sites are the same in all; flows differ.", most=100
    )

    @property
    def location_names(self) -> list[str]:
        tables = (self.sites, self.supplies, self.demands, self.plants)
        return list(dict.fromkeys(row.location for rows in tables for row in rows))

    def travel_places(self) -> list[Place]:
        return [] if self.cost_per_unit_distance is None else list(self.locations)

    def faults(self) -> Iterator[Fault]:
        yield from repeats("sites", self.sites, "location", "type", "level")
        yield from repeats("step_details", self.step_details, "option", "type")
        yield from repeats("supplies", self.supplies, "location", "option", "product", "scenario")
        yield from repeats("demands", self.demands, "location", "option", "product", "scenario")
        yield from self._option_faults()
        yield from self._transport_faults()
        total = sum(scenario.probability for scenario in self.scenarios)
        if self.scenarios and abs(total - 1) > 1.001e-3:
            yield Fault(path="scenarios", message=f"probabilities sum to {figure(total)}, not 1")
        yield from too_large(
            "supplies", "the number of locations", len(self.location_names), MOST_LOCATIONS
        )
        yield from too_large("sites", "possible flows × scenarios", self._links(), MOST_LINKS)

    def own_warnings(self) -> Iterator[str]:
        needed = {step for option in self.recovery_options for step in option.steps}
        offered = {site.type for site in self.sites}
        if missing := sorted(needed - offered):
            yield f"no site is of type {listing(missing)}"
        if unused := sorted(offered - needed):
            yield f"no option has the step {listing(unused)}"

    def _option_faults(self) -> Iterator[Fault]:
        steps = {option.id: option.steps for option in self.recovery_options}
        for index, option in enumerate(self.recovery_options):
            if option.min_share > option.max_share:
                yield Fault(
                    path=f"recovery_options[{index}].min_share",
                    message=f"is above max_share (id {option.id})",
                )
        for index, step in enumerate(self.step_details):
            if step.type not in steps.get(step.option, [step.type]):
                yield Fault(
                    path=f"step_details[{index}].type",
                    message=f"{step.type} is not a step of {step.option}",
                )
        for index, supply in enumerate(self.supplies):
            if supply.option and supply.product:
                yield Fault(
                    path=f"supplies[{index}].product",
                    message=f"{supply.location} has both an option and a product",
                )
        for index, demand in enumerate(self.demands):
            if bool(demand.option) == bool(demand.product):
                yield Fault(
                    path=f"demands[{index}].option",
                    message=f"{demand.location} needs either an option or a product",
                )

    def _transport_faults(self) -> Iterator[Fault]:
        costs: dict[frozenset[str], float] = {}
        for index, lane in enumerate(self.lanes):
            ends = frozenset((lane.origin, lane.destination))
            if costs.setdefault(ends, lane.unit_cost) != lane.unit_cost:
                yield Fault(
                    path=f"lanes[{index}]",
                    message=(
                        f"{lane.origin} to {lane.destination} has two costs; lanes hold both ways"
                    ),
                )
        if self.cost_per_unit_distance is not None:
            placed = {location.id for location in self.locations}
            if missing := [name for name in self.location_names if name not in placed]:
                yield Fault(
                    path="locations",
                    message=f"cost_per_unit_distance needs a row for {listing(missing)}",
                )
            yield from self.travel.faults(
                {"locations": self.locations}, {"locations": self.locations}
            )

    def _links(self) -> int:
        sites = Counter(kind for _, kind in {(site.location, site.type) for site in self.sites})
        sources = Counter(
            option for _, option, _ in {(s.location, s.option, s.product) for s in self.supplies}
        )
        markets = Counter(
            option for _, option, _ in {(d.location, d.option, d.product) for d in self.demands}
        )
        links = (
            len(self.plants) * markets[None] + sources.total() + markets.total() + len(self.sites)
        )
        for option in self.recovery_options:
            layers = [sites[step] for step in option.steps]
            ends = markets[option.id] + (markets[None] if option.replaces else 0)
            chain = [sources[option.id] + sources[None], *layers, ends]
            links += sum(a * b for a, b in pairwise(chain)) + 50 * len(layers)
        return links * max(1, len(self.scenarios))


class OpenRecoverySite(Model):
    """A facility that is open."""

    location: Id = Field(description="Where it stands.")
    type: Id = Field(description="The facility type.")
    level: Id | None = Field(default=None, description="The capacity level, if it has a name.")
    throughput: float | None = derived("Units taken in; the mean over scenarios.", "quantity")
    utilisation: float | None = derived("The highest throughput as a fraction of capacity.", "1")


class RecoveryFlow(Model):
    """Goods of one option that move to a step, or from the last step to a market."""

    option: Id = Field(description="The option's id.")
    step: int = Field(
        ge=1,
        le=1_000,
        description="The step they move to, from 1; one past the last is the market.",
    )
    origin: Id = Field(description="The location they leave.")
    destination: Id = Field(description="The location they reach.")
    quantity: Amount = measure("quantity", description="Units per period.")
    pooled: bool = Field(
        default=False, description="The supply or demand at the end is one that names no option."
    )
    scenario: Id | None = Field(default=None, description="The scenario, if the problem has any.")


class NewGoodsFlow(Model):
    """New goods that go to a market."""

    plant: Id = Field(description="The plant's id.")
    destination: Id = Field(description="The market's location.")
    quantity: Annotated[Amount, key_figure("New goods needed")] = measure(
        "quantity", description="Units per period."
    )
    scenario: Id | None = Field(default=None, description="The scenario, if the problem has any.")


class RecoveryRoute(Model):
    """A sequence of facilities that goods follow."""

    option: Id = Field(description="The option's id.")
    scenario: Id | None = Field(description="The scenario, if the problem has any.")
    locations: list[Id] = Field(description="The location of each step.")
    quantity: float = measure("quantity", description="Units that enter the first step.")


class RecoveryImbalance(Model):
    """Goods that are disposed of or missing."""

    kind: str = Field(description="`disposal` at a source, `surplus` output, or `shortfall`.")
    location: Id = Field(description="Where it happens.")
    goods: Id | None = Field(description="The option or the product.")
    scenario: Id | None = Field(description="The scenario, if the problem has any.")
    quantity: float = measure("quantity", description="Units per period.")


class RecoveryShare(Model):
    """How much an option is used."""

    option: Id = Field(description="The option's id.")
    scenario: Id | None = Field(description="The scenario, if the problem has any.")
    quantity: float = measure("quantity", description="Units that enter it.")
    share: float = measure("1", description="Fraction of its product's returns.")


class ReverseNetworkPlan(Plan):
    """The open facilities and the flows through them."""

    open: Annotated[list[OpenRecoverySite], key_figure("Facilities open")] = Field(
        description="The open facilities."
    )
    flows: list[RecoveryFlow] = Field(description="The flows of returned and recovered goods.")
    new_goods: list[NewGoodsFlow] = Field(default_factory=list, description="Flows from plants.")
    routes: list[RecoveryRoute] | None = derived("The flows, split into processing routes.")
    shares: list[RecoveryShare] | None = derived("The use of each option.")
    imbalances: list[RecoveryImbalance] | None = derived("Disposal, surplus and shortfall.")
