"""Batches with pickers, lateness, weight and volume, oversize orders, and floors of many blocks."""

import math
import random
from functools import cache
from itertools import combinations

import pytest

from drayline_schemas.warehouse.order_batches import OrderBatchesProblem
from drayline_solving.run import Run
from drayline_warehouse.order_batches.batching import in_time_slices
from drayline_warehouse.order_batches.instance import Instance
from drayline_warehouse.order_batches.parts import parts_of
from drayline_warehouse.order_batches.pricing import ZONE
from tests.support.solving import evaluate, solve
from tests.warehouse.floors import random_layout, random_lines, shortest_by_enumeration

NAME = "warehouse/order-batches"


def small_wave(seed, blocks=1, count=5):
    rng = random.Random(seed)
    layout = random_layout(rng, blocks)
    orders = [
        {"id": f"O{k}", "weight": rng.randint(1, 6), "volume": rng.randint(1, 6)}
        | {"release_s": rng.choice([0, 0, 60]), "due_s": rng.randint(60, 250)}
        for k in range(count)
    ]
    problem = {"layout": layout, "orders": orders, "lines": random_lines(rng, layout, count, 2)}
    return problem | {
        "cart_max_weight": 9,
        "cart_max_volume": 10,
        "max_orders_per_cart": 3,
        "pick_time_s": 8,
    }


def best_by_enumeration(problem, shifts, price):
    """Without `shifts` there is always a free picker."""
    orders = problem["orders"]

    @cache
    def tour(cart):
        lines = [line for line in problem["lines"] if int(line["order"][1:]) in cart]
        length = shortest_by_enumeration(problem["layout"], lines)
        return length, length + 8 * len(lines)

    def best(left, picker, now):
        if not left:
            return 0
        found = (
            best(left, picker + 1, shifts[picker + 1][0]) if picker + 1 < len(shifts) else math.inf
        )
        for cart in (cart for size in (1, 2, 3) for cart in combinations(left, size)):
            own = [orders[k] for k in cart]
            if sum(o["weight"] for o in own) <= 9 and sum(o["volume"] for o in own) <= 10:
                end = max(now, *(o["release_s"] for o in own)) + tour(cart)[1]
                late = sum(max(0, end - o["due_s"]) for o in own)
                if not shifts or end <= shifts[picker][1]:
                    rest = best([k for k in left if k not in cart], picker, end if shifts else 0)
                    found = min(found, tour(cart)[0] + (late * price if late else 0) + rest)
        return found

    return best(range(len(orders)), 0, shifts[0][0] if shifts else 0)


@pytest.mark.parametrize(
    ("seed", "shifts", "price"),
    [
        (0, [(0, 1e4)], 0.5),
        (1, [(0, 150), (40, 1e4)], 3),
        (2, [], 0.2),
        (3, [(0, 400), (0, 400)], math.inf),
        (4, [(0, 400), (30, 300)], math.inf),
        (5, [(0, 1e4), (0, 1e4)], 1e6),
    ],
)
def test_schedules_cost_what_enumeration_finds(seed, shifts, price):
    problem = small_wave(seed)
    best = best_by_enumeration(problem, shifts, price)
    pickers = [
        {"id": f"P{n}", "shift_start_s": a, "shift_end_s": b} for n, (a, b) in enumerate(shifts)
    ]
    result = solve(
        NAME, problem | {"pickers": pickers, "lateness_cost": price if price < math.inf else None}
    )
    assert (result["objective"] or math.inf) == pytest.approx(best)
    assert (result["bound"] or 0) <= best * (1 + 1e-9)


@pytest.mark.parametrize("blocks", [4, 6, 12])
def test_a_small_wave_is_priced_by_shortest_tours_on_any_floor(blocks):
    problem = small_wave(blocks, blocks, 6)
    problem["orders"] = [order | {"due_s": 9e3} for order in problem["orders"]]
    result = solve(NAME, problem)
    assert (result["outcome"], result["warnings"]) == ("optimal", [])
    assert result["objective"] == pytest.approx(best_by_enumeration(problem, [], 1))


TWO = {
    "layout": {"aisles": 3, "aisle_length": 20, "aisle_spacing": 2},
    "orders": [{"id": name, "due_s": 30} for name in "ab"],
    "lines": [{"id": name, "order": name, "aisle": 1, "position": 10} for name in "ab"],
    "max_orders_per_cart": 1,
}


