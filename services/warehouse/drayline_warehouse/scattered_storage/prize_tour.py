"""Ratliff and Rosenthal's program with optional places, each of which pays a prize if passed."""

from typing import NamedTuple

import numpy as np

from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_warehouse.picker_routing.floor import Floor
from drayline_warehouse.picker_routing.frontier import (
    BARRED,
    CROSS_ONCE,
    CROSS_TWICE,
    END,
    FROM_BACK,
    FROM_BOTH,
    FROM_FRONT,
    ONCE,
    SKIP,
    STOP,
    TWICE,
)
from drayline_warehouse.picker_routing.ratliff_rosenthal import Program

FREE, FORCED, BANNED = 0, 1, -1
# Columns of `Stops.figures`: y, and the supply that counts when coming from the front or the back.
Y, FRONT_SUPPLY, BACK_SUPPLY = range(3)
# Columns of `Stops.labels`.
PLACE, ITEM, STATUS = range(3)


class Stops(NamedTuple):
    """The places that still matter, by sub-aisle and y. Aisles count from the leftmost with one.

    Sub-aisle s has the rows from `starts[s]` up to `starts[s + 1]`. `reach[s, move]` has the end of
    the rows that the move serves from the front, and the first that it serves from the back.
    """

    figures: Floats
    labels: Ints
    starts: Ints
    reach: Ints
    #: The move that the last tour made in each sub-aisle.
    moves: Ints
    #: For each step of the program, its sub-aisle or −1.
    steps: Ints


@lean_kernel
def _price_moves(
    stops: Stops, prizes: Floats, sub: int, front: float, pitch: float, prices: Floats
) -> None:
    """Length less prizes of each way to serve a sub-aisle, passing forced places and no banned."""
    figures, labels, reach = stops.figures, stops.labels, stops.reach[sub]
    first, end = stops.starts[sub], stops.starts[sub + 1]
    from_back, last_banned = 0.0, -1
    for row in range(first, end):
        from_back += prizes[labels[row, ITEM]] * figures[row, BACK_SUPPLY]
        last_banned = row if labels[row, STATUS] == BANNED else last_banned
    for move in range(FROM_BOTH + 1):
        prices[move], reach[move, 0], reach[move, 1] = np.inf, first, end
    # `entered` is the best entry from the front that leaves no forced place before this row.
    from_front, entered, entered_to, is_forced = 0.0, np.inf, first, False
    for row in range(first, end):
        prize, status = prizes[labels[row, ITEM]], labels[row, STATUS]
        if row > last_banned:
            back = 2 * (front + pitch - figures[row, Y]) - from_back
            if not is_forced and back < prices[FROM_BACK]:
                prices[FROM_BACK], reach[FROM_BACK, 1] = back, row
            if entered + back < prices[FROM_BOTH]:
                prices[FROM_BOTH] = entered + back
                reach[FROM_BOTH, 0], reach[FROM_BOTH, 1] = entered_to, row
        from_back -= prize * figures[row, BACK_SUPPLY]
        from_front += prize * figures[row, FRONT_SUPPLY] if status != BANNED else -np.inf
        price = 2 * (figures[row, Y] - front) - from_front
        if status == FORCED or price < entered:
            entered, entered_to = price, row + 1
        is_forced |= status == FORCED
    prices[SKIP] = np.inf if is_forced else 0.0
    prices[ONCE], prices[TWICE] = pitch - from_front, 2 * pitch - from_front
    prices[FROM_FRONT], reach[FROM_FRONT, 0] = entered, entered_to
    reach[ONCE, 0] = reach[TWICE, 0] = end


@lean_kernel
def prize_tour(
    floor: Floor, stops: Stops, prizes: Floats, must_reach: int, program: Program
) -> float:
    """The least length less prizes, of tours that go at least to the aisle `must_reach`."""
    states, values, prices, came = program.states, program.values, program.prices, program.came
    after, count, crossings = states.after, values.shape[1], floor.blocks + 1
    for state in range(count):
        values[0, state] = np.inf if state else 0.0
    step, best, best_step, best_state = 0, np.inf, -1, -1
    for aisle in range(len(stops.moves) // floor.blocks):
        for part in range(2 * crossings + 1):
            at, low, high, sub = floor.depot_cross, SKIP, END, -1
            if part < floor.blocks:
                at, high, sub = part, FROM_BOTH, aisle * floor.blocks + part
                _price_moves(stops, prizes, sub, at * floor.pitch, floor.pitch, prices)
                stops.moves[sub] = SKIP
            elif part == floor.blocks:
                if aisle != floor.depot_aisle:
                    continue
                low = high = END if floor.open_end else FROM_FRONT
                prices[low] = 0.0
            elif part == crossings:
                if not floor.open_end:
                    continue
                prices[:], prices[SKIP], prices[END] = np.inf, 0.0, 0.0
            else:
                at, low, high = part - crossings - 1, STOP, CROSS_TWICE
                prices[STOP], prices[CROSS_ONCE] = 0.0, floor.spacing
                prices[CROSS_TWICE] = 2 * floor.spacing
            old, new = step & 1, 1 - (step & 1)
            may_end = part == crossings + 1 and aisle >= must_reach
            values[new, :] = np.inf
            for state in range(count):
                value = values[old, state]
                if value == np.inf:
                    continue
                if may_end and states.is_whole[state] and value < best:
                    best, best_step, best_state = value, step, state
                for move in range(low, high + 1):
                    to = after[at, move, state]
                    if to == BARRED or value + prices[move] >= values[new, to]:
                        continue
                    # The parity of a state tells whether its open end is still to come.
                    is_last_end = part == crossings and move == END
                    if not is_last_end or states.is_odd[state] == (aisle >= floor.depot_aisle):
                        values[new, to], came[step, to] = value + prices[move], (state << 4) | move
            stops.steps[step], step = sub, step + 1
    _trace_back(stops, program, best_step, best_state)
    return float(best)


@lean_kernel
def _trace_back(stops: Stops, program: Program, steps: int, state: int) -> None:
    for step in range(steps - 1, -1, -1):
        if stops.steps[step] >= 0:
            stops.moves[stops.steps[step]] = program.came[step, state] & 15
        state = program.came[step, state] >> 4
