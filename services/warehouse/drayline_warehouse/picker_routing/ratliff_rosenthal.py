"""The shortest tour, by Ratliff and Rosenthal's dynamic program taken one edge at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_warehouse.picker_routing.floor import Floor, Points
from drayline_warehouse.picker_routing.frontier import (
    BARRED,
    CROSS_ONCE,
    CROSS_TWICE,
    END,
    FROM_BACK,
    FROM_BOTH,
    FROM_FRONT,
    MOST_BLOCKS,
    ONCE,
    SKIP,
    STOP,
    TWICE,
    Frontier,
    frontier,
)

# Most entries in the table of decisions, which also keeps one tour under a fifth of a second.
MOST_DECISIONS = 12_000_000
# What is known of a crossing and of the sub-aisle behind it, and the edges not yet walked.
FIRST, LAST, CUT, ALONG, ACROSS, MOVE = range(6)


class Program(NamedTuple):
    """The tables and the working space for one floor."""

    states: Frontier
    values: Floats
    prices: Floats
    came: NDArray[np.int32]
    grid: Ints
    stack: Ints


def program_for(floor: Floor, aisles: int) -> Program | None:
    """None if the floor is too large for the exact method."""
    if floor.blocks > MOST_BLOCKS - floor.open_end:
        return None
    states = frontier(floor.blocks, floor.open_end)
    count, crossings = len(states.is_whole), floor.blocks + 1
    steps = aisles * (2 * crossings + 1)
    if steps * count > MOST_DECISIONS:
        return None
    return Program(
        states,
        np.empty((2, count)),
        np.empty(END + 1),
        np.empty((steps, count), dtype=np.int32),
        np.zeros((aisles, crossings, 6), dtype=np.int64),
        np.empty((2, 4 * aisles * crossings + 2), dtype=np.int64),
    )


@lean_kernel
def _price_subaisle(
    y: Floats, picks: Ints, first: int, last: int, front: float, pitch: float, prices: Floats
) -> int:
    """Price each way to serve picks[first:last]. Returns the pick after the widest gap."""
    prices[ONCE], prices[TWICE] = pitch, 2 * pitch
    prices[SKIP] = prices[FROM_FRONT] = prices[FROM_BACK] = prices[FROM_BOTH] = np.inf
    if first == last:
        prices[SKIP] = 0.0
        return first
    prices[FROM_FRONT] = 2 * (y[picks[last - 1]] - front)
    prices[FROM_BACK] = 2 * (front + pitch - y[picks[first]])
    cut = first
    for k in range(first + 1, last):
        price = 2 * (pitch - y[picks[k]] + y[picks[k - 1]])
        if price < prices[FROM_BOTH]:
            prices[FROM_BOTH], cut = price, k
    return cut


@lean_kernel
def shortest_length(floor: Floor, points: Points, picks: Ints, program: Program) -> float:
    """Fill the table of decisions. `stack[0, :2]` gets the number of steps and the last state."""
    states, values, prices, came, grid, stack = program
    after, count, crossings = states.after, values.shape[1], floor.blocks + 1
    left = min(points.aisle[picks[0]], floor.depot_aisle)
    right = max(points.aisle[picks[-1]], floor.depot_aisle)
    for state in range(count):
        values[0, state] = np.inf if state else 0.0
    step = k = 0
    for aisle in range(left, right + 1):
        # The steps of an aisle: its sub-aisles, the depot, an open end, then the cross aisles.
        for part in range(crossings + 1 if aisle == right else 2 * crossings + 1):
            at, low, high = floor.depot_cross, SKIP, SKIP
            prices[SKIP] = prices[END] = prices[STOP] = 0.0
            if part < floor.blocks:
                at, first, high = part, k, FROM_BOTH
                while k < len(picks) and points.aisle[picks[k]] == aisle:
                    if points.block[picks[k]] != at:
                        break
                    k += 1
                front = at * floor.pitch
                cut = _price_subaisle(points.y, picks, first, k, front, floor.pitch, prices)
                grid[aisle, at, FIRST], grid[aisle, at, LAST], grid[aisle, at, CUT] = first, k, cut
            elif part == floor.blocks:
                if aisle != floor.depot_aisle:
                    continue
                # A closed tour touches the depot as a turn of no length does.
                low = high = END if floor.open_end else FROM_FRONT
                prices[low] = 0.0
            elif part == crossings:
                if not floor.open_end:
                    continue
                high = END
            else:
                at, low, high = part - crossings - 1, STOP, CROSS_TWICE
                prices[CROSS_ONCE], prices[CROSS_TWICE] = floor.spacing, 2 * floor.spacing
            old, new = step & 1, 1 - (step & 1)
            for state in range(count):
                values[new, state] = np.inf
            for move in range(low, high + 1):
                price, is_last_end = prices[move], part == crossings and move != SKIP
                if price == np.inf or (is_last_end and move != END):
                    continue
                for state in range(count):
                    to = after[at, move, state]
                    if to == BARRED or values[old, state] + price >= values[new, to]:
                        continue
                    # The parity of a state tells whether its open end is still to come.
                    if not is_last_end or states.is_odd[state] == (aisle >= floor.depot_aisle):
                        values[new, to] = values[old, state] + price
                        came[step, to] = (state << 8) | (at << 4) | move
            step += 1
    best = np.inf
    for state in range(count):
        if states.is_whole[state] and values[step & 1, state] < best:
            best, stack[0, 0], stack[0, 1] = values[step & 1, state], step, state
    return float(best)


@lean_kernel
def _lay_edges(floor: Floor, right: int, program: Program) -> None:
    """Follow the decisions backwards, and write into the grid how often each edge is walked."""
    came, grid = program.came, program.grid
    step, state, aisle, crossings = (
        program.stack[0, 0],
        program.stack[0, 1],
        right,
        floor.blocks + 1,
    )
    for at in range(crossings):
        grid[right, at, ACROSS] = 0
    while step:
        for part in range(crossings if aisle == right else 2 * crossings, -1, -1):
            if part == floor.blocks and aisle != floor.depot_aisle:
                continue
            if part == crossings and not floor.open_end:
                continue
            step -= 1
            decision = came[step, state]
            state, at, move = decision >> 8, (decision >> 4) & 15, decision & 15
            if part < floor.blocks:
                grid[aisle, at, MOVE], grid[aisle, at, ALONG] = move, move if move <= TWICE else 0
                if move in (FROM_FRONT, FROM_BACK):
                    grid[aisle, at, CUT] = grid[aisle, at, LAST if move == FROM_FRONT else FIRST]
            elif part > crossings:
                grid[aisle, at, ACROSS] = move - STOP
        aisle -= 1


@lean_kernel
def _euler_walk(floor: Floor, left: int, grid: Ints, stack: Ints) -> int:
    """Hierholzer's method. The crossings go to `stack[1]`, last first; returns their number."""
    stack[0, 0], top, count = floor.depot_aisle * 8 + floor.depot_cross, 0, 0
    while top >= 0:
        here = stack[0, top]
        aisle, at = here >> 3, here & 7
        if at < floor.blocks and grid[aisle, at, ALONG]:
            grid[aisle, at, ALONG] -= 1
            here += 1
        elif at and grid[aisle, at - 1, ALONG]:
            grid[aisle, at - 1, ALONG] -= 1
            here -= 1
        elif grid[aisle, at, ACROSS]:
            grid[aisle, at, ACROSS] -= 1
            here += 8
        elif aisle > left and grid[aisle - 1, at, ACROSS]:
            grid[aisle - 1, at, ACROSS] -= 1
            here -= 8
        else:
            stack[1, count], count, top = here, count + 1, top - 1
            continue
        top += 1
        stack[0, top] = here
    return count


