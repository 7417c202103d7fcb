"""A problem as the kernels see it. Places are numbered: depots and other bases, then stops."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from drayline_routing.fleet_search.compiling import inlined
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_transport.geometry import EARTH_RADIUS_KM

#: A row of a structured array, and such an array. Kernels read the fields as attributes.
Row: TypeAlias = Any
Rows: TypeAlias = Any

MATRIX, PLANE, GRID, GLOBE = range(4)
BASE, SINGLE, PICKUP, DROP_OFF = range(4)
# The last axis of `Terms.goods`, and that of `Terms.holds`.
BROUGHT, TAKEN = range(2)
CAPACITY, COLLECTED = range(2)
# What adding up times may lose. It is tighter than what `scheduling` and the checker allow.
CLOCK_SLACK = 1 + 2e-14


def record(floats: str, whole: str = "", flags: str = "") -> np.dtype[np.void]:
    fields = ((floats, "f8"), (whole, "i8"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in fields for name in names.split()], align=True)


# Each flag switches on the code of a rule. `is_careful`: the quick test of an insertion is only
# an estimate. `loads_vary`: a route's load does not simply fall. `has_ties`: stops are tied to
# vehicles, trips or an order.
RULES = record(
    "rounding late_rate",
    "metric count first_stop anywhere",
    "is_timed is_careful loads_vary has_ties has_releases has_optional has_reloads has_families",
)
# `opens` and `closes` span all windows. `group` is a row of `Terms.allowed`.
PLACE = record(
    "opens closes due service setup release penalty late_rate ride_limit bulk remoteness",
    "role partner window window_end sequence group",
    "is_required is_on_board needs_loading",
)
# A kind of vehicle. `lengths` and `hours` are where its matrices begin in `Terms.legs`, and those
# `_into` where their transposes do; without a matrix of hours, these follow from lengths. The
# kinds from `family` to `family_end` differ only in capacity, fixed cost and cost per distance.
KIND = record(
    "fixed per_distance per_driving per_service square_length square_stops max_length max_driving "
    "max_duration shift_start shift_end stretch pace length_step hours_step",
    "start end count max_stops max_reloads lengths lengths_into hours hours_into family family_end "
    "reload reload_end rest rest_end",
    "is_under_way is_scheduled has_exact_times minds_hours",
)


class Terms(NamedTuple):
    """`legs` holds matrices, or else three coordinates for each place."""

    rules: Row
    places: Rows
    kinds: Rows
    legs: Floats
    #: The matrices rounded down to a kind's `length_step` or `hours_step`, to fit in the cache.
    sketch: NDArray[np.uint16]
    #: By place and dimension.
    goods: Floats
    #: By kind and dimension.
    holds: Floats
    windows: Floats
    shifts: Floats
    breaks: Floats
    reloads: Ints
    allowed: Flags
    near: NDArray[np.int32]


@inlined
def leg_from(terms: Terms, kind: Row, origin: int, target: int) -> tuple[float, float]:
    """Length and hours. Quickest for many legs from one origin."""
    if terms.rules.metric != MATRIX:
        length = _straight(terms.rules, terms.legs, kind.stretch, origin, target)
        return length, length * kind.pace
    return _cell(terms, kind.lengths, kind.hours, origin * terms.rules.count + target, kind.pace)


@inlined
def leg_into(terms: Terms, kind: Row, origin: int, target: int) -> tuple[float, float]:
    """The same, and quickest for many legs into one target."""
    if terms.rules.metric != MATRIX:
        length = _straight(terms.rules, terms.legs, kind.stretch, origin, target)
        return length, length * kind.pace
    cell = target * terms.rules.count + origin
    return _cell(terms, kind.lengths_into, kind.hours_into, cell, kind.pace)


@inlined
def next_detour_below(
    terms: Terms, kind: Row, calls: Rows, stop: int, at: int, last: int, most: float, by_hours: bool
) -> int:
    """The first call from `at` on that the stop may follow with a detour of less than `most`, or
    else `last`. Most of the search's time is spent here."""
    legs, rules, row = terms.legs, terms.rules, stop * terms.rules.count
    into = row + (kind.hours_into if by_hours else kind.lengths_into)
    out = row + (kind.hours if by_hours else kind.lengths)
    sketch, step = terms.sketch, kind.pace * kind.hours_step if by_hours else kind.length_step
    if rules.metric == MATRIX:
        while at < last:
            call, following = calls[np.uint64(at)], calls[np.uint64(at + 1)]
            both = float(sketch[np.uint64(into + call.place)])
            both += sketch[np.uint64(out + following.place)]
            if step * both - (call.drive if by_hours else call.length) < most:
                break
            at += 1
        return at
    inward = _straight(rules, legs, kind.stretch, calls[at].place, stop)
    while at < last:
        onward = _straight(rules, legs, kind.stretch, stop, calls[np.uint64(at + 1)].place)
        if inward + onward - calls[np.uint64(at)].length < most:
            break
        inward, at = onward, at + 1
    return at


@inlined
def _cell(terms: Terms, lengths: int, hours: int, cell: int, pace: float) -> tuple[float, float]:
    length = terms.legs[np.uint64(lengths + cell)]
    return length, pace * (length if hours < 0 else terms.legs[np.uint64(hours + cell)])


@inlined
def _straight(rules: Row, points: Floats, stretch: float, origin: int, target: int) -> float:
    if origin == rules.anywhere or target == rules.anywhere:
        return 0.0
    east = points[np.uint64(3 * origin)] - points[np.uint64(3 * target)]
    north = points[np.uint64(3 * origin + 1)] - points[np.uint64(3 * target + 1)]
    if rules.metric == PLANE:
        length = math.sqrt(east * east + north * north)
    elif rules.metric == GRID:
        length = abs(east) + abs(north)
    else:
        up = points[3 * origin + 2] - points[3 * target + 2]
        chord = math.sqrt(east * east + north * north + up * up)
        length = 2 * EARTH_RADIUS_KM * math.asin(min(1.0, chord / 2))
    if not rules.rounding:
        return float(length * stretch)
    steps = length * stretch * rules.rounding + 0.5
    whole = np.floor(steps)
    if rules.metric != GLOBE and abs(steps - whole - 0.5) > 0.4999999:
        # At a half, the last digit decides, so this repeats the steps of `travel`.
        length = math.hypot(east, north) if rules.metric == PLANE else length
        whole = np.floor(length * stretch * rules.rounding * (1 + 4e-16) + 0.5)
    return float(whole / rules.rounding)
