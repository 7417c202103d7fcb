import random
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from drayline_schemas.warehouse.order_batches import OrderBatchesProblem
from drayline_solving.run import Run
from drayline_warehouse.order_batches.instance import Instance
from drayline_warehouse.order_batches.parts import parts_of
from drayline_warehouse.order_batches.pricing import prices_with
from drayline_warehouse.picker_routing.floor import CODES
from tests.support.solving import evaluate, solve
from tests.warehouse.floors import random_layout, random_lines, shortest_by_enumeration

NAME = "warehouse/order-batches"
FOUR = {
    "layout": {"aisles": 5, "aisle_length": 10, "aisle_spacing": 2},
    "orders": [{"id": name} for name in "ABCD"],
    "lines": [
        {"id": name.lower(), "order": name, "aisle": aisle, "position": 4}
        for name, aisle in zip("ABCD", (1, 5, 1, 5), strict=True)
    ],
    "cart_capacity": 2,
}


def random_problem(rng, orders, most_lines, blocks):
    layout = random_layout(rng, blocks)
    return {
        "layout": layout,
        "orders": [{"id": f"O{k}", "size": rng.randint(1, 4)} for k in range(orders)],
        "lines": random_lines(rng, layout, orders, most_lines),
        "cart_capacity": 8,
    }


def best_by_enumeration(problem):
    orders = problem["orders"]

    @cache
    def cost(cart):
        own = [orders[k] for k in cart]
        lines = [n for n in problem["lines"] if n["order"] in {order["id"] for order in own}]
        if sum(o["size"] for o in own) > 8 or len({o["zone"] for o in own}) > 1:
            return np.inf
        length = shortest_by_enumeration(problem["layout"], lines)
        end = max(o["release_s"] for o in own) + length + 5 * len(lines) * (len(own) > 1)
        return length if end <= min(o["due_s"] for o in own) + 1e-9 else np.inf

    def best(left):
        carts = [(left[0], *more) for n in range(3) for more in combinations(left[1:], n)]
        rests = [[k for k in left if k not in cart] for cart in carts]
        return min(cost(c) + (best(r) if r else 0) for c, r in zip(carts, rests, strict=True))

    return best(range(len(orders)))


@pytest.mark.parametrize("seed", range(8))
def test_the_search_proves_what_enumeration_finds(seed):
    rng = random.Random(seed)
    problem = random_problem(rng, 7, 2, 1 + seed % 2) | {"max_orders_per_cart": 3, "sort_time_s": 5}
    for order in problem["orders"]:
        release = rng.choice([0, 0, 80])
        order |= {"zone": rng.choice("AAAB"), "release_s": release, "due_s": release + 170}
    result = solve(NAME, problem)
    assert result["outcome"] == "optimal"
    assert result["objective"] == pytest.approx(best_by_enumeration(problem))


@pytest.mark.parametrize("strategy", list(CODES))
def test_a_batch_is_priced_as_it_is_routed(strategy):
    rng = random.Random(2)
    for _ in range(40):
        problem = random_problem(rng, 8, 12, rng.choice([1, 1, 2])) | {"strategy": strategy}
        parsed = OrderBatchesProblem.model_validate(problem)
        instance, each = Instance(parsed, parts_of(parsed, Run(), 0)), np.arange(8)
        routed = instance.route(each, instance.rule, lambda: False).lengths
        assert prices_with(instance.wave, each[:0], each) == pytest.approx(routed)


@pytest.mark.parametrize(
    ("method", "distance"), [("first_come_first_served", 64), ("seed", 32), ("savings", 32)]
)
def test_named_methods(method, distance):
    assert solve(NAME, FOUR | {"method": method})["objective"] == distance


@pytest.mark.parametrize(("strategy", "blocks"), [("s_shape", 2), ("optimal", 1), ("optimal", 7)])
def test_the_search_beats_savings(strategy, blocks):
    problem = random_problem(random.Random(3), 70, 4, blocks) | {"strategy": strategy}
    savings = solve(NAME, problem | {"method": "savings"})
    assert solve(NAME, problem, time_limit_s=1)["objective"] < savings["objective"]


def test_an_order_without_lines_is_still_batched():
    result = solve(NAME, FOUR | {"orders": [*FOUR["orders"], {"id": "E", "size": 2}]})
    assert (result["objective"], len(result["plan"]["batches"])) == (32, 3)


@pytest.mark.parametrize(("order", "reason"), [({"size": 3}, "size 3"), ({"due_s": 5}, "3 s late")])
def test_an_impossible_order_is_named(order, reason):
    result = solve(NAME, FOUR | {"orders": [{"id": "A"} | order, *FOUR["orders"][1:]]})
    assert result["outcome"] == "infeasible"
    assert result["reasons"][0].startswith("order A")
    assert reason in result["reasons"][0]


@pytest.mark.parametrize(
    ("batches", "first", "message"),
    [
        (["ABC", "D"], {}, "above the cart capacity 2"),
        (["AB", "C"], {}, "D is in no batch"),
        (["AB", "CD", "A", "Z"], {}, "A is batched 2 times"),
        (["AB", "CD"], {"zone": "cold"}, "mixes the zones"),
        (["AB", "CD"], {"due_s": 20}, "ends at 32 s, but A is due at 20 s"),
    ],
)
def test_broken_plans(batches, first, message):
    problem = FOUR | {"orders": [{"id": "A"} | first, *FOUR["orders"][1:]]}
    plan = {"batches": [{"orders": list(orders)} for orders in batches]}
    assert message in " ".join(evaluate(NAME, problem, plan)["violations"])
