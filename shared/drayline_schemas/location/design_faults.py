"""What can be wrong, or doubtful, in the tables of a network design problem."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from drayline_schemas.base import Fault
from drayline_schemas.location.coverage import target_faults
from drayline_schemas.location.rows import forced_both_ways
from drayline_schemas.places import Metric
from drayline_schemas.rows import repeats, too_large
from drayline_schemas.wording import listing

if TYPE_CHECKING:
    from drayline_schemas.location.network_design import NetworkDesignProblem

MOST_DELIVERIES = 6_000_000
MOST_TRANSFERS = 1_000_000
MOST_PRODUCTS = 1_000


def products_of(problem: "NetworkDesignProblem") -> list[str | None]:
    """The products in demand. None is the one product of a study that names none."""
    named = dict.fromkeys(row.product for row in problem.demands)
    if not named or any(customer.demand for customer in problem.customers):
        named[None] = None
    return list(named)


def receiving_sites(problem: "NetworkDesignProblem") -> set[str]:
    """The ids of the sites that some lane leads to."""
    groups, ids = {rate.to_group for rate in problem.rates}, {site.id for site in problem.sites}
    listed = (
        lane.destination
        for lane in problem.lanes
        if lane.unit_cost is not None and not problem.goes_to_customer(lane, ids)
    )
    return {site.id for site in problem.sites if site.group in groups}.union(listed)


def study_faults(problem: "NetworkDesignProblem") -> Iterator[Fault]:
    products = products_of(problem)
    yield from _size_faults(problem, products)
    yield from forced_both_ways("sites", problem.sites)
    yield from repeats("sizes", problem.sizes, "site", "id")
    yield from repeats("supplies", problem.supplies, "site", "product")
    yield from repeats("rates", problem.rates, "from_group", "to_group", "product", "mode")
    yield from target_faults(problem.service_targets)
    yield from _group_faults(problem)
    yield from _product_faults(problem, products)
    yield from _lane_faults(problem)
    if problem.uses_distances:
        yield from _travel_faults(problem)


def study_warnings(problem: "NetworkDesignProblem") -> Iterator[str]:
    products = set(products_of(problem))
    served = {row.customer for row in problem.demands if row.quantity}
    if idle := [c.id for c in problem.customers if not c.demand and c.id not in served]:
        yield f"no demand at {listing(idle)}"
    for name in ("supplies", "rates", "lanes"):
        named = dict.fromkeys(row.product for row in getattr(problem, name))
        if unwanted := [product for product in named if product and product not in products]:
            yield f"{name} name {listing(unwanted)}, for which there is no demand"
    shipping = {rate.from_group for rate in problem.rates}
    origins = {lane.origin for lane in problem.lanes if lane.unit_cost is not None}
    if stuck := [s.id for s in problem.sites if s.group not in shipping and s.id not in origins]:
        yield f"no rate or lane leads away from {listing(stuck)}"
    if problem.supplies:
        fed = receiving_sites(problem) | {row.site for row in problem.supplies}
        if dry := [site.id for site in problem.sites if site.id not in fed]:
            yield f"{listing(dry)} can ship nothing, with neither a supply nor a lane to bring any"
    if free := [r for r in problem.rates if not r.cost_per_unit_distance and not r.cost_per_unit]:
        ways = dict.fromkeys(f"{r.from_group} to {r.to_group or 'the customers'}" for r in free)
        yield f"transport costs nothing from {listing(ways)}"
    wants_co2 = problem.co2_price or problem.co2_cap is not None or "co2" in problem.curves
    if wants_co2 and not has_emissions(problem):
        yield "CO₂ has a price, a cap or a curve, but no site, supply, rate or lane emits any"


def has_emissions(problem: "NetworkDesignProblem") -> bool:
    return (
        any(row.co2 for row in problem.sites)
        or any(row.co2 for row in problem.sizes)
        or any(row.co2_per_unit for row in problem.supplies)
        or any(row.co2_per_unit_distance for row in problem.rates)
        or any(row.co2_per_unit for row in problem.lanes)
    )


def _size_faults(problem: "NetworkDesignProblem", products: list[str | None]) -> Iterator[Fault]:
    sites = len(problem.sites)
    modes = max(1, len({rate.mode for rate in problem.rates} | {r.mode for r in problem.lanes}))
    rows = len({(row.customer, row.product) for row in problem.demands})
    deliveries = sites * max(rows, len(problem.customers)) * modes
    what = "sites × demands by customer and product × modes"
    yield from too_large("demands", what, deliveries, MOST_DELIVERIES)
    yield from too_large("demands", "the number of products", len(products), MOST_PRODUCTS)
    members = {site.group: 0 for site in problem.sites}
    for site in problem.sites:
        members[site.group] += 1
    ways = {(r.from_group, r.to_group) for r in problem.rates if r.to_group}
    lanes = sum(members.get(a, 0) * members.get(b or "", 0) for a, b in ways)
    ids = {site.id for site in problem.sites}
    lanes += len({(r.origin, r.destination) for r in problem.lanes if r.destination in ids})
    what = "lanes between sites × products × modes"
    yield from too_large("rates", what, lanes * len(products) * modes, MOST_TRANSFERS)


def _group_faults(problem: "NetworkDesignProblem") -> Iterator[Fault]:
    known = dict.fromkeys(site.group for site in problem.sites)

    def unknown(path: str, group: str | None, advice: str = "") -> Iterator[Fault]:
        if group is not None and group not in known:
            message = f"no site is in group {group}; the groups are {listing(known)}{advice}"
            yield Fault(path=path, message=message)

    for index, group in enumerate(problem.groups):
        yield from unknown(f"groups[{index}].id", group.id)
        if group.max_open is not None and group.min_open > group.max_open:
            message = f"is above max_open {group.max_open} (id {group.id})"
            yield Fault(path=f"groups[{index}].min_open", message=message)
    for index, rate in enumerate(problem.rates):
        yield from unknown(f"rates[{index}].from_group", rate.from_group)
        advice = ". Leave it empty for the customers"
        yield from unknown(f"rates[{index}].to_group", rate.to_group, advice)
    if not problem.rates and not problem.lanes:
        yield Fault(path="rates", message="needs a row, unless `lanes` lists the lanes")


def _product_faults(problem: "NetworkDesignProblem", products: list[str | None]) -> Iterator[Fault]:
    if None in products and len(products) > 1:
        for index, customer in enumerate(problem.customers):
            if customer.demand:
                message = f"{customer.id} has a demand without a product, but `demands` names some"
                yield Fault(path=f"customers[{index}].demand", message=message)
        for index, row in enumerate(problem.demands):
            if row.product is None:
                message = f"is needed for {row.customer}, since other rows name a product"
                yield Fault(path=f"demands[{index}].product", message=message)
    elif None in products and problem.demands:
        listed = {row.customer for row in problem.demands}
        for index, customer in enumerate(problem.customers):
            if customer.demand and customer.id in listed:
                message = f"{customer.id} has a demand here and another in `demands`"
                yield Fault(path=f"customers[{index}].demand", message=message)
    for index, target in enumerate(problem.service_targets):
        if target.product is not None and target.product not in products:
            message = f"there is no demand for {target.product}"
            yield Fault(path=f"service_targets[{index}].product", message=message)


def _lane_faults(problem: "NetworkDesignProblem") -> Iterator[Fault]:
    sites, customers = {s.id for s in problem.sites}, {c.id for c in problem.customers}
    modes = {None, *(rate.mode for rate in problem.rates)}
    modes |= {lane.mode for lane in problem.lanes if lane.unit_cost is not None}
    seen = set()
    for index, lane in enumerate(problem.lanes):
        path, name = f"lanes[{index}]", lane.destination
        to_customer = problem.goes_to_customer(lane, sites)
        if name not in (customers if to_customer else sites):
            message = f"{name} is not the id of a customer or of another site (from {lane.origin})"
            yield Fault(path=f"{path}.destination", message=message)
        elif not to_customer and name == lane.origin:
            yield Fault(path=f"{path}.destination", message=f"{name} cannot ship to itself")
        elif not to_customer and lane.to_customer is None and name in customers:
            message = f"is needed, since {name} is both a site and a customer"
            yield Fault(path=f"{path}.to_customer", message=message)
        if lane.mode not in modes:
            message = f"no rate has the mode {lane.mode}, so {lane.origin} to {name} needs a price"
            yield Fault(path=f"{path}.unit_cost", message=message)
        if (key := (lane.origin, name, to_customer, lane.product, lane.mode)) in seen:
            yield Fault(path=path, message=f"the lane from {lane.origin} to {name} is repeated")
        seen.add(key)


def _travel_faults(problem: "NetworkDesignProblem") -> Iterator[Fault]:
    travel = problem.travel
    yield from travel.faults({"sites": problem.sites}, {"customers": problem.customers})
    if travel.metric_for(problem.sites[0]) is Metric.MATRIX and travel.to_ids is not None:
        missing = receiving_sites(problem) - set(travel.to_ids)
        for index, site in enumerate(problem.sites):
            if site.id in missing:
                message = f"{site.id} has no column in the travel matrix"
                yield Fault(path=f"sites[{index}].id", message=message)
