"""The whole-number units in which PyVRP sees an instance. They never leave this folder."""

from dataclasses import dataclass

import numpy as np

from drayline_routing.vehicle_routing.instance import Instance
from drayline_routing.vehicle_routing.unserved import limit
from drayline_solving.scaling import integer_scale
from drayline_transport.geometry import Floats

# The longest leg, the whole horizon and the dearest single decision, in whole units. Sums over a
# plan, and its penalties for broken limits, must stay below 2^63.
LEG_TICKS = 3e6
HORIZON_TICKS = 1e11
DEAREST = 1e12
LARGEST_SUM = 1e18


@dataclass(frozen=True)
class Units:
    """Factors from the caller's units. Time counts from `origin`; no route ends past `horizon`."""

    distance: float
    time: float
    money: float
    origin: float
    horizon: float
    longest_leg: float
    #: Penalties above this are cut down to it, which spares the precision of all other costs.
    most_penalty: float


def choose_units(instance: Instance) -> Units:
    vehicles, count = instance.vehicles, 2 * len(instance.places) + 101
    longest, slowest = _largest(instance.distance), _largest(instance.hours)
    step = slowest + float(instance.service.max())
    starts = [
        max(vehicle.shift_start, instance.opens[start])
        for vehicle, (start, _) in zip(vehicles, instance.bases, strict=True)
    ]
    ends = [
        limit(vehicle.shift_end, instance.closes[end])
        for vehicle, (_, end) in zip(vehicles, instance.bases, strict=True)
    ]
    origin = float(min(starts))
    last_opening = max(*starts, float(instance.opens.max()))
    horizon = max(0.0, float(min(max(ends), last_opening + count * step) - origin))

    moments = np.r_[instance.opens, instance.closes, starts, ends] - origin
    spans = np.r_[moments, [limit(vehicle.max_duration) for vehicle in vehicles]]
    spans = spans[(spans > 0) & (spans <= horizon)]
    times = np.r_[spans, instance.service, instance.hours.ravel()]
    finest = min(10 * LEG_TICKS / (step or 1), HORIZON_TICKS / (horizon or 1))
    time = integer_scale(times, finest * (_largest(times) or 1), units=(1, 36))
    distance = integer_scale(instance.distance, LEG_TICKS)

    trip = max(
        v.fixed_cost + 2 * v.cost_per_distance * longest + 2 * v.cost_per_hour * step
        for v in vehicles
    )
    hourly = max(vehicle.cost_per_hour for vehicle in vehicles) * horizon
    top = float(instance.penalty.max())
    most_penalty = min(top, 2_000 * (trip + hourly)) or top
    dearest = max(trip, most_penalty, hourly * count * DEAREST / LARGEST_SUM)
    # Rates are rounded at this scale, so all of its digits are used, and no least power is sought.
    money = DEAREST / dearest if dearest > 1e-200 else 1.0
    return Units(distance, time, money, origin, horizon, longest, most_penalty)


def _largest(values: Floats) -> float:
    return float(values.max(where=np.isfinite(values), initial=0))
