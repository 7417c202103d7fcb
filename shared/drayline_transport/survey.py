"""What a solver does about its places before it starts: warn of odd ones, and stay stoppable."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from drayline_schemas.places import Place, Travel
from drayline_schemas.wording import figure, listing
from drayline_solving.pace import Stopped
from drayline_solving.run import Run
from drayline_transport.atlas import NETWORK_METRICS, atlas_of


def warn_about_places(run: Run[Any], travel: Travel, *tables: Sequence[Place]) -> None:
    """Warn of swapped coordinates, of places far from a road, and of places that are cut off."""
    places = [place for rows in tables for place in rows]
    for warning in (*travel.warnings(places), *_network_warnings(travel, places)):
        if warning not in run.warnings:
            run.warn(warning)


@contextmanager
def stoppable_travel(run: Run[Any], travel: Travel, place: Place) -> Iterator[None]:
    """Leave the block early if the run stops while paths are being found in it.

    `place` is any one of the problem's. Ask `run.should_stop()` after the block.
    """
    if travel.metric_for(place) not in NETWORK_METRICS:
        yield
        return
    atlas = atlas_of(travel)
    usual, atlas.should_stop = atlas.should_stop, run.should_stop
    try:
        yield
    except Stopped:
        run.explain("the job stopped while distances were still being found")
    finally:
        atlas.should_stop = usual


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