@lean_kernel
def shortest_tour(floor: Floor, points: Points, picks: Ints, program: Program, tour: Ints) -> float:
    """Fill `tour` with the sorted `picks` in walking order, and return its length."""
    length = shortest_length(floor, points, picks, program)
    grid, walk, done = program.grid, program.stack[1], 0
    _lay_edges(floor, max(points.aisle[picks[-1]], floor.depot_aisle), program)
    count = _euler_walk(floor, min(points.aisle[picks[0]], floor.depot_aisle), grid, program.stack)
    for index in range(count - 1, -1, -1):
        aisle, at = walk[index] >> 3, walk[index] & 7
        heading = walk[index - 1] - walk[index] if index else 0
        # Turns into the two sub-aisles at this crossing come before walking through one.
        for part in range(4):
            up, through = part % 2 == 0, part >= 2
            block = at if up else at - 1
            if not 0 <= block < floor.blocks or (through and heading != (1 if up else -1)):
                continue
            first, last = grid[aisle, block, FIRST], grid[aisle, block, LAST]
            if not through:
                if grid[aisle, block, MOVE] < FROM_FRONT:
                    continue
                first, last = (
                    (first, grid[aisle, block, CUT]) if up else (grid[aisle, block, CUT], last)
                )
            for k in range(first, last):
                tour[done] = picks[k if up else first + last - 1 - k]
                done += 1
            grid[aisle, block, FIRST if up else LAST] = last if up else first
    return length
