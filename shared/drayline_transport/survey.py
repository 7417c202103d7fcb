"""Travel within a job: warnings about places off the roads, and searches that can be stopped."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from drayline_schemas.base import Problem
from drayline_schemas.places import Place, Travel, travel_of
from drayline_schemas.wording import figure, listing
from drayline_solving.pace import Stopped
from drayline_solving.run import Run
from drayline_transport.atlas import NETWORK_METRICS, atlas_of, stop_rule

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


def warn_about_places(run: Run[Any], travel: Travel, *tables: Sequence[Place]) -> list[str]:
    """Warn of places far from a road, and of places that are cut off."""
    warnings = list(_network_warnings(travel, [place for rows in tables for place in rows]))
    run.warnings.extend(warnings)
    return warnings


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


def _network_warnings(travel: Travel, places: list[Place]) -> Iterator[str]:
    if not places or travel.metric_for(places[0]) not in NETWORK_METRICS:
        return
    snaps, cut_off = atlas_of(travel).survey(places)
    far = [i for i in np.argsort(-snaps, kind="stable") if snaps[i] > travel.far_snap_distance]
    if far:
        named = dict.fromkeys(f"{places[i].id} ({figure(round(snaps[i], 2))})" for i in far)
        yield f"far from the nearest road, a distance that no trip includes: {listing(named)}"
    if cut_off.any():
        names = dict.fromkeys(places[i].id for i in np.flatnonzero(cut_off))
        yield f"no road leads both to and from {listing(names)}"
