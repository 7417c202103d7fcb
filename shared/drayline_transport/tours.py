"""Length, time and cost of delivery tours, estimated without routing.

Every argument is a number or an array, and they broadcast against each other. Any consistent
units will do. An infinite distance or time gives an infinite result.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Values: TypeAlias = Floats | float

#: Distance between stops × √(stops per area), for strips that point at the depot (Daganzo 1984).
STRIP_CONSTANT = 0.57


class Leg(NamedTuple):
    """The distance and time of a drive, or of one stop's share of a tour."""

    distance: Values
    time: Values


def stop_spacing(density: Values, constant: Values = STRIP_CONSTANT) -> Floats:
    """Distance from one stop to the next at `density` stops per unit of area."""
    with np.errstate(divide="ignore"):
        return _array(constant / np.sqrt(density))


def daganzo_distance(stem: Values, stops: Values, spacing: Values) -> Floats:
    """Distance per stop, 2 × stem / stops + spacing (Daganzo and Erera, formula 1)."""
    return _array(2 * _array(stem) / stops + spacing)


def gelders_distance(stem: Values, stops: Values, deliveries: Values = 1.0) -> Floats:
    """Distance for a customer's deliveries, 2 × stem × deliveries / stops (Gelders et al.)."""
    return priced(2 * _array(stem) / stops, deliveries)


def stops_per_tour(
    *,
    stem_time: Values,
    hop_time: Values,
    stop_time: Values,
    max_duration: Values,
    drop_size: Values,
    capacity: Values,
    whole: bool = False,
) -> Floats:
    """The most stops that capacity and duration allow, and at least one.

    The ring model (Fleischmann; Feige et al.) takes the fraction, Engeler et al. the `whole`
    number. The result is infinite where nothing limits a tour.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        by_time = (max_duration - 2 * _array(stem_time) + hop_time) / (_array(stop_time) + hop_time)
        by_load = _array(capacity) / drop_size
    stops = np.fmin(np.where(np.isnan(by_time), np.inf, by_time), by_load)
    # The nudge keeps 0.3 / 0.1 at three stops.
    return _array(np.maximum(np.floor(stops * (1 + 1e-12)) if whole else stops, 1))


def share_of_tour(stem: Leg, hop: Leg, stops: Values, stop_time: Values = 0.0) -> Leg:
    """One stop's part of a tour of two stems, `stops` − 1 hops and `stops` stop times."""
    each = 1 / _array(stops)

    def part(stem_part: Values, hop_part: Values) -> Floats:
        return priced(stem_part, 2 * each) + np.where(each < 1, priced(hop_part, 1 - each), 0)

    return Leg(part(stem.distance, hop.distance), part(stem.time, hop.time) + stop_time)


def leg_cost(leg: Leg, per_distance: Values, per_time: Values) -> Floats:
    """Money for a drive, or for a share of a tour."""
    return priced(leg.distance, per_distance) + priced(leg.time, per_time)


def round_trip(leg: Leg, standing_time: Values) -> Leg:
    """There and back, with the time spent loading and unloading."""
    return Leg(2 * _array(leg.distance), 2 * _array(leg.time) + standing_time)


def shuttle_unit_cost(
    leg: Leg, per_distance: Values, per_time: Values, fixed_time: Values, capacity: Values
) -> Floats:
    """Money per unit for full loads that return empty (Engeler et al., primary distribution)."""
    return _array(leg_cost(round_trip(leg, fixed_time), per_distance, per_time) / capacity)


def priced(amount: Values, rate: Values) -> Floats:
    """amount × rate, in which what is unreachable stays infinite even at a rate of zero."""
    with np.errstate(invalid="ignore"):
        money, endless = _array(_array(amount) * rate), np.isinf(amount)
    return _array(np.where(endless, np.inf, money)) if endless.any() else money


def _array(values: Values) -> Floats:
    return np.asarray(values, dtype=float)
