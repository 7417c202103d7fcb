"""The four formulas, each as one stop's share of its tour."""

from collections.abc import Sequence

import numpy as np

from drayline_schemas.cost_model.tour_estimates import StopDensity, TourFormula
from drayline_transport.tours import (
    Floats,
    Leg,
    Values,
    daganzo_distance,
    gelders_distance,
    share_of_tour,
    stop_spacing,
)


def spacings(rows: Sequence[StopDensity], constant: float) -> Floats:
    density = np.array([row.stops / row.area if row.area else row.density for row in rows], float)
    stated = np.array([row.stop_spacing for row in rows], float)
    return np.where(np.isnan(stated), stop_spacing(density, constant), stated)


def per_stop(formula: TourFormula, stem: Values, hop: Values, stops: Floats) -> Floats:
    """Km per stop if `stem` and `hop` are km, and driving hours if they are hours."""
    if formula is TourFormula.DAGANZO:
        return daganzo_distance(stem, stops, hop)
    if formula is TourFormula.GELDERS:
        return gelders_distance(stem, stops)
    return np.asarray(share_of_tour(Leg(stem, 0.0), Leg(hop, 0.0), stops).distance)
