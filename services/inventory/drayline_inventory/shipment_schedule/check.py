"""Cost and violations of any shipment schedule, from the stock curves that it causes."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from drayline_inventory.rows import one_row_each
from drayline_schemas.inventory.shipment_schedule import (
    ScheduledProduct,
    ScheduledShipment,
    ShipmentMode,
    ShipmentSchedulePlan,
    ShipmentScheduleProblem,
    ShipmentTiming,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import TOLERANCE, Verdict, exceeds

Array = NDArray[np.float64]


def check(
    problem: ShipmentScheduleProblem, plan: ShipmentSchedulePlan
) -> Verdict[ShipmentSchedulePlan]:
    costs = dict.fromkeys(("transport", "holding", "in_transit"), 0.0)
    rows, violations = one_row_each("product", [p.id for p in problem.products], plan.products)
    violations += [
        f"{row.id} has {len(row.quantities)} quantities for {len(plan.shipments)} shipments"
        for row in rows
        if len(row.quantities) != len(plan.shipments)
    ]
    violations += _timetable_violations(problem, plan.shipments)
    if violations:
        return Verdict(costs, violations, plan)
    demand, size, holding = np.array(
        [(p.demand_rate, p.volume, p.holding_cost) for p in problem.products]
    ).T
    quantities = np.array([row.quantities for row in rows])
    intervals = np.array([shipment.interval for shipment in plan.shipments])
    links = [
        np.array([shipment.link == link + 1 for shipment in plan.shipments])
        for link in range(problem.link_count)
    ]
    shipments, transit_days = [], {}
    for shipment, volume in zip(plan.shipments, (size @ quantities).tolist(), strict=True):
        mode = _mode(problem, shipment)
        assert mode is not None
        capacity = shipment.vehicles * mode.vehicle_capacity
        if exceeds(volume, capacity):
            violations.append(f"{_name(shipment)} carries {figure(volume)} of {figure(capacity)}")
        price = shipment.vehicles * mode.shipment_cost + volume * mode.cost_per_volume
        costs["transport"] += price / shipment.interval
        transit_days[shipment.link] = mode.transit_time
        figures = {"volume": volume, "utilisation": volume / capacity if capacity else None}
        shipments.append(shipment.model_copy(update=figures))
    for link, on_link in enumerate(links, start=1):
        shipped = quantities[:, on_link] @ (1 / intervals[on_link])
        violations += [
            f"link {link} carries {figure(shipped[p])} of {rows[p].id} a day, "
            f"not its demand {figure(demand[p])}"
            for p in np.flatnonzero(abs(shipped - demand) > TOLERANCE * demand + 1e-100)
        ]
    if problem.timing is ShipmentTiming.FREQUENCIES:
        stock = _stock_along_links(quantities, intervals, links)
    else:
        stock = _stock_over_cycle(quantities, demand, np.array([s.day for s in plan.shipments]))
    in_transit = demand * sum(transit_days.values())
    costs |= {"holding": float(holding @ stock), "in_transit": float(holding @ in_transit)}
    products = [
        ScheduledProduct(id=row.id, quantities=row.quantities, stock=held, in_transit=moving)
        for row, held, moving in zip(rows, stock.tolist(), in_transit.tolist(), strict=True)
    ]
    daily = sum(shipment.vehicles / shipment.interval for shipment in shipments)
    checked = ShipmentSchedulePlan(shipments=shipments, products=products, vehicles_per_day=daily)
    return Verdict(costs, violations, checked)


def _stock_over_cycle(quantities: Array, demand: Array, days: Array) -> Array:
    """Origin and destination together hold a constant stock: the range of the origin's curve."""
    order = np.argsort(days)
    after = demand[:, None] * days[order] - np.cumsum(quantities[:, order], axis=1)
    stock: Array = (after + quantities[:, order]).max(axis=1) - after.min(axis=1)
    return stock


def _stock_along_links(
    quantities: Array, intervals: Array, links: list[NDArray[np.bool_]]
) -> Array:
    """The least opening stocks with which no stock point ever runs short."""
    stock: Array = quantities[:, links[0]].sum(axis=1)
    for arriving, leaving in pairwise(links):
        days = np.arange(math.lcm(*map(int, intervals[arriving | leaving])))
        received, sent = (
            quantities[:, link] @ (days // intervals[link, None] + 1)
            for link in (arriving, leaving)
        )
        stock += np.maximum(0, (sent - received).max(axis=1))
    return stock


def _mode(problem: ShipmentScheduleProblem, shipment: ScheduledShipment) -> ShipmentMode | None:
    modes = [mode for mode in problem.modes_on(shipment.link) if mode.link == shipment.link]
    if shipment.mode is None and len(modes) == 1:
        return modes[0]
    return next((mode for mode in modes if mode.id == shipment.mode), None)


def _name(shipment: ScheduledShipment) -> str:
    timing = f"day {figure(shipment.day)}, every {figure(shipment.interval)} days"
    return f"the shipment on link {shipment.link} ({timing})"


def _timetable_violations(
    problem: ShipmentScheduleProblem, shipments: list[ScheduledShipment]
) -> Iterator[str]:
    for link in range(1, problem.link_count + 1):
        modes = [_mode(problem, shipment) for shipment in shipments if shipment.link == link]
        if not modes:
            yield f"link {link} has no shipment"
        elif len({mode.id for mode in modes if mode}) > 1:
            yield f"link {link} uses more than one mode"
    seen = set()
    for shipment in shipments:
        name, day, interval = _name(shipment), shipment.day, shipment.interval
        if _mode(problem, shipment) is None:
            yield f"{name} names no mode of that link"
        if (shipment.link, day, interval) in seen:
            yield f"{name} is listed twice"
        seen.add((shipment.link, day, interval))
        if problem.timing is ShipmentTiming.FREQUENCIES:
            if day or interval not in problem.intervals_on(shipment.link):
                yield f"{name} does not start on day 0 at one of the link's frequencies"
        elif interval != shipments[0].interval or day >= interval:
            yield f"{name} is not within one cycle of {figure(shipments[0].interval)} days"
        elif problem.timing is ShipmentTiming.DISCRETE:
            if day % 1 or interval % 1:
                yield f"{name} does not keep to whole days"
            if interval > problem.max_cycle:
                yield f"{name} exceeds max_cycle {problem.max_cycle}"
