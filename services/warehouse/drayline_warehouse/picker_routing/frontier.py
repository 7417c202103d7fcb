"""The states of Ratliff and Rosenthal's dynamic program, generated for any number of blocks.

A state describes a partial tour where it meets one aisle: for each cross aisle, four bits give
the connected piece that touches the crossing (0 for none) and whether its degree is odd.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drayline_solving.kernels import Flags, Ints, kernel, lean_kernel

MOST_BLOCKS = 6

# Ways to serve the sub-aisle above a crossing, to go on to the next aisle, and to mark an end.
SKIP, ONCE, TWICE, FROM_FRONT, FROM_BACK, FROM_BOTH, STOP, CROSS_ONCE, CROSS_TWICE, END = range(10)
BARRED = -1


class Frontier(NamedTuple):
    """`after[crossing, move, state]` is the next state. State 0 is the empty tour."""

    after: NDArray[np.int32]
    is_whole: Flags
    is_odd: Flags


@lean_kernel
def _moved(state: int, at: int, move: int, piece: Ints, odd: Ints) -> int:
    size = len(piece)
    for i in range(size):
        piece[i], odd[i] = (state >> (4 * i + 1)) & 7, (state >> (4 * i)) & 1
    if move in (ONCE, TWICE, FROM_FRONT, FROM_BOTH, END) and piece[at] == 0:
        piece[at] = 8
    if move in (ONCE, TWICE, FROM_BACK, FROM_BOTH):
        if at == size - 1:
            return BARRED
        piece[at + 1] = piece[at + 1] or 9
    if move in (ONCE, TWICE):
        joined = piece[at + 1]
        for i in range(size):
            piece[i] = piece[at] if piece[i] == joined else piece[i]
        odd[at + 1] ^= move == ONCE
    if move in (ONCE, END):
        odd[at] ^= 1
    if STOP <= move <= CROSS_TWICE and odd[at] != (move == CROSS_ONCE):
        return BARRED
    if move == CROSS_TWICE and piece[at] == 0:
        return BARRED
    if move == STOP and piece[at]:
        left, piece[at], goes_on = piece[at], 0, False
        for i in range(size):
            goes_on |= piece[i] == left
        if not goes_on:
            return BARRED
    names, count, coded = 0, 0, 0
    for i in range(size):
        if piece[i] and not (names >> (4 * piece[i])) & 15:
            count += 1
            names |= count << (4 * piece[i])
        coded |= (2 * ((names >> (4 * piece[i])) & 15) + odd[i]) << (4 * i)
    return coded


@kernel
def _successors(states: Ints, size: int, moves: int) -> Ints:
    found = np.empty((size, END + 1, len(states)), dtype=np.int64)
    piece, odd = np.empty(size, dtype=np.int64), np.empty(size, dtype=np.int64)
    for at in range(size):
        for move in range(END + 1):
            for k in range(len(states)):
                allowed = move < moves
                found[at, move, k] = _moved(states[k], at, move, piece, odd) if allowed else BARRED
    return found


@cache
def frontier(blocks: int, open_end: bool) -> Frontier:
    size, moves = blocks + 1, END + open_end
    states = fresh = np.zeros(1, dtype=np.int64)
    while len(fresh):
        met = np.unique(_successors(fresh, size, moves))
        fresh = np.setdiff1d(met[met != BARRED], states, assume_unique=True)
        fresh = fresh[_loose_ends(fresh, size) <= 2]
        states = np.sort(np.concatenate([states, fresh]))
    codes = _successors(states, size, moves)
    index = np.searchsorted(states, codes).clip(max=len(states) - 1)
    after = np.where(states[index] == codes, index, BARRED).astype(np.int32)
    digits = _digits(states, size)
    return Frontier(after, ((digits == 0) | (digits == 2)).all(axis=1), _is_odd(digits))


def _digits(states: Ints, size: int) -> Ints:
    return (states[:, None] >> (4 * np.arange(size))) & 15


def _is_odd(digits: Ints) -> Flags:
    return np.asarray((digits & 1).sum(axis=1) % 2 == 1)


def _loose_ends(states: Ints, size: int) -> Ints:
    """How many pieces hold one end of an open tour."""
    digits = _digits(states, size)
    counts = [_is_odd(digits * (digits >> 1 == piece)) for piece in range(1, size + 1)]
    return np.asarray(np.sum(counts, axis=0), dtype=np.int64)
