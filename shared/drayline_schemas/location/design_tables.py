"""The tables of a network design problem."""

from pydantic import Field

from drayline_schemas.base import Amount, Id, Model, Record, reference
from drayline_schemas.location.coverage import ServiceTarget
from drayline_schemas.location.rows import ForceClosed, ForceOpen
from drayline_schemas.places import Place
from drayline_schemas.units import Role, measure


class DesignSite(Place):
    """A plant, port, hub or DC that is there, or could be opened."""

    group: Id = Field(default="site", description="Its tier or kind, such as plant or DC.")
    fixed_cost: Amount = measure("money", default=0, description="Money per period for being open.")
    closing_cost: Amount = measure("money", default=0, description="Money per period if closed.")
    capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most units that leave it, of all products together. Default: unlimited.",
    )
    min_throughput: Amount = measure(
        "quantity",
        default=0,
        description="Fewest units that go to customers or other groups, if it is open.",
    )
    handling_cost: Amount = measure(
        "money/quantity", default=0, description="Money for each unit that leaves it."
    )
    co2: Amount = measure("kg", default=0, description="Kilograms of CO₂ per period if open.")
    force_open: ForceOpen = False
    force_closed: ForceClosed = False


class DesignSize(Model):
    """One way to build a site. Costs and CO₂ add to the site's own, and the limits of both hold."""

    site: Id = reference("The site's id.", to="sites")
    id: Id = Field(description="Your name for the size, unique at its site.")
    capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most units that leave the site. Default: unlimited.",
    )
    fixed_cost: Amount = measure("money", default=0, description="Money per period.")
    min_throughput: Amount = measure(
        "quantity", default=0, description="Fewest units that go to customers or other groups."
    )
    handling_cost: Amount = measure(
        "money/quantity", default=0, description="Money for each unit that leaves the site."
    )
    co2: Amount = measure("kg", default=0, description="Kilograms of CO₂ per period.")


class DesignGroup(Model):
    """Limits on the number of open sites in a group."""

    id: Id = Field(description="A `group` of the sites.")
    min_open: int = Field(default=0, ge=0, le=1_000_000, description="Fewest sites to open.")
    max_open: int | None = Field(
        default=None, ge=0, le=1_000_000, description="Most sites to open."
    )


class DesignSupply(Model):
    """A site makes or buys a product."""

    site: Id = reference("The site's id.", to="sites")
    product: Id | None = Field(
        default=None, description="Default: each product without a row of its own at this site."
    )
    unit_cost: Amount = measure("money/quantity", default=0, description="Money per unit.")
    capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most units of the product. Default: unlimited.",
    )
    co2_per_unit: Amount = measure("kg/quantity", default=0, description="Kilograms per unit.")


class DesignCustomer(Place):
    """A customer, or a region, to be served."""

    demand: Amount = measure(
        "quantity", default=0, description="Units per period, in a study without products."
    )
    unserved_penalty: Amount | None = measure(
        "money/quantity",
        Role.PENALTY,
        default=None,
        description="Money per unit not served. Default: the problem's.",
    )


class DesignDemand(Record):
    """What a customer takes of a product. Rows for the same two are added up."""

    customer: Id = reference("The customer's id.", to="customers")
    product: Id | None = Field(default=None, description="Leave it out if there is only one.")
    quantity: Amount = measure("quantity", description="Units per period.")


class DesignRate(Model):
    """Allows all lanes from one group to another, or to the customers, at a rate."""

    from_group: Id = Field(description="The group of the sites that ship.")
    to_group: Id | None = Field(
        default=None, description="The group of the sites that receive. Default: the customers."
    )
    product: Id | None = Field(
        default=None, description="Default: each product without a row of its own."
    )
    mode: Id | None = Field(default=None, description="Your name for it, such as road or rail.")
    cost_per_unit_distance: Amount = measure(
        "money/quantity/distance", default=0, description="Money per unit and distance unit."
    )
    cost_per_unit: Amount = measure(
        "money/quantity", default=0, description="Money per unit, whatever the distance."
    )
    max_distance: Amount | None = measure(
        "distance", Role.LIMIT, default=None, description="The longest lane, in distance units."
    )
    co2_per_unit_distance: Amount = measure(
        "kg/quantity/distance", default=0, description="Kilograms per unit and distance unit."
    )


class DesignLane(Record):
    """Adds, reprices, limits or forbids one lane. The most specific row sets its price."""

    origin: Id = reference("The id of the site that ships.", to="sites")
    destination: Id = Field(description="The id of a site or a customer.")
    to_customer: bool | None = Field(
        default=None, description="Which is meant, where a site and a customer share the id."
    )
    product: Id | None = Field(default=None, description="Default: all products.")
    mode: Id | None = Field(default=None, description="Default: all modes of the lane.")
    unit_cost: Amount | None = measure(
        "money/quantity", default=None, description="Money per unit. Default: by the rates."
    )
    co2_per_unit: Amount | None = measure(
        "kg/quantity", default=None, description="Kilograms per unit. Default: by the rates."
    )
    capacity: Amount | None = measure(
        "quantity",
        Role.LIMIT,
        default=None,
        description="Most units, over all products and modes that the row covers.",
    )
    min_volume: Amount = measure(
        "quantity", default=0, description="Fewest such units, unless there are none at all."
    )
    forbidden: bool = Field(default=False, description="Nothing may go this way.")


class DesignTarget(ServiceTarget):
    """A share of demand whose last leg must be short. Unserved demand is not within."""

    product: Id | None = Field(default=None, description="Default: all demand together.")
