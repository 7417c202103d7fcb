"""Distance, lateness and violations of any batches."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import compress

from drayline_schemas.warehouse.order_batches import (
    BatchOrder,
    LateOrder,
    OrderBatch,
    OrderBatchesPlan,
    OrderBatchesProblem,
    PickerDay,
)
from drayline_schemas.wording import figure, listing
from drayline_solving.verdict import Verdict
from drayline_warehouse.order_batches.loads import loads_of
from drayline_warehouse.tour_checks import aisles
from drayline_warehouse.tour_checks.tours import Walk, coverage_faults, location_key
from drayline_warehouse.tour_checks.visits import Visits


def check(problem: OrderBatchesProblem, plan: OrderBatchesPlan) -> Verdict[OrderBatchesPlan]:
    wave = _Wave(problem, plan)
    violations = [*wave.visits.violations, *wave.order_faults(plan)]
    carts = [wave.cart(batch) for batch in plan.batches]
    walks = list(wave.walks(plan, carts, violations))
    found = aisles.measure(problem, problem.layout, wave.places, wave.visits.names, walks)
    free = {picker.id: picker.shift_start_s for picker in problem.crew()}
    batches, late, lateness = [], [], 0.0
    for batch, cart, walk, distance in zip(
        plan.batches, carts, walks, found.distances, strict=True
    ):
        start = max([free.get(batch.picker or "", 0.0), *(order.release_s for order in cart)])
        batches.append(batch := wave.measured(batch, cart, walk, distance, start))
        end = batch.end_s or 0
        if batch.picker in free:
            free[batch.picker] = end
        elif free or batch.picker:
            violations.append(f"batch {walk.name} needs one of the pickers, not {batch.picker}")
        violations += (f"batch {walk.name} {fault}" for fault in _cart_faults(problem, batch, cart))
        for order in cart:
            price = problem.lateness_cost if order.lateness_cost is None else order.lateness_cost
            if order.due_s is None or end - order.due_s <= 1e-6:
                continue
            if price is not None:
                late.append(
                    LateOrder(order=order.id, batch=len(batches), lateness_s=end - order.due_s)
                )
                lateness += price * (end - order.due_s)
            elif _is_after(end, order.due_s):
                due = f"{order.id} is due at {figure(order.due_s)} s"
                violations.append(f"batch {walk.name} ends at {figure(end)} s, but {due}")
    totals = {
        "batches": batches,
        "tours": len(batches),
        "total_time_s": sum(map(_busy_s, batches), 0.0),
        "path": found.path,
        "set_aside": list(wave.set_aside),
        "orders_set_aside": len(wave.set_aside),
        "late": late,
        "orders_late": len({row.order for row in late}),
        "pickers": list(_days(problem, batches, violations)) or None,
        "shortages": wave.visits.shortages,
    }
    costs = {"distance": sum(found.distances, 0.0)}
    if {problem.lateness_cost, *(order.lateness_cost for order in problem.orders)} != {None}:
        costs["lateness"] = lateness
    return Verdict(costs, violations + found.violations, plan.model_copy(update=totals))


class _Wave:
    """The problem's orders with the visits that the plan gives their lines."""

    def __init__(self, problem: OrderBatchesProblem, plan: OrderBatchesPlan) -> None:
        self._problem, loads = problem, loads_of(problem)
        self._orders = {order.id: order for order in problem.orders}
        self._loads = dict(zip(self._orders, loads.of_orders.tolist(), strict=True))
        self.set_aside = dict.fromkeys(compress(self._orders, loads.is_set_aside))
        self._split = set(compress(self._orders, loads.is_split))
        self._unit_loads = {
            line.id: loads.of_lines[row] / (line.quantity or 1)
            for row, line in enumerate(problem.lines)
            if line.order in self._split
        }
        lines = [line for line in problem.lines if line.order not in self.set_aside]
        self.visits = Visits(problem, lines, plan.allocations)
        self.places = problem.model_copy(update={"lines": self.visits.lines}).places()
        self._rows: dict[str, list[int]] = defaultdict(list)
        for row, visit in enumerate(self.visits.lines):
            self._rows[visit.order].append(row)

    def cart(self, batch: OrderBatch) -> list[BatchOrder]:
        return [self._orders[name] for name in dict.fromkeys(batch.orders) if name in self._orders]

    def order_faults(self, plan: OrderBatchesPlan) -> Iterator[str]:
        counts = Counter(name for batch in plan.batches for name in batch.orders)
        for name in self._orders:
            if not counts[name] and name not in self.set_aside:
                yield f"order {name} is in no batch"
            elif counts[name] > 1 and name not in self._split:
                yield f"order {name} is batched {counts[name]} times"
        yield from (f"order {name} is unknown" for name in counts if name not in self._orders)

    def walks(
        self, plan: OrderBatchesPlan, carts: list[list[BatchOrder]], violations: list[str]
    ) -> Iterator[Walk]:
        """A split order's lines may be on any of its carts, and are counted over all of them."""
        names, lines, shared = self.visits.names, self.visits.lines, defaultdict(list)
        for number, (batch, cart) in enumerate(zip(plan.batches, carts, strict=True), 1):
            rows, picks = [row for order in cart for row in self._rows[order.id]], batch.picks
            if picks is None:
                picks = [
                    names[row]
                    for row in sorted(rows, key=lambda row: location_key(self.places[row]))
                ]
            owner = {
                names[row]: lines[row].order for row in rows if lines[row].order in self._split
            }
            for name in filter(owner.__contains__, picks):
                shared[owner[name]].append(name)
            wanted = [names[row] for row in rows if names[row] not in owner]
            violations += coverage_faults(
                f"batch {number}", [n for n in picks if n not in owner], wanted
            )
            yield Walk(str(number), self.visits.rows(picks), batch.via)
        for order in sorted(self._split):
            wanted = [names[row] for row in self._rows[order]]
            violations += coverage_faults(f"the split order {order}", shared[order], wanted)

    def measured(
        self, batch: OrderBatch, cart: list[BatchOrder], walk: Walk, distance: float, start: float
    ) -> OrderBatch:
        problem, visits = self._problem, [self.visits.lines[row] for row in walk.lines]
        per_line = problem.pick_time_s + (problem.sort_time_s if len(cart) > 1 else 0)
        units = sum(visit.quantity for visit in visits)
        picking = problem.tour_time_s + per_line * len(visits) + problem.unit_time_s * units
        walking = distance / problem.walking_speed
        loads = [self._loads[order.id] for order in cart if order.id not in self._split]
        loads += [
            (self._unit_loads[v.id] * v.quantity).tolist() for v in visits if v.order in self._split
        ]
        size, weight, volume = (sum((load[k] for load in loads), 0.0) for k in range(3))
        figures = {
            "picks": [visit.id for visit in visits],
            "distance": distance,
            "walking_time_s": walking,
            "picking_time_s": picking,
            "size": size,
            "weight": weight or None,
            "volume": volume or None,
            "zone": cart[0].zone if cart else None,
            "start_s": start,
            "end_s": start + (walking + picking),
        }
        return batch.model_copy(update=figures)


