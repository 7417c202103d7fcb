"""The matrices that the other operations work from, handed out."""

import math
from functools import partial

import numpy as np

from drayline_schemas.routing.travel_matrix import TravelMatrixPlan, TravelMatrixProblem
from drayline_solving.run import Run
from drayline_transport.geometry import Floats
from drayline_transport.job_travel import set_up
from drayline_transport.travel import distances, durations

# More significant digits of a duration would only double the size of the result.
DIGITS = 8


def solve(problem: TravelMatrixProblem, run: Run[TravelMatrixPlan]) -> None:
    if (
        plan := set_up(run, problem.travel, problem.origins[0], partial(_measure, problem, run))
    ) is not None:
        run.report(plan)


def warm_up() -> None:
    import drayline_transport.roads  # noqa: F401


def _measure(problem: TravelMatrixProblem, run: Run[TravelMatrixPlan]) -> TravelMatrixPlan:
    origins, destinations = problem.origins, problem.destinations or problem.origins
    lengths = distances(problem.travel, origins, destinations)
    hours = durations(problem.travel, origins, destinations)
    if unreachable := int(np.isinf(lengths).sum()):
        run.warn(f"{unreachable:,} of {lengths.size:,} trips are impossible, and are null")
    # Millions of floats need no second validation.
    return TravelMatrixPlan.model_construct(
        ids=[place.id for place in origins],
        to_ids=[place.id for place in destinations],
        distances=_with_nulls(lengths),
        durations=_with_nulls(_significant(hours)),
    )


def _significant(values: Floats) -> Floats:
    scale = 10.0 ** (DIGITS - np.ceil(np.log10(values.clip(1e-14, 10.0**DIGITS))))
    return np.asarray(np.rint(values * scale) / scale)


def _with_nulls(values: Floats) -> list[list[float | None]]:
    rows: list[list[float | None]] = [row.tolist() for row in values]
    for index in np.flatnonzero(np.isinf(values).any(axis=1)):
        rows[index] = [None if cell == math.inf else cell for cell in rows[index]]
    return rows
