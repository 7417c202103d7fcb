import random
from itertools import permutations

import pytest

from tests.support.solving import evaluate, faults, solve
from tests.warehouse.floors import random_layout, random_place

NAME = "warehouse/slotting"
THREE = {
    "layout": {"aisles": 1, "aisle_length": 10, "aisle_spacing": 2},
    "slots": [{"id": f"S{k}", "aisle": 1, "position": k} for k in (1, 5, 9)],
    "items": [{"id": "a", "slot": "S9"}, {"id": "b", "slot": "S5"}, {"id": "c", "slot": "S1"}],
    "lines": [{"order": str(k), "item": item} for k, item in enumerate("aaaaaabbac")],
}


def plan_of(**slots):
    return {"assignments": [{"item": item, "slot": slot} for item, slot in slots.items()]}


@pytest.mark.parametrize("seed", range(24))
def test_against_enumeration(seed):
    rng = random.Random(seed)
    layout = random_layout(rng, 2)
    slots = [{"id": f"S{k}"} | random_place(rng, layout) for k in range(5)]
    items = [{"id": name, "slot": f"S{k}"} for k, name in enumerate("abcd")]
    if seed % 3 == 1:
        items = [item | {"family": rng.choice("FG")} for item in items]
    if seed % 4 == 0:
        items[0]["zone"] = slots[rng.choice([0, 4])]["zone"] = "cold"
    problem = {
        "layout": layout,
        "slots": slots,
        "items": items,
        "lines": [{"order": str(k), "item": rng.choice("abbcccdddd")} for k in range(15)],
        "max_moves": rng.choice([1, 2, 3]) if seed % 2 else None,
        "assign_by": "class" if seed % 5 == 0 else "item",
    }
    plans = (
        plan_of(**dict(zip("abcd", p, strict=True)))
        for p in permutations([s["id"] for s in slots], 4)
    )
    verdicts = (evaluate(NAME, problem, plan) for plan in plans)
    best = min(verdict["objective"] for verdict in verdicts if verdict["feasible"])
    result = solve(NAME, problem)
    assert result["bound"] <= best + 1e-9
    assert result["objective"] == pytest.approx(best)


def families_problem(seed, aisles, depth, size):
    """Families of `size` items, each with one that is picked far more often than the others."""
    rng = random.Random(seed)
    slots = [
        {"id": f"S{aisle}-{k}", "aisle": aisle, "position": k, "zone": rng.choice([None, "cold"])}
        for aisle in range(1, aisles + 1)
        for k in range(1, depth + 1)
    ]
    items = [
        {"id": f"I{k}", "family": f"F{k // size}" if k % 7 else None, "zone": slot["zone"]}
        for k, slot in enumerate(rng.sample(slots, len(slots) - 1))
    ]
    weights = [(1 if k % size else 30) * rng.random() for k in range(len(items))]
    picked = rng.choices(items, weights, k=10 * len(items))
    return {
        "layout": {"aisles": aisles, "aisle_length": depth, "aisle_spacing": 3},
        "slots": slots,
        "items": items,
        "lines": [{"order": str(k), "item": item["id"]} for k, item in enumerate(picked)],
        "family_weight": rng.choice([3, 10]),
    }


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_with_families_is_below_every_plan(seed):
    problem = families_problem(seed, aisles=3, depth=2, size=3)
    names = [item["id"] for item in problem["items"]]
    plans = (
        plan_of(**{name: slot["id"] for name, slot in zip(names, slots, strict=True)})
        for slots in permutations(problem["slots"], len(names))
        if [slot["zone"] for slot in slots] == [item["zone"] for item in problem["items"]]
    )
    best = min(evaluate(NAME, problem, plan)["objective"] for plan in plans)
    assert solve(NAME, problem)["bound"] <= best + 1e-9


def test_the_bound_counts_the_spread_of_families():
    problem = families_problem(0, aisles=10, depth=30, size=20)
    apart = solve(NAME, problem | {"family_weight": 0})
    result = solve(NAME, problem, gap=0.05)
    assert apart["objective"] < 0.95 * result["objective"]
    assert result["outcome"] == "optimal"


def test_the_saving_is_measured_on_the_orders_held_back():
    result = solve(NAME, THREE)
    assert (result["outcome"], result["objective"]) == ("optimal", 6 * 2 + 2 * 10)
    plan = result["plan"]
    rows = [(r["slot"], r["pick_class"], r["picks"], r["moved_from"]) for r in plan["assignments"]]
    assert rows == [("S1", "A", 6, "S9"), ("S5", "A", 2, None), ("S9", "C", 0, "S1")]
    assert (plan["test"]["distance_before"], plan["test"]["distance_after"]) == (20, 20)


