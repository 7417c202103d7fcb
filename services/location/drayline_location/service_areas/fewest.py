"""The fewest depots that meet a service target: a search over their number."""

import math
from typing import Any

import numpy as np

from drayline_location.service_areas.covering import Covering
from drayline_location.service_areas.instance import Instance
from drayline_location.service_areas.reasons import reasons
from drayline_location.service_areas.search import Search
from drayline_solving.run import Run

PATIENCE = 3
COUNT_SHARE = 0.7


def fewest_depots(instance: Instance, run: Run[Any]) -> Search | None:
    """Offers each smaller number that does, and returns the search that found the last."""
    problem, fixed = instance.problem, instance.fixed.shape[1]
    covering, most = Covering(instance, run), problem.most_depots
    least = max(fixed, 1)
    while least < most and instance.limits(least)[1].sum() < instance.demand.sum() * (1 - 1e-6):
        least += 1
    run.prove_bound(least)
    until_s = run.elapsed_s + COUNT_SHARE * run.remaining_s

    def attempt(count: int) -> Search | None:
        seconds = max(until_s - run.elapsed_s, run.remaining_s / 10) / 6
        cover = covering.best(count - fixed, seconds)
        if cover.is_too_few:
            run.prove_bound(count + 1)
        if cover.is_too_few or any(reasons(instance, count)):
            return None
        search = Search(instance, count, run)
        search.start_from(cover.layout)
        if search.best is None:
            search.restart(PATIENCE, run.elapsed_s + seconds)
        if (division := search.best) is None:
            return None
        run.offer(count, lambda: instance.plan(division))
        return search

    failed, best = least - 1, None
    count = int(np.clip(fixed + covering.greedy_count(), least, most))
    if run.initial_plan:
        count = min(count, len(run.initial_plan.depots))
    while failed < most and not run.should_stop() and (best := attempt(count)) is None:
        failed, count = count, min(most, math.ceil(1.2 * count))
    step = 1
    while best and count > failed + 1 and not run.is_past(until_s):
        fewer = max(count - step, failed + 1)
        if found := attempt(fewer):
            best, count, step = found, fewer, 2 * step
        else:
            failed, step = fewer, 1
    return best
