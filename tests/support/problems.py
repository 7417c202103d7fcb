"""Problems that tests of the whole suite need."""

import numpy as np


def hard_facility_problem():
    """Random costs: a plan comes at once, and a proof not for hours."""
    ids = [{"id": str(n)} for n in range(250)]
    return {
        "facilities": [row | {"fixed_cost": 300} for row in ids],
        "customers": ids,
        "assignment_costs": np.random.default_rng(0).integers(1000, 2000, (250, 250)).tolist(),
    }
