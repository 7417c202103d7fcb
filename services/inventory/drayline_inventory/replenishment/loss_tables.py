"""An item's loss functions as tables, from the recurrence of the negative binomial's chances."""

import math
from typing import NamedTuple

import numpy as np

from drayline_inventory.replenishment.demand import EXACT_RENEWAL_STEPS, MOST_REVIEW_NODES
from drayline_inventory.replenishment.instance import Item
from drayline_solving.kernels import Floats, Ints, lean_kernel

# The demand over the lead time and a review period, over the lead time, between two reviews, and
# up to some days within the review period.
COVERED, WAITED, BETWEEN, FIRST_NODE = 0, 1, 2, 3
ABOVE, LOSS, AREA = 0, 1, 2
WIDTH = 8_192


class Tables(NamedTuple):
    """`values[slot, k]` has P(D > x), E(D − x)⁺ and its integral from x on, at x = first + k."""

    values: Floats
    first: Floats
    mean: Floats
    length: Ints
    #: The mean number of reviews at each depth below S in one order cycle, and how many are known.
    visits: Floats
    known: Ints


def new_tables() -> Tables:
    slots = FIRST_NODE + MOST_REVIEW_NODES
    values, (first, mean) = np.zeros((slots, WIDTH, 3)), np.zeros((2, slots))
    visits = np.zeros(EXACT_RENEWAL_STEPS)
    return Tables(values, first, mean, np.zeros(slots, np.int64), visits, np.zeros(1, np.int64))


@lean_kernel
def tabulate(item: Item, tables: Tables) -> None:
    nodes = min(int(item.review), MOST_REVIEW_NODES) if item.review > 1 else 0
    most = math.inf
    for slot in range(FIRST_NODE + nodes):
        days, days_sd = item.lead_time + item.review * (slot == COVERED), item.lead_time_sd
        if slot == BETWEEN:
            days, days_sd = item.review, 0.0
        elif slot >= FIRST_NODE:
            days += 0.5 + item.review * (slot - FIRST_NODE + 0.5) / nodes
        dispersion = 1.0
        if days > 0:
            uncertain = item.error * (days**2 + days_sd**2) + days_sd**2
            dispersion = min((item.dispersion + item.rate * uncertain / days) / item.step, most)
        if slot == COVERED:
            most = 2 * dispersion
        _fill(tables, slot, item.rate * days / item.step, dispersion)
    tables.known[0] = 0


@lean_kernel
def _fill(tables: Tables, slot: int, mean: float, dispersion: float) -> None:
    values = tables.values[slot]
    if dispersion < 1 + 1e-7:
        dispersion = 1.0
    first = np.floor(max(0.0, mean - 8 * math.sqrt(mean * dispersion)))
    base, slope = mean / dispersion, 1 - 1 / dispersion
    chance, total, beyond_first, length = 1.0, 0.0, 0.0, 0
    while length < WIDTH:
        values[length, ABOVE] = chance
        total += chance
        beyond_first += chance * (length > 0)
        count = first + length
        length += 1
        if count > mean and chance * dispersion <= 1e-18 * beyond_first:
            break
        chance *= (base + slope * count) / (count + 1)
    above, loss, area = 0.0, 0.0, 0.0
    for index in range(length - 1, -1, -1):
        area += loss + above / 2
        loss += above
        chance = values[index, ABOVE] / total
        values[index, ABOVE], values[index, LOSS], values[index, AREA] = above, loss, area
        above += chance
    tables.first[slot], tables.mean[slot], tables.length[slot] = first, mean, length


@lean_kernel
def loss_at(tables: Tables, slot: int, x: float) -> tuple[float, float]:
    """E(D − x)⁺, and its integral from x on."""
    part, index, above = x - tables.first[slot], 0, 1.0
    if part >= tables.length[slot]:
        return 0.0, 0.0
    if part >= 0:
        index = int(part)
        part, above = part - index, tables.values[slot, index, ABOVE]
    loss, area = tables.values[slot, index, LOSS], tables.values[slot, index, AREA]
    return loss - part * above, area - part * (loss - part * above / 2)


@lean_kernel
def extend_visits(tables: Tables, depths: int) -> None:
    """By the renewal equation, over the demand between reviews."""
    first, length = int(tables.first[BETWEEN]), tables.length[BETWEEN]
    above = tables.values[BETWEEN, :, ABOVE]
    moving = 1.0 if first else above[0]
    for depth in range(tables.known[0], depths):
        arriving = 0.0 if depth else 1.0
        for fall in range(first + 1, min(depth + 1, first + length)):
            arriving += (above[fall - first - 1] - above[fall - first]) * tables.visits[
                depth - fall
            ]
        tables.visits[depth] = arriving / moving
    tables.known[0] = max(tables.known[0], depths)
