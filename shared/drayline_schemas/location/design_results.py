"""The rows of a network design plan."""

from pydantic import Field

from drayline_schemas.base import Amount, Id, Model, derived
from drayline_schemas.units import measure


class DesignOpenSite(Model):
    """A site is open."""

    site: Id = Field(description="The site's id.")
    size: Id | None = Field(default=None, description="The id of its size, if it has sizes.")
    group: Id | None = derived("The site's group.")
    throughput: float | None = derived("Units that leave it.", "quantity")
    capacity: float | None = derived("Most units that may leave it, in this size.", "quantity")
    utilisation: float | None = derived("Throughput as a fraction of capacity.", "1")
    customers: int | None = derived("How many customers it serves, wholly or in part.")
    cost: float | None = derived("Money for being open and for handling.", "money")


class DesignFlow(Model):
    """Goods that go from a site to another, or to a customer."""

    origin: Id = Field(description="The id of the site that ships.")
    destination: Id = Field(description="The id of a site or a customer.")
    product: Id | None = Field(default=None, description="Leave it out if there is only one.")
    quantity: Amount = measure("quantity", description="Units per period.")
    mode: Id | None = Field(
        default=None, description="Default: the lane's unnamed mode, or else its cheapest."
    )
    to_customer: bool | None = Field(
        default=None, description="Which is meant, where a site and a customer share the id."
    )
    distance: float | None = derived("The lane's length in distance units, if known.", "distance")
    cost: float | None = derived("Money for transport.", "money")
    co2: float | None = derived("Kilograms of CO₂ from transport.", "kg")


class DesignProduction(Model):
    """What a site makes or buys of a product."""

    site: Id = Field(description="The site's id.")
    product: Id | None = Field(description="The product, if the study has several.")
    quantity: float = measure("quantity", description="Units per period.")
    utilisation: float | None = measure("1", description="As a fraction of the supply's capacity.")
    cost: float = measure("money", description="Money per period.")


class CostToServe(Model):
    """What one customer's product costs, with each site's costs shared out by quantity."""

    customer: Id = Field(description="The customer's id.")
    product: Id | None = Field(description="The product, if the study has several.")
    quantity: float = measure("quantity", description="Units served.")
    supply: float = measure("money", description="Money for making or buying them.")
    inbound: float = measure("money", description="Money for transport between sites.")
    handling: float = measure("money", description="Money for handling at each site on the way.")
    fixed: float = measure("money", description="Money: their share of those sites' fixed costs.")
    outbound: float = measure("money", description="Money for the last leg.")
    cost: float = measure("money", description="Money for all of these.")
    unit_cost: float = measure("money/quantity", description="Money per unit.")
    co2: float = measure("kg", description="Kilograms of CO₂, shared out alike.")


class DesignShortfall(Model):
    """Demand that is not served."""

    customer: Id = Field(description="The customer's id.")
    product: Id | None = Field(description="The product, if the study has several.")
    quantity: float = measure("quantity", description="Units per period.")


class DesignOutcome(Model):
    """The best plan found for a changed problem. Its figures are null if there is none."""

    proven: bool = Field(description="The cost is within the job's gap, or no plan exists.")
    cost: float | None = measure("money", default=None, description="Money per period.")
    extra_cost: float | None = measure(
        "money", default=None, description="Money above the cost of the job's own plan."
    )
    gap: float | None = measure(
        "1", default=None, description="The most that a better plan could save, as a fraction."
    )
    open: list[str] = Field(
        default_factory=list, description="The open sites, each with its size in brackets."
    )
    service_share: float | None = measure(
        "1", default=None, description="The fraction of demand within the first service target."
    )
    mean_distance: float | None = measure(
        "distance", default=None, description="Of the last leg, by quantity, in distance units."
    )
    unserved_quantity: float | None = measure(
        "quantity", default=None, description="Units not served."
    )
    co2: float | None = measure("kg", default=None, description="Kilograms of CO₂ per period.")
    reasons: list[str] = Field(default_factory=list, description="Why there is no plan.")


# A second base class puts its column first, where a reader looks for it.
class _ByScenario(Model):
    scenario: str = Field(description="The scenario's name.")


class DesignScenario(DesignOutcome, _ByScenario):
    """A what-if scenario, solved. The first row is the problem as it stands."""

    fixed: float | None = measure("money", default=None, description="Money: fixed and closing.")
    supply: float | None = measure("money", default=None, description="Money for the goods.")
    handling: float | None = measure("money", default=None, description="Money for handling.")
    inbound: float | None = measure("money", default=None, description="Money between sites.")
    outbound: float | None = measure("money", default=None, description="Money for last legs.")
    other: float | None = measure(
        "money", default=None, description="Money for unserved demand and CO₂."
    )


class _ByCount(Model):
    count: int = Field(description="How many sites of the counted group are open.")


class DesignCountPoint(DesignOutcome, _ByCount):
    """The best plan with a given number of open sites in the group."""


class _ByTarget(Model):
    target: float = measure("1", description="The least fraction of demand within.")


class DesignSharePoint(DesignOutcome, _ByTarget):
    """The best plan with another share in the first service target."""


class _ByCap(Model):
    cap: float = measure("kg", description="Most kilograms of CO₂ per period.")


class DesignCarbonPoint(DesignOutcome, _ByCap):
    """The best plan under another cap on CO₂."""
