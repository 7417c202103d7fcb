"""Linear rationing in whole units, without negative shipments."""

import heapq
import math

from drayline_schemas.inventory.stock_allocation import StockSuccessor

# A successor with fraction 0 goes short only when the others get nothing.
LEAST_FRACTION = 1e-12


def need(successor: StockSuccessor) -> int:
    return max(0, math.floor(successor.order_up_to - successor.inventory_position + 0.5))


def ration(successors: list[StockSuccessor], available: int) -> list[int]:
    """Each unit goes to whoever lacks most for its fraction, as in Webster's apportionment.

    The solution in real numbers, rounded, is a few units from that, and a heap settles those.
    """
    needs = [need(successor) for successor in successors]
    if sum(needs) <= available:
        return needs
    wanted = [row.order_up_to - row.inventory_position for row in successors]
    fractions = [max(row.rationing_fraction, LEAST_FRACTION) for row in successors]
    shortage = _shortage(wanted, fractions, available)
    given = [
        min(most, max(0, math.floor(units - fraction * shortage + 0.5)))
        for units, fraction, most in zip(wanted, fractions, needs, strict=True)
    ]
    missing = available - sum(given)
    step = 1 if missing > 0 else -1

    def entry(at: int) -> tuple[float, int]:
        if not 0 <= given[at] + step <= needs[at]:
            return math.inf, at
        return -step * (wanted[at] - given[at] - step / 2) / fractions[at], at

    queue = sorted(map(entry, range(len(given))))
    for _ in range(abs(missing)):
        _, at = queue[0]
        given[at] += step
        heapq.heapreplace(queue, entry(at))
    return given


def _shortage(wanted: list[float], fractions: list[float], available: int) -> float:
    """The x at which Σ max(0, wanted − fraction·x) is what is available."""
    total = weight = shortage = 0.0
    for units, fraction in sorted(zip(wanted, fractions, strict=True), key=lambda p: -p[0] / p[1]):
        if units <= fraction * shortage:
            break
        total, weight = total + units, weight + fraction
        shortage = max(0.0, (total - available) / weight)
    return shortage