def _is_after(moment: float, limit: float) -> bool:
    return moment > limit * (1 + 1e-12) + 1e-6


def _busy_s(batch: OrderBatch) -> float:
    return (batch.walking_time_s or 0) + (batch.picking_time_s or 0)


def _cart_faults(
    problem: OrderBatchesProblem, batch: OrderBatch, cart: list[BatchOrder]
) -> Iterator[str]:
    for name, limit in problem.cart_limits().items():
        if limit is not None and (load := getattr(batch, name) or 0) > limit * (1 + 1e-9):
            yield f"has {name} {figure(load)}, above the cart capacity {figure(limit)}"
    if problem.max_orders_per_cart and len(cart) > problem.max_orders_per_cart:
        yield f"has {len(cart)} orders, more than {problem.max_orders_per_cart}"
    if len(zones := {order.zone for order in cart}) > 1:
        yield f"mixes the zones {listing(sorted(zone or '(none)' for zone in zones))}"


def _days(
    problem: OrderBatchesProblem, batches: list[OrderBatch], violations: list[str]
) -> Iterator[PickerDay]:
    numbers = defaultdict(list)
    for number, batch in enumerate(batches, 1):
        numbers[batch.picker].append(number)
    for picker in problem.crew():
        own = [batches[number - 1] for number in numbers[picker.id]]
        end, limit = own[-1].end_s if own else None, picker.shift_end_s
        if end is not None and limit is not None and _is_after(end, limit):
            violations.append(
                f"{picker.id} works until {figure(end)} s, but leaves at {figure(limit)} s"
            )
        yield PickerDay(
            id=picker.id,
            batches=numbers[picker.id],
            distance=sum(batch.distance or 0 for batch in own),
            busy_s=sum(map(_busy_s, own)),
            start_s=own[0].start_s if own else None,
            end_s=end,
        )
