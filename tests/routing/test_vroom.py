"""VROOM's format, beside VROOM itself."""

import json
import math
from itertools import pairwise
from random import Random

import pytest
import vroom

from drayline_routing.vroom import translation
from tests.support.servers import TESTED, drayline
from tests.support.solving import solve


def ours(request):
    body = json.dumps(request).encode()
    if not isinstance(translated := translation.to_request(body), bytes):
        return json.loads(translated.body)
    own = json.loads(translated)
    result = solve("routing/vehicle-routing", own["problem"], own["initial_plan"])
    job = {"result": result, "error": None, "progress": None}
    return json.loads(translation.to_answer(body, json.dumps(job).encode()).body)


def theirs(request, folder):
    (file := folder / "request.json").write_text(json.dumps(request))
    solution = vroom.Input.from_json(file).solve(exploration_level=5, nb_threads=1)
    solution.to_json(folder / "answer.json")
    answer = json.loads((folder / "answer.json").read_text())
    answer["summary"]["distance"] = solution.summary.distance
    return answer


def day(seed):
    random = Random(seed)

    def maybe(share, **fields):
        return fields if random.random() < share else {}

    def task(number):
        opens = random.randint(0, 5_000)
        windows = [[opens, opens + 900], [opens + 3_000, opens + 4_000]][: random.randint(1, 2)]
        fields = {"id": number, "location_index": random.randrange(8), "service": 300}
        return fields | maybe(0.5, time_windows=windows) | maybe(0.5, setup=120)

    def vehicle(number):
        rest = {"id": 9, "time_windows": [[2_000, 3_000], [5_000, 5_500]], "service": 600}
        costs = {"fixed": 500, "per_hour": 1_800, "per_km": 20, "per_task_hour": 360}
        return (
            {"id": number, "capacity": [9, 3], "time_window": [0, random.randint(6_000, 12_000)]}
            | random.choice(
                [{"start_index": 0, "end_index": 1}, {"start_index": 0}, {"end_index": 0}]
            )
            | maybe(0.6, breaks=[rest])
            | maybe(0.6, skills=[1])
            | maybe(0.4, costs=costs)
            | maybe(0.3, max_tasks=3)
            | maybe(0.3, max_travel_time=3_000, max_distance=30_000)
            | maybe(0.3, speed_factor=0.5)
            | maybe(0.3, profile="truck")
        )

    points = [(random.randint(0, 900), random.randint(0, 900)) for _ in range(8)]
    seconds = [[math.ceil(math.dist(a, b)) for b in points] for a in points]
    metres = [[10 * cell for cell in row] for row in seconds]
    slower = [[2 * cell for cell in row] for row in seconds]
    jobs = [
        task(k) | {"delivery": [random.randint(0, 5), 1]} | maybe(0.3, pickup=[3, 0])
        | maybe(0.2, skills=[1]) | maybe(0.3, priority=random.randint(1, 9))
        for k in range(5)
    ]  # fmt: skip
    return {
        "vehicles": [vehicle(1), vehicle(2)],
        "jobs": jobs,
        "shipments": [{"pickup": task(10), "delivery": task(11), "amount": [2, 1], "priority": 2}],
        "matrices": {
            "car": {"durations": seconds, "distances": metres},
            "truck": {"durations": slower, "distances": metres},
        },
    }


def tasks_of(answer):
    return [[(s["type"], s.get("id")) for s in r["steps"] if "job" in s] for r in answer["routes"]]


