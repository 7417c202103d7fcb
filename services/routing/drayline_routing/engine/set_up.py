"""Set-up that works on whole matrices, without holding up a cancel or a deadline."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np

from drayline_schemas.places import Place, Travel
from drayline_solving.run import Run
from drayline_transport.atlas import NETWORK_METRICS
from drayline_transport.geometry import Floats
from drayline_transport.survey import stoppable_travel, warn_about_places

POLL_S = 0.05
CELLS_AT_ONCE = 500_000

Built = TypeVar("Built")
Measure = Callable[[Travel, Sequence[Place], Sequence[Place]], Floats]


def set_up(
    run: Run[Any], travel: Travel, places: Sequence[Place], build: Callable[[], Built]
) -> Built | None:
    """What `build` returns, or None if the run stops first. It then runs out on its own thread."""

    def work() -> Built | None:
        with stoppable_travel(run, travel, places[0]):
            built = build()
            warn_about_places(run, travel, places)
            return built
        return None

    run.stage = "measuring distances"
    pool = ThreadPoolExecutor(1)
    task = pool.submit(work)
    pool.shutdown(wait=False)
    while not wait([task], POLL_S).done:
        if run.should_stop():
            run.explain("the job stopped while it was still being set up")
            return None
    return task.result()


def square(measure: Measure, travel: Travel, places: Sequence[Place]) -> Floats:
    """Between all places, with zeros on the diagonal. A few rows at a time spare memory."""
    matrix, step = np.empty((len(places), len(places))), max(1, CELLS_AT_ONCE // len(places))
    if travel.metric_for(places[0]) in NETWORK_METRICS:
        step = len(places)
    for first in range(0, len(places), step):
        matrix[first : first + step] = measure(travel, places[first : first + step], places)
    np.fill_diagonal(matrix, 0)
    return matrix
