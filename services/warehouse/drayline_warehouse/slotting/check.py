"""Cost and violations of any assignment of items to slots."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from drayline_schemas.warehouse.racks import PickDeposit
from drayline_schemas.warehouse.slotting import (
    PickClass,
    SlotAssignment,
    SlottingBasis,
    SlottingObjective,
    SlottingPlan,
    SlottingProblem,
    StorageSlot,
)
from drayline_solving.columns import cells, looked_up, numbered
from drayline_solving.verdict import PlanRejected, Verdict
from drayline_transport.request_cache import once_per_object
from drayline_warehouse.tour_checks import aisles

Indices = NDArray[np.int64]


def check(problem: SlottingProblem, plan: SlottingPlan) -> Verdict[SlottingPlan]:
    items, slots = {item.id: item for item in problem.items}, {s.id: s for s in problem.slots}
    line_orders, line_items = _making_lines(problem)
    counts = np.bincount(line_items, minlength=len(items)).tolist()
    picks, has_tours = (
        Counter(dict(zip(items, counts, strict=True))),
        problem.objective is SlottingObjective.TOURS,
    )
    class_of = _classes(problem, picks)
    class_size, class_picks = Counter(class_of.values()), Counter[str]()
    for name, count in picks.items():
        class_picks[class_of[name]] += count
    violations = list(_count_faults(problem, plan))
    rows, travel, reach = [], 0.0, defaultdict[str, float](float)
    families: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for row in plan.assignments:
        item, slot = items.get(row.item), slots.get(row.slot)
        if item is None or slot is None:
            violations.append(f"item {row.item} in slot {row.slot}: one of them is unknown")
            continue
        if item.zone != slot.zone:
            violations.append(f"{item.id} of zone {item.zone} is in {slot.id} of zone {slot.zone}")
        name, distance = class_of[item.id], _from_depot(problem, slot)
        by_item = has_tours or problem.assign_by is SlottingBasis.ITEM
        weight = picks[item.id] if by_item else class_picks[name] / class_size[name]
        travel += weight * ((0 if has_tours else 2 * distance) + slot.extra_distance)
        reach[name] += distance
        if item.family:
            families[item.family][slot.aisle or 0] += weight
        left = item.slot if item.slot != slot.id else None
        rows.append(
            SlotAssignment(
                item=item.id, slot=slot.id, pick_class=name, picks=picks[item.id], moved_from=left
            )
        )
    if has_tours:
        travel += _walked(problem, rows, line_orders, line_items)
    moves = sum(row.moved_from is not None for row in rows)
    if problem.max_moves is not None and moves > problem.max_moves:
        violations.append(f"{moves:,} items move, more than max_moves {problem.max_moves:,}")
    spread = sum(map(_spread, families.values())) * problem.layout.aisle_spacing
    classes = [
        PickClass(
            id=name,
            items=size,
            pick_share=class_picks[name] / picks.total(),
            mean_distance=reach[name] / size,
        )
        for name, size in sorted(class_size.items())
    ]
    return Verdict(
        {"travel": travel, "family_spread": problem.family_weight * spread},
        violations,
        plan.model_copy(update={"assignments": rows, "moves": moves, "classes": classes}),
    )


@once_per_object
def _making_lines(problem: SlottingProblem) -> tuple[Indices, Indices]:
    """The order's and the item's number, of each line that is not held back."""
    owners = cells(problem.lines, "order")
    numbers = numbered(owners)
    orders = looked_up(numbers, owners)
    is_making = orders < len(numbers) - problem.held_back_of(len(numbers))
    items = looked_up(numbered(cells(problem.items, "id")), cells(problem.lines, "item"))
    return orders[is_making], items[is_making]


def _walked(
    problem: SlottingProblem, rows: list[SlotAssignment], orders: Indices, items: Indices
) -> float:
    """The strategy gives the order of the picks. Items without a slot are passed over."""
    # Only this objective needs the compiled router, which is slow to load.
    from drayline_warehouse.slotting.real_tours import picks_of, tours_of

    slots = numbered(cells(problem.slots, "id"))
    slot_of = looked_up({row.item: slots[row.slot] for row in rows}, cells(problem.items, "id"))
    is_placed = slot_of[items] >= 0
    picks = picks_of(orders[is_placed], items[is_placed])
    tours = tours_of(problem, picks, slot_of)
    walked_by = np.repeat(np.arange(picks.orders), np.diff(tours.starts))
    is_each_once = (np.bincount(tours.picks, minlength=len(picks.item)) == 1).all()
    if not (is_each_once and np.array_equal(picks.order[tours.picks], walked_by)):
        raise PlanRejected("the strategy's tours do not pick each order's lines once")
    stops = np.insert(slot_of[picks.item[tours.picks]], tours.starts[1:], -1)
    legs = aisles.legs_of(problem.layout, PickDeposit.DEPOT, problem.slots, stops, tours.via + 1)[0]
    return float(legs.sum())


def _classes(problem: SlottingProblem, picks: Counter[str]) -> dict[str, str]:
    """An item is in the first class that the busier items have not filled."""
    total = picks.total()
    limits = [share * total - 1e-6 for share in accumulate(problem.class_shares[:-1])]
    class_of, before, current = {}, 0, 0
    for name in sorted((item.id for item in problem.items), key=lambda name: -picks[name]):
        while current < len(limits) and before >= limits[current]:
            current += 1
        class_of[name] = chr(ord("A") + current)
        before += picks[name]
    return class_of


def _from_depot(problem: SlottingProblem, slot: StorageSlot) -> float:
    layout = problem.layout
    pitch = layout.aisle_length + layout.cross_aisle_width
    along = (slot.block - layout.depot.cross_aisle) * pitch + layout.cross_aisle_width / 2
    across = ((slot.aisle or 0) - layout.depot.aisle) * layout.aisle_spacing
    return abs(along + (slot.position or 0)) + abs(across)


def _spread(weights: dict[int, float]) -> float:
    """The weighted number of aisles between a family's picks and its median aisle."""
    rising, half = sorted(weights), sum(weights.values()) / 2
    running = accumulate(weights[aisle] for aisle in rising)
    median = next(aisle for aisle, seen in zip(rising, running, strict=True) if seen >= half)
    return sum(weight * abs(aisle - median) for aisle, weight in weights.items())


def _count_faults(problem: SlottingProblem, plan: SlottingPlan) -> Iterator[str]:
    placed = Counter(row.item for row in plan.assignments)
    for item in problem.items:
        if placed[item.id] != 1:
            yield f"{item.id} has {placed[item.id]} slots, not one"
    for slot, count in Counter(row.slot for row in plan.assignments).items():
        if count > 1:
            yield f"slot {slot} holds {count} items"
