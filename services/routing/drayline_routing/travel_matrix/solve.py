"""The matrices that the other operations work from, handed out."""

import numpy as np

from drayline_schemas.routing.travel_matrix import TravelMatrixPlan, TravelMatrixProblem
from drayline_solving.run import Run
from drayline_transport.geometry import Floats
from drayline_transport.survey import stoppable_travel, warn_about_places
from drayline_transport.travel import distances, durations


def solve(problem: TravelMatrixProblem, run: Run[TravelMatrixPlan]) -> None:
    travel, origins = problem.travel, problem.origins
    destinations = problem.destinations or origins
    with stoppable_travel(run, travel, origins[0]):
        lengths = distances(travel, origins, destinations)
        hours = durations(travel, origins, destinations)
        warn_about_places(run, travel, origins, problem.destinations)
        if unreachable := int(np.isinf(lengths).sum()):
            run.warn(f"{unreachable:,} of {lengths.size:,} trips are impossible, and are null")
        # Millions of floats need no second validation.
        plan = TravelMatrixPlan.model_construct(
            ids=[place.id for place in origins],
            to_ids=[place.id for place in destinations],
            distances=_with_nulls(lengths),
            durations=_with_nulls(hours),
        )
        run.report(plan)


def warm_up() -> None:
    import drayline_transport.roads  # noqa: F401


def _with_nulls(values: Floats) -> list[list[float | None]]:
    cells = values.astype(object)
    cells[np.isinf(values)] = None
    rows: list[list[float | None]] = cells.tolist()
    return rows
