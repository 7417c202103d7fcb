"""Why a network design problem has no plan, and the nearest values that would give it one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from drayline_location.facility_solver.sites import CLOSED, OPEN, SLACK
from drayline_location.network_design.instance import Instance
from drayline_location.network_solver.elastic import Relief, relieve
from drayline_location.network_solver.lagrangian import Lagrangian
from drayline_location.network_solver.model import Model, Rule
from drayline_location.network_solver.targets import reachable
from drayline_schemas.wording import figure, listing, rounded_down, rounded_up
from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Run

MOST_SECONDS = 20
MOST_NAMED = 100
NO_PLAN = "no choice of sites and flows keeps all the rules"


def plain_reasons(instance: Instance) -> list[str]:
    """Conflicts that show without a search. Each is a proof by itself."""
    return [*_count_conflicts(instance), *_stranded_demand(instance), *_short_supply(instance)]


def searched_reasons(instance: Instance, run: Run[Any]) -> list[str]:
    """For a problem that is proven infeasible: each change that would do by itself."""
    network, run.stage = instance.network, "looking for the cause"
    model = Model(network, elastic=True)
    trials: list[dict[Rule, Floats]] = []
    for rule, stated in model.rules.items():
        is_stated = (stated.rows >= 0).astype(float)
        if rule is Rule.CAPACITY:
            smallest = np.minimum.reduceat(network.sizes.capacity, network.size_starts[:-1])
            is_stated *= smallest < network.product_demand.sum()
        if rule in (Rule.TARGET, Rule.MOST_OPEN, Rule.LEAST_OPEN):
            trials += [{rule: row} for row in np.diag(is_stated) if row.any()]
        elif is_stated.any():
            trials.append({rule: is_stated})
    until_s = run.elapsed_s + min(0.9 * run.remaining_s, MOST_SECONDS)

    def attempt(changed: Model, weights: dict[Rule, Floats], left: int) -> Relief | None:
        seconds = (until_s - run.elapsed_s) * min(1, 2 / (left + 1))
        part = run.part(seconds, gap=1e-4)
        return relieve(changed, weights, part) if seconds > 0 else None

    reasons = []
    for left, weights in zip(range(len(trials) + 1, 0, -1), trials, strict=False):
        if relief := attempt(model, weights, left):
            doubt = "" if relief.is_least else " (a smaller change may do)"
            reasons += [f"there would be a plan with {_changes(instance, relief)}{doubt}"]
    if network.single_source:
        split = Model(replace(network, single_source=False), elastic=True)
        relief = attempt(split, {Rule.DEMAND: np.ones(len(network.order_of))}, 2)
        if relief and not relief.amounts[Rule.DEMAND].any():
            reasons.append("there would be a plan without single_source")
    if not reasons and (relief := attempt(model, _all_weights(instance, model), 1)):
        reasons.append(
            f"no one change would do; these together would: {_changes(instance, relief)}"
        )
    return [NO_PLAN, *reasons]


def _all_weights(instance: Instance, model: Model) -> dict[Rule, Floats]:
    """Each limit gives way by its share of what it is about. Demand is the last to go."""
    network = instance.network
    total = network.product_demand.sum() or 1.0
    scales = dict.fromkeys(Rule, total) | {Rule.DEMAND: total / 100}
    scales |= dict.fromkeys((Rule.MOST_OPEN, Rule.LEAST_OPEN), len(network.state) / 2)
    scales[Rule.CO2_CAP] = network.co2_cap if 0 < network.co2_cap < math.inf else 1.0
    return {rule: np.full(len(row.rows), 1 / scales[rule]) for rule, row in model.rules.items()}


def _changes(instance: Instance, relief: Relief) -> str:
    changes = []
    for rule, amounts in relief.amounts.items():
        places = np.flatnonzero(amounts)
        if rule is Rule.DEMAND and len(places):
            rows = instance.network.starts[places]
            changes.append(f"{rounded_up(amounts.sum())} less demand, at {_demand(instance, rows)}")
        elif rule is not Rule.DEMAND:
            changes += [_change(instance, relief, rule, k, amounts[k]) for k in places.tolist()]
    return listing(changes) or "limits that are wider by a rounding error"


def _change(instance: Instance, relief: Relief, rule: Rule, k: int, amount: float) -> str:
    problem, network = instance.problem, instance.network
    if rule is Rule.TARGET:
        target = problem.service_targets[k]
        return reachable(target, amount / network.targets.quantity[k], target.product)
    if rule is Rule.CO2_CAP:
        return f"a co2_cap of {rounded_up(network.co2_cap + amount)} kg"
    if rule is Rule.MOST_OPEN:
        return f"max_open {network.most_open[k] + round(amount)} for {instance.groups[k]}"
    if rule is Rule.LEAST_OPEN:
        return f"min_open {network.least_open[k] - round(amount)} for {instance.groups[k]}"
    if rule is Rule.SUPPLY:
        supplies = network.supplies
        site, product = problem.sites[supplies.site[k]].id, instance.products[supplies.product[k]]
        return f"a supply of {rounded_up(supplies.capacity[k] + amount)}{_of(product)} at {site}"
    if rule in (Rule.LANE_CAPACITY, Rule.MIN_VOLUME):
        lane = problem.lanes[instance.limited_lanes[k]]
        where = f"{_of(lane.product)} from {lane.origin} to {lane.destination}"
        if rule is Rule.MIN_VOLUME:
            return f"a min_volume of {rounded_down(lane.min_volume - amount)}{where}"
        return f"a capacity of {rounded_up((lane.capacity or 0) + amount)}{where}"
    own = relief.built[network.sizes.site[relief.built] == k]
    z = own[0] if len(own) else network.size_starts[k]
    site = problem.sites[k].id + (f" ({size})" if (size := instance.size_ids[z]) else "")
    if rule is Rule.CAPACITY:
        return f"a capacity of {rounded_up(network.sizes.capacity[z] + amount)} at {site}"
    return f"a min_throughput of {rounded_down(network.sizes.min_throughput[z] - amount)} at {site}"


def _count_conflicts(instance: Instance) -> Iterator[str]:
    network = instance.network
    for g, name in enumerate(instance.groups):
        forced = np.flatnonzero((network.group == g) & (network.state == OPEN))
        usable = np.count_nonzero((network.group == g) & (network.state != CLOSED))
        if len(forced) > network.most_open[g]:
            yield (
                f"max_open of {name} is {network.most_open[g]}, but {len(forced)} must be open: "
                f"{listing(instance.problem.sites[i].id for i in forced)}"
            )
        if usable < network.least_open[g]:
            yield f"min_open of {name} is {network.least_open[g]}, but only {usable} can open"


def _stranded_demand(instance: Instance) -> Iterator[str]:
    network = instance.network
    is_owed = np.isinf(network.by_order(network.demands.penalty))
    reaches = np.isfinite(Lagrangian(network).order_costs(None, network.state != CLOSED))
    stranded = np.flatnonzero(is_owed & ~reaches.any(0))
    if len(stranded):
        whole = " with all its products through one site" if network.single_source else ""
        rows = network.starts[stranded]
        yield f"no chain of lanes leads from a supply to {_demand(instance, rows)}{whole}"
    if network.single_source:
        weight = network.by_order(network.demands.quantity)
        room = (reaches * np.minimum(network.capacity, weight.sum())[:, None]).max(0, initial=0)
        too_large = is_owed & reaches.any(0) & (weight > room * (1 + SLACK))
        for n in np.flatnonzero(too_large)[:MOST_NAMED].tolist():
            yield (
                f"{_demand(instance, network.starts[n : n + 1])} needs a single site with a "
                f"capacity of {figure(weight[n])}, but the largest in reach has {figure(room[n])}"
            )


def _short_supply(instance: Instance) -> Iterator[str]:
    network, count = instance.network, len(instance.products)
    demands, supplies = network.demands, network.supplies
    owed = np.bincount(demands.product, demands.quantity * np.isinf(demands.penalty), count)
    each = np.minimum(supplies.capacity, network.capacity[supplies.site])
    supply = np.bincount(supplies.product, each, count)
    for p in np.flatnonzero(owed > supply * (1 + SLACK)).tolist():
        sites = [instance.problem.sites[i].id for i in supplies.site[supplies.product == p]]
        yield (
            f"the demand{_of(instance.products[p], ' for ')} is {figure(owed[p])}, but "
            f"{listing(sites) or 'the sites'} can supply only {figure(supply[p])}"
        )


def _demand(instance: Instance, rows: Ints) -> str:
    """Customers, each with its product where products go their own ways."""
    demands, customers = instance.network.demands, instance.problem.customers
    names = [customers[j].id for j in demands.customer[rows].tolist()]
    if len(instance.products) > 1 and not instance.network.single_source:
        products = (instance.products[p] for p in demands.product[rows].tolist())
        names = [f"{name} ({product})" for name, product in zip(names, products, strict=True)]
    return listing(names)


def _of(name: str | None, word: str = " of ") -> str:
    return word + name if name else ""
