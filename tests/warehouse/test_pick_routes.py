import random
from itertools import pairwise

import pytest

from tests.support.solving import evaluate, faults, solve
from tests.warehouse.floors import random_layout, random_lines, shortest_by_enumeration

NAME = "warehouse/pick-routes"
RULES = ["location_order", "s_shape", "return", "midpoint", "largest_gap", "combined"]
SMALL = {
    "layout": {"aisles": 4, "aisle_length": 10, "aisle_spacing": 2},
    "lines": [
        {"id": name, "order": "A", "aisle": aisle, "position": position}
        for name, aisle, position in [("a", 1, 9), ("b", 2, 4), ("c", 2, 6), ("d", 4, 2)]
    ],
}


@pytest.mark.parametrize("deposit", ["depot", "any_aisle_head"])
@pytest.mark.parametrize("blocks", [1, 2, 3, 4, 8])
def test_optimal_routes_match_enumeration(blocks, deposit):
    rng = random.Random(blocks)
    for _ in range(12):
        layout = random_layout(rng, blocks)
        lines = random_lines(rng, layout, 5, 6)
        result = solve(NAME, {"layout": layout, "lines": lines, "deposit": deposit})
        assert result["outcome"] == "optimal"
        for route in result["plan"]["routes"]:
            own = [line for line in lines if line["order"] == route["order"]]
            best = shortest_by_enumeration(layout, own, deposit != "depot")
            assert route["distance"] == pytest.approx(best)


@pytest.mark.parametrize("strategy", RULES)
def test_a_rule_walks_its_path_and_never_beats_the_bound(strategy):
    rng = random.Random(5)
    for _ in range(25):
        layout = random_layout(rng, rng.randint(1, 4), 9)
        deposit = rng.choice(["depot", "any_aisle_head"])
        problem = {"layout": layout, "lines": random_lines(rng, layout, 3, 25), "deposit": deposit}
        result = solve(NAME, problem | {"strategy": strategy})
        assert result["objective"] >= result["bound"] - 1e-9
        steps = [(a, b) for a, b in pairwise(result["plan"]["path"]) if a["tour"] == b["tour"]]
        assert all(a["x"] == b["x"] or a["y"] == b["y"] for a, b in steps)
        drawn = sum(abs(a["x"] - b["x"]) + abs(a["y"] - b["y"]) for a, b in steps)
        assert drawn == pytest.approx(result["objective"])


def test_each_rule_on_a_list_worked_out_on_paper():
    comparison = solve(NAME, SMALL)["plan"]["comparison"]
    assert {row["strategy"]: row["distance"] for row in comparison} == {
        "location_order": 9 + 9 + 2 + 12 + 8,
        "s_shape": 12 + 20 + 4,
        "return": 12 + 18 + 12 + 4,
        "midpoint": 12 + 20 + 16,
        "largest_gap": 12 + 20 + 12,
        "combined": 12 + 20 + 4,
        "optimal": 36,
    }
    assert comparison[-1]["saving_share"] == pytest.approx(0.1)


def test_a_long_list_past_the_exact_size_is_only_feasible():
    rng = random.Random(1)
    layout = random_layout(rng, 9) | {"aisles": 8}
    lines = [line | {"order": "A"} for line in random_lines(rng, layout, 40, 1)]
    result = solve(NAME, {"layout": layout, "lines": lines})
    assert (result["outcome"], result["bound"]) == ("feasible", None)
    assert all(result["objective"] < row["distance"] for row in result["plan"]["comparison"][:-1])


def test_slots_give_places_and_times_add_up():
    slots = [
        {"id": n["id"], "aisle": n["aisle"], "position": n["position"]} for n in SMALL["lines"]
    ]
    lines = [{"id": slot["id"], "slot": slot["id"], "quantity": 3} for slot in slots]
    times = {"walking_speed": 0.5, "pick_time_s": 10, "unit_time_s": 2, "tour_time_s": 30}
    [route] = solve(NAME, SMALL | {"slots": slots, "lines": lines} | times)["plan"]["routes"]
    assert (route["walking_time_s"], route["picking_time_s"]) == (72, 30 + 4 * 16)


def ring(count, **edge):
    return {
        "nodes": [{"id": f"N{k}"} for k in range(count)],
        "edges": [
            {"from_node": f"N{k}", "to_node": f"N{(k + 1) % count}", "length": 1} | edge
            for k in range(count)
        ],
        "depot_node": "N0",
    }


def test_a_graph_with_one_way_edges_and_a_deposit_point():
    lines = [{"id": "a", "node": "N2", "sequence": 1}, {"id": "b", "node": "N1", "sequence": 2}]
    assert solve(NAME, ring(9) | {"lines": lines})["objective"] == 4
    problem = ring(9, one_way=True) | {"lines": lines}
    result = solve(NAME, problem)
    assert [row["distance"] for row in result["plan"]["comparison"]] == [18, 9]
    assert [point["node"] for point in result["plan"]["path"]] == [f"N{k % 9}" for k in range(10)]
    problem["nodes"][3]["deposit"] = True
    assert solve(NAME, problem | {"deposit": "any_aisle_head"})["objective"] == 3


def test_search_finds_the_way_round_a_large_ring():
    rng = random.Random(0)
    lines = [{"id": f"L{k}", "node": f"N{k}", "sequence": rng.random()} for k in range(30)]
    result = solve(NAME, ring(30) | {"lines": lines})
    assert (result["outcome"], result["objective"]) == ("feasible", 30)


def test_a_line_that_cannot_be_reached_is_named():
    result = solve(NAME, ring(3) | {"edges": [], "lines": [{"id": "far", "node": "N1"}]})
    assert result["outcome"] == "infeasible"
    assert "far" in result["reasons"][0]


@pytest.mark.parametrize(
    ("route", "message"),
    [
        ({"picks": ["a", "b", "c"]}, "does not pick d"),
        ({"picks": ["a", "b", "c", "d", "a"]}, "a more than once"),
        ({"picks": ["a", "b", "c", "d", "z"]}, "picks z"),
        ({"order": "B"}, "order A has no route"),
        ({"via": [1]}, "5 legs"),
        ({"via": [1, 7, 0, 1, 1]}, "cross aisle 7"),
    ],
)
def test_broken_plans(route, message):
    plan = {"routes": [{"order": "A", "picks": ["a", "b", "c", "d"]} | route]}
    assert message in " ".join(evaluate(NAME, SMALL, plan)["violations"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lines": [{"id": "x", "aisle": 5, "position": 1}]}, "lines[0].aisle: x has 5"),
        ({"lines": [{"id": "x", "aisle": 1}]}, "lines[0].position: x needs one"),
        ({"lines": [{"id": "x", "slot": "S"}]}, "S is not an id in slots"),
        ({"layout": None}, "either a layout"),
    ],
)
def test_bad_problems(change, message):
    assert message in " ".join(faults(NAME, SMALL | change))
