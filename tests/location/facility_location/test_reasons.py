import pytest

from tests.support.solving import faults, solve

NAME = "location/facility-location"


def problem(capacities, demands, first=None, **settings):
    sites = [{"id": f"F{i}", "x": 10 * i, "y": 0, "capacity": c} for i, c in enumerate(capacities)]
    sites[0] |= first or {}
    customers = [{"id": f"C{j}", "x": j, "y": 0, "demand": d} for j, d in enumerate(demands)]
    return {"facilities": sites, "customers": customers, **settings}


PEAK = [{"id": "usual", "probability": 0.9}, {"id": "peak", "probability": 0.1, "demand_factor": 3}]


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (problem([400, 500], [1000, 40]), "capacity 900 is below demand 1,040"),
        (problem([5, 6], [4, 4], max_open=1), "capacity 6 is below demand 8, with the largest"),
        (problem([5, 6], [4, 4], {"force_closed": True}), "without F0, which cannot open"),
        (problem([5, 6], [2, 2], scenarios=PEAK), "below demand 12 in scenario peak"),
        (
            problem([5, 6], [1, 1], service_radius=0.5),
            "no site reaches C1 within the service radius",
        ),
        (problem([5, 6], [7], single_source=True), "C0 needs 7 from a single site"),
        (problem([5, 6], [1], min_open=3), "min_open is 3, but only 2 sites can open"),
        (
            problem([5], [1], {"force_open": True}, max_open=0),
            "must be open (F0), but max_open is 0",
        ),
        (
            problem([5], [1], {"force_open": True, "min_throughput": 2}),
            "F0 must be open, but cannot",
        ),
        (
            problem([5, 60], [4, 4], service_radius=3),
            "demand 8 at C0 and C1 can be served only by F0, with capacity 5",
        ),
        (problem([6, 6], [4, 4, 4], single_source=True), "a single source for each customer"),
    ],
)
def test_infeasible_input_says_why(given, reason):
    result = solve(NAME, given)
    assert result["outcome"] == "infeasible"
    assert reason in " ".join(result["reasons"])


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        (
            problem([5], [1, 1], assignment_costs=[[1]]),
            "[0]: the row of F0 has 1 values, but needs 2",
        ),
        (problem([5], [1], {"y": None}), "problem.facilities[0].y: F0 needs y"),
        (problem([5], [1], min_open=2, max_open=1), "problem.min_open: is above max_open 1"),
        (problem([5], [1], {"force_open": True, "force_closed": True}), "F0 is forced both"),
        (problem([5], [1], scenarios=PEAK[:1]), "probabilities sum to 0.9, not 1"),
        (
            problem(
                [5],
                [1],
                scenarios=PEAK,
                scenario_demands=[{"scenario": "peak", "customer": "X", "demand": 1}],
            ),
            "scenario_demands[0].customer: X is not an id in customers",
        ),
        (problem([5] * 5000, [1] * 5001), "is 25,005,000, above 25,000,000"),
    ],
)
def test_bad_input_names_the_field_and_the_id(given, fault):
    [found] = faults(NAME, given)
    assert fault in found
