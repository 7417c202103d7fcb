"""The p-centre problem: the least radius at which there is a plan, by bisection.

A radius is tried as a set cover. Where loads have limits, the facility solver is then asked to
leave as few customers as it can without a site.
"""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from drayline_location.facility_location.set_cover import SetCover
from drayline_location.facility_solver.search import search
from drayline_location.facility_solver.sites import CLOSED, Layout, Sites, layout_of
from drayline_solving.interruption import interrupt_when
from drayline_solving.kernels import Floats
from drayline_solving.run import Run

# The count of customers without a site is nought below this.
NONE_LEFT = 1e-9


def least_radius(
    sites: Sites,
    distance: Floats,
    run: Run[Any],
    until_s: float,
    on_layout: Callable[[float, Layout], None] = lambda radius, layout: None,
) -> tuple[float, float]:
    """The least radius found, and a bound; both are infinite if no radius would do.

    `distance` is shaped like `sites.cost`. Customers with a penalty need no site.
    """
    is_owed = np.isinf(sites.penalty)
    distance = np.where(
        np.isfinite(sites.cost) & (sites.state != CLOSED)[:, None], distance, np.inf
    )
    radii = np.unique(np.append(distance[np.isfinite(distance)], 0))
    proven = int(np.searchsorted(radii, distance.min(0)[is_owed].max(initial=0)))
    cover = SetCover(sites, distance[:, is_owed])
    found, patience = len(radii), (until_s - run.elapsed_s) / 40
    while proven < found and not run.is_past(until_s):
        low = proven
        while low < found and not run.is_past(until_s):
            middle = (low + found) // 2 if found < len(radii) else found - 1
            # A first plan is worth all the time that it takes.
            seconds = until_s - run.elapsed_s
            seconds = min(seconds, patience) if found < len(radii) else seconds
            layout, is_short = _serve(sites, distance, radii[middle], cover, run, seconds)
            if layout:
                longest = distance[layout.site, layout.customer].max(initial=0)
                found = int(np.searchsorted(radii, longest))
                on_layout(float(longest), layout)
            else:
                low, proven = middle + 1, middle + 1 if is_short else proven
        patience *= 4
    best, bound = np.append(radii, math.inf)[[found, min(proven, found)]].tolist()
    return best, bound


def _serve(
    sites: Sites, distance: Floats, radius: float, cover: SetCover, job: Run[Any], seconds: float
) -> tuple[Layout | None, bool]:
    """A layout that serves all who are owed, or else whether it is proven that there is none."""
    done, is_owed = threading.Event(), np.isinf(sites.penalty)
    run: Run[Any] = Run(time_limit_s=seconds, gap=0.999, seed=job.seed, cancel=done)
    with interrupt_when(job.should_stop, done.set):
        is_open, is_short = cover.within(radius, run)
        if is_open is None:
            return None, is_short
        counting = sites._replace(
            fixed_cost=0 * sites.fixed_cost,
            cost=np.where(distance <= radius, 0.0, np.inf),
            penalty=is_owed * 1.0,
            must_serve=0.0,
        )
        if not sites.limited.any() and sites.least_open <= is_open.sum() > 0:
            customer = np.flatnonzero(is_owed)
            site = np.flatnonzero(is_open)[distance[np.ix_(is_open, customer)].argmin(0)]
            return layout_of(counting, is_open, site, customer, np.ones(len(site))), False
        found = search(
            counting,
            run,
            start=is_open,
            on_layout=lambda layout: done.set() if layout.cost < NONE_LEFT else None,
            on_bound=lambda bound: done.set() if bound > 1e-4 else None,
        )
    if found.layout and found.layout.cost < NONE_LEFT:
        return found.layout, False
    return None, found.bound > 1e-6
