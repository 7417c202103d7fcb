"""Lines that name an item, with stock in one or several slots."""

import random
from itertools import combinations, product

import pytest

from tests.support.solving import evaluate, faults, operation_of, solve
from tests.warehouse.floors import random_layout, random_place, shortest_by_enumeration

NAME = "warehouse/pick-routes"
SHELVES = {
    "layout": {"aisles": 9, "aisle_length": 10, "aisle_spacing": 2},
    "slots": [{"id": f"S{aisle}", "aisle": aisle, "position": 1} for aisle in (1, 5, 9)],
    "stock": [
        {"item": "a", "slot": "S1", "quantity": 3, "received": "2025-03-01"},
        {"item": "a", "slot": "S5", "quantity": 4, "received": "2025-02-01"},
        {"item": "a", "slot": "S9", "quantity": 2, "received": "2025-01-01"},
    ],
}


def asking(*quantities, **settings):
    lines = [
        {"id": f"L{n}", "order": f"O{n}", "item": "a", "quantity": q}
        for n, q in enumerate(quantities)
    ]
    return SHELVES | {"lines": lines} | settings


def drawn(result):
    return sorted((r["line"], r["slot"], r["quantity"]) for r in result["plan"]["allocations"])


@pytest.mark.parametrize("seed", range(24))
def test_places_and_tour_are_those_of_enumeration(seed):
    rng = random.Random(seed)
    layout, is_open = random_layout(rng, rng.randint(1, 3)), seed % 3 == 0
    slots, stock, lines, covers = [], [], [], []
    for item in "abc":
        own = [random_place(rng, layout) | {"id": f"{item}{n}"} for n in range(rng.randint(2, 4))]
        held, need = {slot["id"]: rng.randint(1, 3) for slot in own}, rng.randint(1, 2)
        slots += own
        stock += [{"item": item, "slot": slot, "quantity": units} for slot, units in held.items()]
        lines.append({"id": item, "item": item, "quantity": need})
        pairs = [pair for pair in combinations(own, 2) if all(held[s["id"]] < need for s in pair)]
        covers.append([(slot,) for slot in own if held[slot["id"]] >= need] + pairs)
    lines.append(fixed := random_place(rng, layout) | {"id": "fixed"})
    best = min(
        shortest_by_enumeration(layout, sum(cover, (fixed,)), is_open) for cover in product(*covers)
    )
    problem = {"layout": layout, "slots": slots, "stock": stock, "lines": lines}
    result = solve(NAME, problem | {"deposit": "any_aisle_head" if is_open else "depot"})
    assert (result["outcome"], result["objective"]) == ("optimal", pytest.approx(best))


def test_a_line_is_split_over_slots_and_orders_share_the_stock():
    assert drawn(solve(NAME, asking(3))) == [("L0", "S1", 3)]
    assert solve(NAME, asking(6))["plan"]["routes"][0]["picks"] == ["L0", "L0"]
    result = solve(NAME, asking(3, 3))
    assert {slot for _, slot, _ in drawn(result)} == {"S1", "S5"}
    assert (result["outcome"], result["objective"]) == ("feasible", 2 + 18)


def test_the_oldest_stock_goes_first_on_request():
    problem = asking(3, oldest_first=True)
    assert drawn(solve(NAME, problem)) == [("L0", "S5", 1), ("L0", "S9", 2)]
    [violation] = evaluate(NAME, problem, solve(NAME, asking(3))["plan"])["violations"]
    assert violation == "a is taken from S1, but S9 keeps older stock"


