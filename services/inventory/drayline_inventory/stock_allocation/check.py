"""Whether an allocation fits the stock and follows the policy, and how many units it is short."""

from collections import defaultdict
from collections.abc import Iterator

from drayline_inventory.rows import one_row_each
from drayline_schemas.inventory.stock_allocation import (
    AllocatedQuantity,
    RationedOrderLine,
    RemainingStock,
    StockAllocationPlan,
    StockAllocationProblem,
    StockSuccessor,
)
from drayline_solving.verdict import Verdict


def check(
    problem: StockAllocationProblem, plan: StockAllocationPlan
) -> Verdict[StockAllocationPlan]:
    lines, violations = one_row_each("line", [r.id for r in problem.order_lines], plan.order_lines)
    shipments, more = one_row_each("successor", [r.id for r in problem.successors], plan.shipments)
    if violations := violations + more:
        return Verdict({"unserved": 0.0, "unshipped": 0.0}, violations, plan)
    left = {stock.id: stock.on_hand for stock in problem.stocks}
    ordered = list(zip(problem.order_lines, lines, strict=True))
    for line, row in sorted(ordered, key=lambda pair: pair[0].critical_level):
        violations += _line_violations(line, row.quantity, left[line.stock])
        left[line.stock] -= row.quantity
    supplied = list(zip(problem.successors, shipments, strict=True))
    by_stock = defaultdict(list)
    for successor, row in supplied:
        by_stock[successor.stock].append((successor, row.quantity))
    for stock in problem.stocks:
        available = max(0, left[stock.id] - stock.reserved)
        violations += _shipment_violations(stock.id, by_stock[stock.id], available)
        left[stock.id] -= sum(quantity for _, quantity in by_stock[stock.id])
    checked = StockAllocationPlan(
        shipments=[_with_short(row, _wanted(successor)) for successor, row in supplied],
        order_lines=[_with_short(row, line.quantity) for line, row in ordered],
        stocks=[RemainingStock(id=name, on_hand=units) for name, units in left.items()],
    )
    costs = {
        "unserved": float(sum(row.short or 0 for row in checked.order_lines)),
        "unshipped": float(sum(row.short or 0 for row in checked.shipments)),
    }
    return Verdict(costs, violations, checked)


def _with_short(row: AllocatedQuantity, wanted: int) -> AllocatedQuantity:
    return AllocatedQuantity(id=row.id, quantity=row.quantity, short=max(0, wanted - row.quantity))


def _wanted(successor: StockSuccessor) -> int:
    return int(max(0, successor.order_up_to - successor.inventory_position) + 0.5)


def _line_violations(line: RationedOrderLine, units: int, on_hand: int) -> Iterator[str]:
    free = max(0, on_hand - line.critical_level)
    if units > line.quantity:
        yield f"{line.id} gets {units:,}, more than the {line.quantity:,} ordered"
    elif units > free:
        yield f"{line.id} gets {units:,}, but only {free:,} are above its critical level"
    elif 0 < units < line.quantity and not line.allow_partial:
        yield f"{line.id} may not be served in part"
    elif units < min(free, line.quantity) and (line.allow_partial or free >= line.quantity):
        yield f"{line.id} gets {units:,}, though {free:,} are there for it"


def _shipment_violations(
    stock: str, shipments: list[tuple[StockSuccessor, int]], available: int
) -> Iterator[str]:
    total, gainers, losers = sum(units for _, units in shipments), [], []
    for row, units in shipments:
        lacking = row.order_up_to - row.inventory_position - units
        fraction = max(row.rationing_fraction, 1e-12)
        if units > _wanted(row):
            yield f"{row.id} gets {units:,}, more than the {_wanted(row):,} up to its level"
        elif units < _wanted(row):
            gainers.append(((lacking - 0.501) / fraction, row.id))
        if units:
            losers.append(((lacking + 0.501) / fraction, row.id))
    if total > available:
        yield f"{stock} ships {total:,}, but only {available:,} are available"
    elif gainers and total < available:
        yield f"{stock} keeps {available - total:,} back while {max(gainers)[1]} is short"
    if gainers and losers and max(gainers)[0] > min(losers)[0]:
        yield f"{max(gainers)[1]} bears more than its fraction, in favour of {min(losers)[1]}"
