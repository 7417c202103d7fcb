"""Distance and violations of any batches."""

from collections import Counter
from collections.abc import Iterator

from drayline_schemas.warehouse.order_batches import (
    BatchOrder,
    OrderBatch,
    OrderBatchesPlan,
    OrderBatchesProblem,
)
from drayline_schemas.wording import figure, listing
from drayline_solving.verdict import Verdict
from drayline_warehouse.tour_checks import aisles
from drayline_warehouse.tour_checks.tours import Walk, coverage_faults, location_key


def check(problem: OrderBatchesProblem, plan: OrderBatchesPlan) -> Verdict[OrderBatchesPlan]:
    orders = {order.id: order for order in problem.orders}
    names, places = [line.id for line in problem.lines], problem.places()
    row_of = {name: row for row, name in enumerate(names)}
    lines: dict[str, list[str]] = {name: [] for name in orders}
    for line in problem.lines:
        lines[line.order].append(line.id)
    counts = Counter(name for batch in plan.batches for name in batch.orders)
    violations = [f"order {name} is in no batch" for name in orders if name not in counts]
    violations += [f"order {name} is batched {n} times" for name, n in counts.items() if n > 1]
    violations += [f"order {name} is unknown" for name in counts if name not in orders]
    walks, carts = [], []
    for number, batch in enumerate(plan.batches, 1):
        carts.append([orders[name] for name in dict.fromkeys(batch.orders) if name in orders])
        wanted, picks = [name for order in carts[-1] for name in lines[order.id]], batch.picks
        if picks is None:
            picks = sorted(wanted, key=lambda name: location_key(places[row_of[name]]))
        violations += coverage_faults(f"batch {number}", picks, wanted)
        walks.append(Walk(str(number), [row_of[n] for n in picks if n in row_of], batch.via))
    found = aisles.measure(problem, problem.layout, places, names, walks)
    batches, total_time = [], 0.0
    for batch, cart, walk, distance in zip(
        plan.batches, carts, walks, found.distances, strict=True
    ):
        per_line = problem.pick_time_s + (problem.sort_time_s if len(cart) > 1 else 0)
        units = sum(problem.lines[row].quantity for row in walk.lines)
        picking = problem.tour_time_s + per_line * len(walk.lines) + problem.unit_time_s * units
        walking = distance / problem.walking_speed
        start = max((order.release_s for order in cart), default=0.0)
        figures = {
            "picks": [names[row] for row in walk.lines],
            "distance": distance,
            "walking_time_s": walking,
            "picking_time_s": picking,
            "size": sum((order.size for order in cart), 0.0),
            "zone": cart[0].zone if cart else None,
            "start_s": start,
            "end_s": start + walking + picking,
        }
        batches.append(batch.model_copy(update=figures))
        total_time += walking + picking
        violations += (f"batch {walk.name} {f}" for f in _cart_faults(problem, batches[-1], cart))
    totals = {"batches": batches, "total_time_s": total_time, "path": found.path}
    costs = {"distance": sum(found.distances, 0.0)}
    return Verdict(costs, violations + found.violations, plan.model_copy(update=totals))


def _cart_faults(
    problem: OrderBatchesProblem, batch: OrderBatch, cart: list[BatchOrder]
) -> Iterator[str]:
    size, end, capacity = batch.size or 0, batch.end_s or 0, problem.cart_capacity
    if capacity is not None and size > capacity * (1 + 1e-9):
        yield f"has size {figure(size)}, above the cart capacity {figure(capacity)}"
    if problem.max_orders_per_cart and len(cart) > problem.max_orders_per_cart:
        yield f"has {len(cart)} orders, more than {problem.max_orders_per_cart}"
    if len(zones := {order.zone for order in cart}) > 1:
        yield f"mixes the zones {listing(sorted(zone or '(none)' for zone in zones))}"
    for order in cart:
        if order.due_s is not None and end > order.due_s * (1 + 1e-12) + 1e-6:
            yield f"ends at {figure(end)} s, but {order.id} is due at {figure(order.due_s)} s"
