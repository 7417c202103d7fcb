"""The whole-number units in which PyVRP sees an instance. They never leave this folder."""

from dataclasses import dataclass

import numpy as np

from drayline_routing.vehicle_routing.instance import Instance
from drayline_routing.vehicle_routing.unserved import limit
from drayline_solving.scaling import close_gaps, integer_scale, since
from drayline_transport.geometry import Floats

# The longest leg, the whole horizon and the dearest single decision, in whole units. Sums over a
# plan, and its penalties for broken limits, must stay below 2^63.
LEG_TICKS = 3e6
HORIZON_TICKS = 1e11
DEAREST = 1e12
LARGEST_SUM = 1e18
# A cost that is so many times the next smaller one outweighs whatever that could add up to.
LEAST_HEADROOM = 1_000


@dataclass(frozen=True)
class Units:
    """Factors from the caller's units. Time counts from `origin`; no route ends past `horizon`."""

    distance: float
    time: float
    money: float
    origin: float
    horizon: float
    longest_leg: float
    #: By place, and by vehicle its fixed cost and its rates for distance and time. Wide gaps
    #: between them are narrowed, which spares the precision of the smaller ones.
    penalty: Floats
    rates: Floats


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
    horizon = max(0.0, float(since(origin, min(max(ends), last_opening + count * step))))

    moments = since(origin, np.r_[instance.opens, instance.closes, starts, ends])
    spans = np.r_[moments, [limit(vehicle.max_duration) for vehicle in vehicles]]
    spans = spans[(spans > 0) & (spans <= horizon)]
    times = np.r_[spans, instance.service, instance.hours.ravel()]
    finest = min(10 * LEG_TICKS / (step or 1), HORIZON_TICKS / (horizon or 1))
    time = integer_scale(times, finest * (_largest(times) or 1), units=(1, 36))
    distance = integer_scale(instance.distance, LEG_TICKS)

    rates = np.array([(v.fixed_cost, v.cost_per_distance, v.cost_per_hour) for v in vehicles])
    weights = np.r_[(rates * [1, 2 * longest, 2 * step]).ravel(), instance.penalty]
    least = float(weights.min(where=weights > 0, initial=np.inf))
    kept = np.ones(len(weights))
    if least < np.inf:
        narrowed = close_gaps(weights, least, max(LEAST_HEADROOM, 5.0 * len(instance.places)))
        np.divide(narrowed, weights, out=kept, where=weights > 0)
    rates, penalty = (
        rates * kept[: rates.size].reshape(-1, 3),
        instance.penalty * kept[rates.size :],
    )
    trip, hourly = float((rates @ [1, 2 * longest, 2 * step]).max()), rates[:, 2].max() * horizon
    dearest = float(max(trip, penalty.max(), hourly * count * DEAREST / LARGEST_SUM))
    # Rates are rounded at this scale, so all of its digits are used, and no least power is sought.
    money = DEAREST / dearest if dearest > 1e-200 else 1.0
    return Units(distance, time, money, origin, horizon, longest, penalty, rates)


def _largest(values: Floats) -> float:
    return float(values.max(where=np.isfinite(values), initial=0))
