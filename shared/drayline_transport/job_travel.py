"""Travel within a job: its places are checked first, and path searches can be stopped."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from drayline_schemas.base import Problem
from drayline_schemas.places import Place, Travel, travel_of
from drayline_solving.chunking import Stopped
from drayline_solving.run import Run
from drayline_transport.network_cache import NETWORK_METRICS, stop_rule
from drayline_transport.place_checks import warn_about_places

POLL_S = 0.05

Built = TypeVar("Built")


@contextmanager
def job_travel(run: Run[Any], problem: Problem) -> Iterator[bool]:
    """The frame around every solver. Gives False if the run stopped before it could start."""
    travel = travel_of(problem)
    if (
        travel is None
        or not (places := problem.travel_places())
        or travel.metric_for(places[0]) not in NETWORK_METRICS
    ):
        yield True
    elif set_up(run, travel, places[0], lambda: warn_about_places(run, travel, places)) is None:
        yield False
    else:
        with stoppable_travel(run, travel, places[0]):
            yield True


def set_up(run: Run[Any], travel: Travel, place: Place, build: Callable[[], Built]) -> Built | None:
    """What `build` returns, or None if the run stops first. It then runs out on its own thread."""

    def work() -> Built | None:
        with stoppable_travel(run, travel, place):
            return build()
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


@contextmanager
def stoppable_travel(run: Run[Any], travel: Travel, place: Place) -> Iterator[None]:
    """Leave the block early if the run stops while paths are being found in it.

    `place` is any one of the problem's. Ask `run.should_stop()` after the block.
    """
    if travel.metric_for(place) not in NETWORK_METRICS:
        yield
        return
    token = stop_rule.set(run.should_stop)
    try:
        yield
    except Stopped:
        run.explain("the job stopped while distances were still being found")
    finally:
        stop_rule.reset(token)
