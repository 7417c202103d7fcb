"""Today's allocation: order lines under their critical levels, then successors by rationing."""

from collections import defaultdict

from drayline_inventory.stock_allocation.rationing import need, ration
from drayline_schemas.inventory.stock_allocation import (
    AllocatedQuantity,
    StockAllocationPlan,
    StockAllocationProblem,
)
from drayline_solving.run import Run


def solve(problem: StockAllocationProblem, run: Run[StockAllocationPlan]) -> None:
    on_hand = {stock.id: stock.on_hand for stock in problem.stocks}
    served, shipped = _serve_lines(problem, on_hand), _replenish(problem, on_hand)
    wanted = sum(line.quantity for line in problem.order_lines) + sum(map(need, problem.successors))
    short = wanted - sum(served.values()) - sum(shipped.values())
    # The policy fixes how much goes out, so every plan that follows it is equally short.
    run.prove_bound(short)
    plan = StockAllocationPlan(
        shipments=[AllocatedQuantity(id=r.id, quantity=shipped[r.id]) for r in problem.successors],
        order_lines=[
            AllocatedQuantity(id=r.id, quantity=served[r.id]) for r in problem.order_lines
        ],
    )
    run.offer(short, plan)


def _serve_lines(problem: StockAllocationProblem, on_hand: dict[str, int]) -> dict[str, int]:
    served = {}
    for line in sorted(problem.order_lines, key=lambda line: line.critical_level):
        units = min(line.quantity, max(0, on_hand[line.stock] - line.critical_level))
        served[line.id] = units if line.allow_partial or units == line.quantity else 0
        on_hand[line.stock] -= served[line.id]
    return served


def _replenish(problem: StockAllocationProblem, on_hand: dict[str, int]) -> dict[str, int]:
    successors = defaultdict(list)
    for successor in problem.successors:
        successors[successor.stock].append(successor)
    shipped: dict[str, int] = {}
    for stock in problem.stocks:
        rows = successors[stock.id]
        quantities = ration(rows, max(0, on_hand[stock.id] - stock.reserved))
        shipped.update(zip((row.id for row in rows), quantities, strict=True))
    return shipped
