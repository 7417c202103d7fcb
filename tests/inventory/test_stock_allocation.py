import itertools
import random

import pytest

from tests.support.solving import evaluate, solve

NAME = "inventory/stock-allocation"


def problem_of(on_hand, wanted, fractions, lines=()):
    successors = [
        {
            "id": f"S{at}",
            "stock": "W",
            "order_up_to": 100,
            "inventory_position": 100 - units,
            "rationing_fraction": fraction,
        }
        for at, (units, fraction) in enumerate(zip(wanted, fractions, strict=True))
    ]
    lines = [
        {"id": f"L{at}", "stock": "W", "quantity": q, "critical_level": c, "allow_partial": partial}
        for at, (q, c, partial) in enumerate(lines)
    ]
    stocks = [{"id": "W", "on_hand": on_hand}]
    return {"stocks": stocks, "successors": successors, "order_lines": lines}


def quantities(result, table="shipments"):
    return [row["quantity"] for row in result["plan"][table]]


@pytest.mark.parametrize(
    ("on_hand", "wanted", "fractions", "shipped"),
    [
        (80, (40, 30, 30), (0.5, 0.3, 0.2), [30, 24, 26]),
        (42, (2, 30, 30), (0.5, 0.25, 0.25), [0, 21, 21]),
        (500, (40, -5, 2.6), (0.5, 0.3, 0.2), [40, 0, 3]),
        (45, (40, 30), (0, 1), [40, 5]),
        (0, (40, 30), (0, 0), [0, 0]),
    ],
)
def test_linear_rationing(on_hand, wanted, fractions, shipped):
    result = solve(NAME, problem_of(on_hand, wanted, fractions))
    assert (result["outcome"], quantities(result)) == ("optimal", shipped)


@pytest.mark.parametrize("seed", range(25))
def test_whole_units_are_the_closest_to_the_rule(seed):
    draw = random.Random(seed)
    wanted, fractions = [draw.uniform(1, 7) for _ in range(4)], [draw.random() for _ in range(4)]
    on_hand = draw.randint(0, sum(map(round, wanted)))

    def distance(shipped):
        return sum((w - x) ** 2 / q for w, x, q in zip(wanted, shipped, fractions, strict=True))

    options = itertools.product(*(range(round(units) + 1) for units in wanted))
    best = min((option for option in options if sum(option) == on_hand), key=distance)
    assert quantities(solve(NAME, problem_of(on_hand, wanted, fractions))) == list(best)


def test_lines_go_by_critical_level_and_before_successors():
    lines = [(6, 5, False), (4, 5, True), (3, 0, True), (2, 5, True)]
    problem = problem_of(13, [9], [1], lines)
    problem["stocks"][0]["reserved"] = 2
    result = solve(NAME, problem)
    assert (quantities(result, "order_lines"), quantities(result)) == ([0, 4, 3, 1], [3])
    assert result["plan"]["stocks"] == [{"id": "W", "on_hand": 2}]


@pytest.mark.parametrize(
    ("line", "shipped", "words"),
    [
        (5, (3, 2), "more than the 4 ordered"),
        (2, (4, 4), "in part"),
        (0, (5, 5), "are there for it"),
        (4, (4, 3), "only 6 are available"),
        (4, (2, 2), "keeps 2 back"),
        (4, (5, 1), "S1 bears more"),
    ],
)
def test_broken_plans(line, shipped, words):
    plan = {
        "order_lines": [{"id": "L0", "quantity": line}],
        "shipments": [{"id": f"S{at}", "quantity": units} for at, units in enumerate(shipped)],
    }
    problem = problem_of(10, (8, 8), (0.5, 0.5), [(4, 0, False)])
    assert words in evaluate(NAME, problem, plan)["violations"][0]
