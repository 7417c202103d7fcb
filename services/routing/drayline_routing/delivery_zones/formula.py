"""The continuum model of Daganzo and Erera, section 3.2, per customer and in vehicle loads."""

import numpy as np
from scipy.special import ndtr

from drayline_routing.delivery_zones.territory import Surroundings, Territory
from drayline_schemas.routing.delivery_zones import ZoneStrategy
from drayline_solving.kernels import Floats

# The zone sizes that are compared, as mean demand over capacity.
FILLS = np.round(np.arange(0.05, 2.001, 0.005), 3)[:, None]


def overflow_fraction(demand: Floats, deviation: Floats) -> Floats:
    """Formula (7), f = α Ψ((β − 1)/α), with α = deviation / demand and β = 1 / demand."""
    z = _score(demand, deviation)
    loss = deviation * np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - (1 - demand) * ndtr(-z)
    return np.asarray(np.clip(loss / demand, 0, 1))


def daily_cost(
    strategy: ZoneStrategy,
    around: Surroundings,
    late_penalty: float,
    stops: Floats,
    demand: Floats,
    deviation: Floats,
) -> Floats:
    """Money for a customer whose zone has so many `stops`, and such a daily demand.

    Shared sweepers cost formula (8) over the density: 2r/n + 2rf/C + s(√(1 − f) + √f) + kf.
    A zone's own sweeper makes a whole trip whenever the zone overflows: 2r(1 + trips)/n + s + kf.
    """
    fraction = overflow_fraction(demand, deviation)
    if strategy is ZoneStrategy.SWEEPER_PER_ZONE:
        trips = ndtr(-_score(demand, deviation)) + np.maximum(0, fraction * demand - 0.5)
        driving = around.stem_cost * (1 + trips) / stops + around.hop_cost
    else:
        stems = around.stem_cost * (1 / stops + fraction * demand / stops)
        driving = stems + around.hop_cost * (np.sqrt(1 - fraction) + np.sqrt(fraction))
    return np.asarray(driving + late_penalty * fraction)


def best_fills(territory: Territory, strategy: ZoneStrategy) -> tuple[Floats, Floats]:
    """For each customer, the mean demand that a zone there should have, and what then overflows."""
    problem, around = territory.problem, territory.around
    stops = FILLS / around.lot
    deviation = around.variation * around.lot * np.sqrt(stops)
    fractions = overflow_fraction(FILLS, deviation)
    if strategy is ZoneStrategy.NO_SLACK:
        merit = np.abs(FILLS - 1) + 0 * stops
    elif strategy is ZoneStrategy.SHARED_SWEEPERS and problem.overflow_fraction is not None:
        merit = np.where(fractions <= problem.overflow_fraction, -FILLS, np.inf)
    else:
        costs = daily_cost(strategy, around, problem.late_penalty, stops, FILLS, deviation)
        # Formula (8) also falls towards f = 1, where the sweepers do all the work.
        merit = np.where(fractions <= problem.max_overflow_fraction, costs, np.inf)
    chosen = merit.argmin(axis=0)
    return FILLS[chosen, 0], fractions[chosen, np.arange(len(chosen))]


def _score(demand: Floats, deviation: Floats) -> Floats:
    """By how many deviations a vehicle's capacity exceeds the demand."""
    return np.asarray(np.clip((1 + 1e-8 - demand) / np.maximum(deviation, 1e-12), -40, 40))