def test_one_picker_walks_tours_in_turn_and_the_reason_names_the_remedy():
    assert solve(NAME, TWO | {"picker_count": 2})["outcome"] == "optimal"
    alone = solve(NAME, TWO | {"picker_count": 1})
    assert alone["outcome"] == "not_found"
    assert (
        "up to 10 s late; add pickers, or allow lateness by setting lateness_cost"
        in alone["reasons"][0]
    )
    priced = solve(NAME, TWO | {"picker_count": 1, "lateness_cost": 2})
    assert priced["costs"] == {"distance": 40, "lateness": 20}
    [day] = priced["plan"]["pickers"]
    assert (day["batches"], day["end_s"], priced["plan"]["orders_late"]) == ([1, 2], 40, 1)
    brief = solve(NAME, TWO | {"pickers": [{"id": "P", "shift_end_s": 15}]})
    assert (brief["outcome"], brief["reasons"][0][:33]) == (
        "infeasible",
        "order a fits in no picker's shift",
    )


@pytest.mark.parametrize("seed", range(3))
def test_pickers_finish_together_where_that_costs_nothing(seed):
    rng = random.Random(seed)
    layout = {"aisles": 12, "aisle_length": 30, "aisle_spacing": 3}
    problem = {
        "layout": layout,
        "orders": [{"id": f"O{k}"} for k in range(400)],
        "lines": [
            {"id": f"L{k}", "order": f"O{k % 400}", "aisle": rng.randint(1, 12)}
            | {"position": rng.randint(0, 30)}
            for k in range(900)
        ],
    }
    plan = solve(NAME, problem | {"max_orders_per_cart": 6, "picker_count": 4}, time_limit_s=1)
    batches = plan["plan"]["batches"]
    ends = {batch["picker"]: batch["end_s"] for batch in batches}
    assert len(ends) == 4
    assert max(ends.values()) - min(ends.values()) <= max(
        b["end_s"] - b["start_s"] for b in batches
    )


def test_broken_schedules_are_violations():
    problem = TWO | {"pickers": [{"id": "P", "shift_end_s": 35}]}

    def violations(*pickers):
        batches = [
            {"orders": [order], "picker": who} for order, who in zip("ab", pickers, strict=True)
        ]
        return evaluate(NAME, problem, {"batches": batches})["violations"]

    assert violations("P", "P") == [
        "batch 2 ends at 40 s, but b is due at 30 s",
        "P works until 40 s, but leaves at 35 s",
    ]
    assert violations("P", "Q") == ["batch 2 needs one of the pickers, not Q"]


def chairs(quantity, **settings):
    places = {"a": 1, "b": 1, "chairs": 3}
    lines = [
        {"id": name, "order": name, "aisle": aisle, "position": 5} for name, aisle in places.items()
    ]
    lines[2]["quantity"] = quantity
    orders = [{"id": "a", "size": 5}, {"id": "b", "size": 5}, {"id": "chairs", "size": 70}]
    return {
        "layout": TWO["layout"],
        "lines": lines,
        "orders": orders,
        "cart_capacity": 20,
    } | settings


def test_an_order_larger_than_a_cart_is_refused_set_aside_or_split():
    assert "set oversize_orders to split or set_aside" in solve(NAME, chairs(10))["reasons"][0]
    for problem in (chairs(10, oversize_orders="set_aside"), chairs(1, oversize_orders="split")):
        result = solve(NAME, problem)
        assert [batch["orders"] for batch in result["plan"]["batches"]] == [["a", "b"]]
        assert result["plan"]["set_aside"] == ["chairs"]
        assert result["warnings"][0].endswith(": chairs")
    problem = chairs(10, oversize_orders="split", picker_count=2)
    plan = solve(NAME, problem)["plan"]
    assert [row["quantity"] for row in plan["allocations"]] == [2] * 5
    assert sum(batch["size"] for batch in plan["batches"]) == pytest.approx(80)
    plan["allocations"][0]["quantity"], plan["allocations"][1]["quantity"] = 3, 1
    assert "above the cart capacity 20" in evaluate(NAME, problem, plan)["violations"][0]
    assert solve(NAME, chairs(2.5, oversize_orders="split"))["plan"]["tours"] == 4


def test_a_large_wave_is_sliced_by_release_and_due_time():
    rng = random.Random(1)
    layout = {"aisles": 10, "blocks": 1, "aisle_length": 10, "aisle_spacing": 3}
    releases = [900 * rng.randrange(3) for _ in range(600)]
    orders = [
        {"id": f"O{k}", "release_s": start, "due_s": start + 900 * rng.randint(1, 2)}
        for k, start in enumerate(releases)
    ]
    problem = {"layout": layout, "orders": orders, "lines": random_lines(rng, layout, 600, 1)}
    parsed = OrderBatchesProblem.model_validate(problem | {"picker_count": 7})
    slices = in_time_slices(Instance(parsed, parts_of(parsed, Run(), 0))).orders[:, ZONE]
    kinds = {
        (zone, row["release_s"], row["due_s"]) for zone, row in zip(slices, orders, strict=True)
    }
    assert len(kinds) == len(set(slices)) == 6
