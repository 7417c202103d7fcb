"""The analyses that a facility location problem asks for, each a series of searches."""

from typing import Any

from drayline_location.facility_location.instance import plan_of
from drayline_location.facility_solver.search import Found, search
from drayline_location.facility_solver.sites import FREE, Layout, Sites
from drayline_location.sensitivity import Answer, Budget, Study
from drayline_schemas.location.facility_location import (
    FacilityAnalysis,
    FacilityLocationPlan,
    FacilityLocationProblem,
)
from drayline_solving.kernels import Ints
from drayline_solving.run import Run

CURVE_REACH = 10


def analyse(
    problem: FacilityLocationProblem, sites: Sites, found: Found, run: Run[FacilityLocationPlan]
) -> None:
    """Offer the best plan again, with the figures."""
    assert found.layout is not None
    start, counts = found.layout.is_open, []
    if FacilityAnalysis.CURVE in problem.analyses:
        planned = int(start.sum())
        near = range(max(1, planned - CURVE_REACH), min(len(start), planned + CURVE_REACH) + 1)
        counts = sorted(problem.curve_counts or near, key=lambda count: abs(count - planned))
    with_ranges = FacilityAnalysis.COST_RANGES in problem.analyses

    def solve(state: Ints, count: int | None, part: Run[Any]) -> Answer[Layout]:
        changed = sites._replace(state=state)
        if count is not None:
            changed = changed._replace(least_open=count, most_open=min(count, len(state)))
        return _answer(search(changed, part, start=start if count is None else None))

    budget = Budget(run, len(counts) + with_ranges * int((sites.state == FREE).sum()))
    ids = [site.id for site in problem.facilities]
    study = Study(ids, sites.state, _answer(found), budget, solve)
    figures = {
        "curve": study.curve(counts, range(sites.least_open, sites.most_open + 1)) or None,
        "cost_ranges": study.ranges(sites.fixed_cost) if with_ranges else None,
    }
    budget.close()
    if best := study.best.solution:
        run.offer(best.cost, lambda: plan_of(problem, best).model_copy(update=figures))


def _answer(found: Found) -> Answer[Layout]:
    if found.layout is None:
        return Answer(found.finished)
    return Answer(found.finished, found.layout.cost, found.layout.is_open, found.layout)
