import json
import random
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import pytest

from tests.cost_model.plain_loop import coordinated
from tests.support.solving import evaluate, solve

NAME = "cost-model/delivery-days"
CASE = Path(__file__).parents[1] / "cases/delivery-days-four-suppliers.json"
PAPER = json.loads(CASE.read_text())["request"]["problem"]


def made(rng, count, days, customers="KL"):
    kg = {
        (
            rng.choice(customers),
            rng.choice("ABC"),
            date(2026, 12, 28) + timedelta(rng.randrange(days)),
        ): rng.random()
        for _ in range(count)
    }
    rows = [
        {"customer": c, "supplier": s, "date": str(d), "weight": w} for (c, s, d), w in kg.items()
    ]
    return kg, rows


def move(supplier, start, end):
    return {
        "customer": "Store",
        "supplier": supplier,
        "from_date": f"2026-03-{start:02}",
        "to_date": f"2026-03-{end:02}",
    }


def test_table_5_2_of_the_paper():
    result = solve(NAME, PAPER)
    days = {row["date"][-1]: row["weight"] for row in result["plan"]["days"]}
    assert days == {"3": 42, "4": 13_729, "6": 1_332}
    assert (result["outcome"], result["plan"]["days_before"]) == ("optimal", 5)
    assert len(result["plan"]["moves"]) == 5


@pytest.mark.parametrize("seed", range(15))
def test_the_plain_method_agrees_across_a_new_year(seed):
    kg, rows = made(random.Random(seed), 40, 16)
    cap = [7, 2, 1][seed % 3]
    result = solve(NAME, {"deliveries": rows, "max_days_per_week": cap})
    found = {
        (m["customer"], m["supplier"], m["from_date"], m["to_date"])
        for m in result["plan"]["moves"]
    }
    assert found == {
        (c, s, str(d), str(new)) for (c, s, d), new in coordinated(kg, cap).items() if new != d
    }
    assert result["outcome"] == "optimal"


@pytest.mark.parametrize("seed", range(30))
def test_closed_days_are_kept_with_the_fewest_days(seed):
    rng = random.Random(seed)
    problem = {
        "deliveries": made(rng, 60, 20)[1],
        "week_starts_on": rng.choice(["monday", "sunday", "thursday"]),
        "closed_weekdays": rng.sample(["saturday", "sunday", "monday"], 2),
        "closed_dates": [{"date": "2027-01-01"}, {"date": "2027-01-06", "customer": "L"}],
        "customers": [
            {"id": "K", "closed_weekdays": ["tuesday"], "max_days_per_week": rng.randint(1, 7)}
        ],
    }
    result = solve(NAME, problem)
    assert result["outcome"] == "optimal"
    assert "2027-01-01" not in {row["date"] for row in result["plan"]["days"]}
    weights = [
        sum(r["weight"] for r in rows) for rows in (result["plan"]["days"], problem["deliveries"])
    ]
    assert weights[0] == pytest.approx(weights[1])


@pytest.mark.parametrize("seed", range(3))
def test_no_feasible_plan_has_fewer_days(seed):
    rows = made(random.Random(seed), 4, 4, "K")[1]
    problem = {"deliveries": rows, "closed_weekdays": ["tuesday"]}
    counts = []
    for days in product(["2026-12-28", "2026-12-30", "2026-12-31", "2027-01-01"], repeat=len(rows)):
        moves = [
            {"customer": "K", "supplier": row["supplier"], "from_date": row["date"], "to_date": day}
            for row, day in zip(rows, days, strict=True)
        ]
        if (found := evaluate(NAME, problem, {"moves": moves}))["feasible"]:
            counts.append(found["objective"])
    assert solve(NAME, problem)["bound"] == min(counts)


def test_a_week_without_an_open_day_is_infeasible():
    result = solve(NAME, PAPER | {"closed_dates": [{"date": f"2026-03-0{d}"} for d in range(2, 9)]})
    assert result["outcome"] == "infeasible"
    assert result["reasons"] == ["Store is closed for the whole week of 2026-03-02"]


@pytest.mark.parametrize(
    ("moves", "rules", "violation"),
    [
        ([move("A", 3, 4)], {}, "does not exist"),
        ([move("A", 2, 3)] * 2, {}, "is moved twice"),
        ([move("A", 2, 9)], {}, "leaves its week"),
        ([move("A", 2, 4)], {}, "on 1 of its 2 days"),
        ([], {"max_days_per_week": 4}, "has 5 delivery days"),
        ([], {"closed_weekdays": ["friday"]}, "is closed on 2026-03-06"),
    ],
)
def test_broken_plans(moves, rules, violation):
    [found] = evaluate(NAME, PAPER | rules, {"moves": moves})["violations"]
    assert violation in found
