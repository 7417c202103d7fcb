"""Examples with odd figures and missing rows: each is refused or answered, and never a crash.

DRAYLINE_TEST_ODD_CASES=100 tries more than the few that suit every run.
"""

import os
import random

import pytest

from drayline_tables.shape import get_at, put_at, shape_of
from tests.support.servers import OPERATIONS
from tests.support.solving import faults, operation_of, solve

CASES = int(os.environ.get("DRAYLINE_TEST_ODD_CASES", 6))


def odd_value(column, value, rng):
    if column.choices:
        return rng.choice(column.choices)
    if column.kind == "flag":
        return not value
    if column.kind == "whole":
        return rng.choice([0, 1, 2, 7, 1000])
    usual = value or 1
    return rng.choice([0, 0, 1, usual * 1e-9, usual * 1e-3, usual * 1e3, usual * 1e9, 1e15, 0.5])


def change(problem, shape, rng):
    """Changes one setting, column, cell or table, and says which."""
    tables = [name for name in shape.tables if get_at(problem, name)]
    table = rng.choice([None, *tables, *tables])
    rows = get_at(problem, table) if table else [problem]
    if table and rng.random() < 0.2:
        rows[:] = rows[: rng.randint(0, 2)]
        return f"{table} cut to {len(rows)}"
    cells = (shape.tables[table] if table else shape).cells
    usable = [
        name
        for name, column in cells.items()
        if not column.many
        and (column.kind in ("number", "whole", "flag") or column.choices)
        and name != "travel.metric"
    ]
    if not usable:
        return "nothing"
    name = rng.choice(usable)
    value = odd_value(cells[name], get_at(rows[0], name), rng)
    chosen = rng.choice([rows, rows[:1]])
    for row in chosen:
        put_at(row, name, value)
    return f"{table or 'problem'}[:{len(chosen)}].{name} = {value}"


@pytest.mark.parametrize("name", OPERATIONS)
def test_odd_input_is_refused_or_answered(name):
    operation, rng, answered, crashes = operation_of(name), random.Random(name), 0, []
    for _ in range(30 * CASES):
        problem = operation.example["problem"]
        changes = [
            change(problem, shape_of(operation.problem), rng) for _ in range(rng.randint(1, 3))
        ]
        try:
            if faults(name, problem):
                continue
            solve(name, problem, time_limit_s=0.2)
        except Exception as crash:
            crashes.append(f"{changes}: {type(crash).__name__} {str(crash)[:200]}")
        if (answered := answered + 1) == CASES:
            break
    assert not crashes, "\n".join(crashes)
    assert answered == CASES
