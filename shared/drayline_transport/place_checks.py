"""Warnings about places that lie off a road network. Other place checks need no network, and are
in `drayline_schemas.plausibility`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from drayline_schemas.places import Place, Travel
from drayline_schemas.wording import figure, listing
from drayline_solving.run import Run
from drayline_transport.geometry import Floats
from drayline_transport.network_cache import NETWORK_METRICS
from drayline_transport.travel_cache import travel_cache


def warn_about_places(run: Run[Any], travel: Travel, *tables: Sequence[Place]) -> list[str]:
    """Warn of places far from a road, and of places that are cut off."""
    warnings = list(_network_warnings(travel, [place for rows in tables for place in rows]))
    run.warnings.extend(warnings)
    return warnings


def distances_from_roads(travel: Travel, places: Sequence[Place]) -> Floats:
    """Zeros where the metric has no roads."""
    if not places or travel.metric_for(places[0]) not in NETWORK_METRICS:
        return np.zeros(len(places))
    return travel_cache(travel).network.snaps(places)


def _network_warnings(travel: Travel, places: list[Place]) -> Iterator[str]:
    if not places or travel.metric_for(places[0]) not in NETWORK_METRICS:
        return
    snaps, cut_off = travel_cache(travel).network.check_places(places)
    far = [i for i in np.argsort(-snaps, kind="stable") if snaps[i] > travel.far_snap_distance]
    if far:
        named = dict.fromkeys(f"{places[i].id} ({figure(round(snaps[i], 2))})" for i in far)
        yield f"far from the nearest road, a distance that no trip includes: {listing(named)}"
    if cut_off.any():
        names = dict.fromkeys(places[i].id for i in np.flatnonzero(cut_off))
        yield f"no road leads both to and from {listing(names)}"
