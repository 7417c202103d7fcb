"""Factors on a formula's two terms, by least squares on the relative error of driven tours."""

import numpy as np
from scipy.optimize import nnls

from drayline_cost_model.tour_estimates.formulas import per_stop, spacings
from drayline_schemas.cost_model.tour_estimates import TourEstimatesProblem, TourFit, TourFormula
from drayline_transport.tours import Floats

FOLDS = 10


def fit(problem: TourEstimatesProblem) -> list[TourFit]:
    tours = problem.driven_tours
    stops, stem, driven = np.array([(t.stops, t.depot_distance, t.distance) for t in tours]).T
    hop, fold = spacings(tours, problem.spacing_constant), np.arange(len(tours)) % FOLDS
    fits = []
    for formula in TourFormula:
        parts = [per_stop(formula, stem, 0.0, stops), per_stop(formula, 0.0, hop, stops)]
        terms = np.column_stack(parts) * (stops / driven)[:, None]
        factors, held_out = _factors(terms), np.zeros(len(tours))
        for left in range(min(FOLDS, len(tours))):
            held_out[fold == left] = terms[fold == left] @ _factors(terms[fold != left])
        fits.append(
            TourFit(
                formula=formula,
                stem_factor=factors[0],
                spacing_factor=factors[1],
                spacing_constant=factors[1] * problem.spacing_constant,
                error_before=np.abs(terms.sum(1) - 1).mean(),
                error_after=np.abs(terms @ factors - 1).mean(),
                error_held_out=np.abs(held_out - 1).mean(),
            )
        )
    return fits


def _factors(terms: Floats) -> Floats:
    """A term about which the tours say nothing keeps the factor 1."""
    factors, scale = np.ones(2), terms.max(0)
    if (used := scale > 1e-30).any():
        factors[used] = nnls(terms[:, used] / scale[used], np.ones(len(terms)))[0] / scale[used]
    return factors