@pytest.mark.parametrize("seed", range(25))
def test_the_answer_is_never_worse_than_vrooms_and_has_its_form(seed, tmp_path):
    request = day(seed)
    own, other = ours(request), theirs(request, tmp_path)
    ranks = [(-a["summary"]["priority"], a["summary"]["unassigned"]) for a in (own, other)]
    assert (*ranks[0], own["summary"]["cost"] - 2) <= (*ranks[1], other["summary"]["cost"])
    assert own["summary"].keys() == other["summary"].keys()
    for route in own["routes"]:
        assert route.keys() == {*other["routes"][0], "distance"}
        for step, following in pairwise(route["steps"]):
            done = step["arrival"] + step["waiting_time"] + step["setup"] + step["service"]
            assert done + following["duration"] - step["duration"] == following["arrival"]
    vehicles = [[route["vehicle"] for route in answer["routes"]] for answer in (own, other)]
    if tasks_of(own) == tasks_of(other) and vehicles[0] == vehicles[1]:
        for key in ("cost", "setup", "service", "duration", "distance", "delivery", "pickup"):
            assert own["summary"][key] == pytest.approx(other["summary"][key], abs=2), key
        steps = [
            [s for r in a["routes"] for s in r["steps"] if s["type"] != "break"]
            for a in (own, other)
        ]
        for mine, given in zip(*steps, strict=True):
            assert mine.keys() == {*given, "distance"}
            assert [mine[k] for k in ("load", "duration")] == [
                given[k] for k in ("load", "duration")
            ]


def small(**vehicle):
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "capacity": [2]} | vehicle],
        "jobs": [{"id": k, "location_index": k, "delivery": [1]} for k in (1, 2)],
        "matrices": {"car": {"durations": [[0, 10, 20], [10, 0, 10], [20, 10, 0]]}},
    }


def test_priority_ranks_before_the_number_served():
    request = small()
    request["jobs"].append({"id": 3, "location_index": 2, "delivery": [2], "priority": 1})
    assert tasks_of(ours(request)) == [[("job", 3)]]


def test_a_break_is_owed_even_after_the_last_job_and_waiting_is_free():
    answer = ours(small(breaks=[{"id": 5, "time_windows": [[900, 950]], "service": 60}]))
    [rest] = [step for step in answer["routes"][0]["steps"] if step["type"] == "break"]
    assert (rest["id"], answer["summary"]["cost"]) == (5, 40)
    assert 900 <= rest["arrival"] + rest["waiting_time"] <= 950


def test_a_matrix_of_costs_replaces_the_rates():
    request = small(steps=[{"type": "start"}, {"type": "job", "id": 1}])
    request["matrices"]["car"]["costs"] = [[0, 9, 1], [1, 0, 9], [9, 1, 0]]
    answer = ours(request)
    assert (tasks_of(answer), answer["summary"]["cost"]) == ([[("job", 2), ("job", 1)]], 3)


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (small(breaks=[{"id": 1, "max_load": [0]}]), "breaks[0].max_load: this key is not"),
        (small() | {"options": {"c": True}}, "options.c"),
        (small() | {"options": {"g": True}}, "options.g"),
        (small(capacity=[1, 1]), "job 1: delivery has 1 values"),
        (small(start_index=3), "vehicle 1: start_index must be below 3"),
        (small(profile="bike"), "matrices.bike"),
        (small(max_distance=5), "max_distance needs matrices.car.distances"),
        (small(steps=[{"type": "job", "id": 8}]), "unknown job 8"),
        (small() | {"matrices": {}}, "job 1: without matrices, location must be"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(request_, words):
    answer = ours(request_)
    assert answer["code"] == 2
    assert words in answer["error"]


@pytest.mark.skipif("routing" not in TESTED, reason="needs the routing service")
def test_the_route_and_the_command_answer_in_one_call(suite, tmp_path):
    response = suite.http.post("/v1/routing/vroom", json=small())
    assert response.json()["summary"]["cost"] == 40
    assert suite.http.get(response.headers["Location"]).json()["result"]["outcome"] == "optimal"
    refused = suite.http.post("/v1/routing/vroom", json=small(time_window=[9, 1]))
    assert (refused.status_code, refused.json()["code"]) == (400, 2)
    assert "vehicle 1" in refused.json()["error"]
    (file := tmp_path / "day.json").write_text(json.dumps(small()))
    done = drayline("solve", "vroom", file, "--url", suite.url, "--set", "time_limit_s=30")
    assert (done.returncode, json.loads(done.stdout)["summary"]["cost"]) == (0, 40)