def test_items_stay_put_within_their_class():
    problem = THREE | {"assign_by": "class", "class_shares": [1]}
    assert solve(NAME, problem)["plan"]["moves"] == 0


def test_forward_reserve_split():
    items = [{"id": "a", "unit_volume": 1 / 6}, {"id": "b", "unit_volume": 8}, {"id": "c"}]
    forward = {"volume": 10, "pick_saving_s": 30, "restock_time_s": 100}
    plan = solve(NAME, THREE | {"items": items, "forward": forward})["plan"]
    space, time, best = plan["forward_methods"]
    assert space["restocks"] == pytest.approx(time["restocks"]) == pytest.approx(3.4)
    assert (best["items"], best["saving_s"]) == (1, pytest.approx(180 - 10))
    assert [row["hackman_rosenblatt"] for row in plan["forward_volumes"]] == [10, 0]


def test_too_few_slots_in_a_zone():
    result = solve(NAME, THREE | {"items": [*THREE["items"], {"id": "d", "zone": "cold"}]})
    assert result["reasons"] == ["there are 1 items but 0 slots in zone cold"]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (plan_of(a="S9", b="S9", c="S1"), "S9 holds 2 items"),
        (plan_of(a="S9", b="S5"), "c has 0 slots"),
        (plan_of(a="S9", b="S5", c="S2"), "unknown"),
        (plan_of(a="S1", b="S5", c="S9"), "2 items move"),
    ],
)
def test_broken_plans(plan, message):
    assert message in " ".join(evaluate(NAME, THREE | {"max_moves": 1}, plan)["violations"])


def test_two_items_in_one_slot_today():
    items = [item | {"slot": "S1"} for item in THREE["items"]]
    assert "b and a are both in S1" in faults(NAME, THREE | {"items": items})[0]


def paired_orders():
    """Orders of fast movers, which round trips spread along the front of all aisles."""
    rng = random.Random(0)
    places = [(aisle, position) for aisle in range(1, 7) for position in (2, 6, 10, 14, 18)]
    slots = [{"id": f"S{n}", "aisle": a, "position": p} for n, (a, p) in enumerate(places)]
    weights = [1 / (rank + 2) for rank in range(30)]
    lines = [
        {"order": str(order), "item": str(item)}
        for order in range(150)
        for item in sorted(set(rng.choices(range(30), weights, k=4)))
    ]
    items = [{"id": str(n), "slot": f"S{n}"} for n in range(30)]
    layout = {"aisles": 6, "aisle_length": 20, "aisle_spacing": 3}
    return {"layout": layout, "slots": slots, "items": items, "lines": lines, "strategy": "s_shape"}


@pytest.mark.parametrize("test_share", [0, 0.2])
def test_a_plan_that_walks_further_than_todays_gets_a_warning(test_share):
    result = solve(NAME, paired_orders() | {"test_share": test_share})
    assert result["outcome"] == "optimal"
    assert "further than today's slots" in result["warnings"][-1]


def test_real_tours_keep_items_that_are_ordered_together_in_one_aisle():
    problem = paired_orders() | {"objective": "tours"}
    problem["lines"] = [
        {"order": str(order), "item": str(order % 6 + 6 * k)}
        for order in range(60)
        for k in range(5)
    ]
    result = solve(NAME, problem)
    aisles = {
        (int(row["item"]) % 6, int(row["slot"][1:]) // 5) for row in result["plan"]["assignments"]
    }
    assert (len(aisles), result["warnings"]) == (6, [])
    assert result["plan"]["test"]["saving_share"] > 0.5


@pytest.mark.parametrize(("strategy", "most_moves"), [("optimal", None), ("largest_gap", 2)])
def test_real_tours_are_those_of_enumeration(strategy, most_moves):
    problem = paired_orders() | {
        "objective": "tours",
        "strategy": strategy,
        "max_moves": most_moves,
    }
    slots = [problem["slots"][n] | {"extra_distance": n % 3} for n in (3, 4, 11, 17, 25)]
    items = [{"id": str(n), "slot": slots[-1 - n]["id"]} for n in range(4)]
    lines = [line for line in problem["lines"][:100] if int(line["item"]) < 4]
    problem |= {"slots": slots, "items": items, "lines": lines}
    plans = (
        {"assignments": [{"item": str(n), "slot": slot["id"]} for n, slot in enumerate(chosen)]}
        for chosen in permutations(slots, 4)
    )
    verdicts = [evaluate(NAME, problem, plan) for plan in plans]
    best = min(verdict["objective"] for verdict in verdicts if verdict["feasible"])
    assert solve(NAME, problem)["objective"] == pytest.approx(best)
    assert "3 has 0 slots, not one" in evaluate(NAME, problem, {"assignments": []})["violations"]