def test_too_little_stock_names_the_item_and_the_option():
    result = solve(NAME, asking(8, 3, 1))
    assert result["outcome"] == "infeasible"
    assert "item a is 9, which is 3 too little; set allow_shortages" in result["reasons"][0]
    plan = solve(NAME, asking(8, 3, 1, allow_shortages=True))["plan"]
    assert [(row["line"], row["quantity"]) for row in plan["shortages"]] == [("L1", 2), ("L2", 1)]
    assert "needs this table" in faults(NAME, asking(1, stock=[]))[0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("L0", "S1", 4)], "4 of a are taken from S1, which has 3"),
        ([("L0", "S1", 3)], "allocated 3 units, not 4"),
        ([("L0", "S7", 4)], "cannot be picked in slot S7"),
        ([("L0", "S1", 3), ("L0", "S5", 1)], "does not pick L0"),
        ([("L0", "S5", 4), ("L9", "S5", 0)], "L9 is unknown"),
    ],
)
def test_broken_allocations_are_violations(rows, words):
    allocations = [dict(zip(("line", "slot", "quantity"), row, strict=True)) for row in rows]
    plan = {"routes": [{"order": "O0", "picks": ["L0"]}], "allocations": allocations}
    assert words in "; ".join(evaluate(NAME, asking(4), plan)["violations"])


def test_places_are_chosen_on_a_graph_and_on_a_floor_of_many_blocks():
    nodes = [{"id": str(x), "x": x, "y": 0} for x in (0, -4, 5, 9)]
    edges = [{"from_node": "0", "to_node": node["id"]} for node in nodes[1:3]]
    stock = [{"item": i, "slot": s} for i, s in (("a", "-4"), ("a", "5"), ("b", "9"))]
    problem = {"stock": stock, "lines": [{"id": item, "item": item} for item in "ab"]}
    graph = {
        "nodes": nodes,
        "edges": [*edges, {"from_node": "5", "to_node": "9"}],
        "depot_node": "0",
    }
    slots = [{"id": node["id"], "node": node["id"]} for node in nodes]
    assert solve(NAME, problem | graph | {"slots": slots})["objective"] == 18
    layout = {
        "aisles": 20,
        "blocks": 9,
        "aisle_length": 5,
        "aisle_spacing": 1,
        "depot": {"aisle": 10},
    }
    slots = [{"id": node["id"], "aisle": 10 + node["x"], "position": 0} for node in nodes]
    assert solve(NAME, problem | {"layout": layout, "slots": slots})["objective"] == 18


def test_a_batch_takes_the_place_that_lies_on_its_way():
    stock = [
        {"item": "a", "slot": "near"},
        {"item": "a", "slot": "far"},
        {"item": "b", "slot": "far"},
    ]
    slots = [{"id": "near", "aisle": 1, "position": 4}, {"id": "far", "aisle": 9, "position": 1}]
    lines = [{"id": item, "order": item, "item": item} for item in "ab"]
    problem = SHELVES | {"stock": stock, "slots": slots, "lines": lines, "max_orders_per_cart": 2}
    result = solve("warehouse/order-batches", problem | {"orders": [{"id": "a"}, {"id": "b"}]})
    assert (result["objective"], drawn(result)) == (34, [("a", "far", 1), ("b", "far", 1)])


def test_a_slotting_plan_is_stock_as_it_stands():
    slotting = operation_of("warehouse/slotting").example["problem"] | {"test_share": 0}
    result = solve("warehouse/slotting", slotting, time_limit_s=0.5)
    lines = [line | {"id": str(n)} for n, line in enumerate(slotting["lines"])]
    problem = {name: slotting[name] for name in ("layout", "slots", "strategy") if name in slotting}
    problem |= {"lines": lines, "stock": result["plan"]["assignments"]}
    routed = solve(NAME, problem)
    assert routed["objective"] == pytest.approx(result["costs"]["travel"])
    orders = [{"id": order} for order in dict.fromkeys(line["order"] for line in lines)]
    wave = problem | {"orders": orders, "max_orders_per_cart": 4, "method": "savings"}
    assert solve("warehouse/order-batches", wave)["objective"] < routed["objective"]


def test_without_time_to_choose_the_nearest_stock_is_taken():
    result = solve(NAME, asking(2, 2), time_limit_s=1e-6)
    assert drawn(result) == [("L0", "S1", 2), ("L1", "S1", 1), ("L1", "S5", 1)]
    assert (result["outcome"], result["stopped_by"]) == ("feasible", "time_limit")
