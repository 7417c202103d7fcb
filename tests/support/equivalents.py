"""Problems that must have the same optimum as a given one, made from its schema alone."""

import copy
import math
import random
from typing import NamedTuple

from drayline_schemas.base import marks
from drayline_schemas.numeric_columns import numeric_fields
from drayline_schemas.units import Role, exponents
from drayline_tables.shape import get_at, shape_of
from drayline_transport.travel import distances, durations

# A search that the clock ends may be far from its best, but not by a sentinel.
HURRIED_TOLERANCE = 0.5
SENTINELS = (999_999, 2_147_483_647, 1e12)
# Hours and seconds since 1970.
EPOCHS = {"h": 499_448, "s": 1_798_012_800, "time": 1_798_012_800}


class Pair(NamedTuple):
    """The second's objective is the first's times one of `factors`. With `shares_plans`, a plan of
    the one is a plan of the other. Without `same_cost`, only their best plans are the same.
    If the second `is_looser`, it also has plans that pay a sentinel for what the first forbids."""

    name: str
    first: dict
    second: dict
    factors: tuple[float, ...] = (1,)
    shares_plans: bool = False
    same_cost: bool = True
    is_looser: bool = False


def equivalents(operation, problem, seed=0):
    """Pairs of problems. Some may be refused, as when a number leaves its range."""
    model = operation.problem
    rng, parsed = random.Random(seed), model.model_validate(problem)
    whole = parsed.model_dump(mode="json")
    for unit in ("money", "quantity"):
        for factor in (1e-6, 1e6):
            if (scaled := _scaled(model, whole, unit, factor)) != whole:
                yield Pair(f"{unit} × {factor:g}", whole, scaled, (1, factor))
    if (shifted := _shifted(model, whole)) != whole:
        yield Pair("clock from 1970", whole, shifted, shares_plans=True)
    yield Pair("rows shuffled", whole, _shuffled(model, whole, rng))
    yield Pair("ids renamed", whole, _renamed(shape_of(model), whole))
    for sentinel in SENTINELS:
        for role in (Role.LIMIT, Role.DEADLINE, Role.PENALTY):
            if (filled := _filled(model, whole, role, sentinel)) != whole:
                name, is_looser = f"{sentinel:g} for no {role}", role is Role.PENALTY
                yield Pair(name, whole, filled, shares_plans=True, is_looser=is_looser)
    for sentinel, (gaps, filled) in zip(SENTINELS, _matrices(parsed, whole, rng), strict=False):
        yield Pair(f"{sentinel:g} for no way", gaps, filled, shares_plans=True, is_looser=True)
    if operation.linear_costs:
        yield from _prohibitive(model, whole, rng)


def disagreements(pair, first, second, evaluate, tolerance):
    """What the results of a pair must not say. Heuristics may differ by `tolerance`."""
    if pair.is_looser and (first["objective"] is None or first.get("artificial_penalty")):
        return
    if pair.name.startswith("money") and any("illustrative" in w for w in second["warnings"]):
        return
    if first["objective"] is None or second["objective"] is None:
        outcomes = {first["outcome"], second["outcome"]}
        if len(outcomes) > 1 and "not_found" not in outcomes:
            yield f"{first['outcome']} became {second['outcome']}"
        return
    if pair.shares_plans and first["outcome"] != "computed":
        for problem, result, other in ((pair.first, first, second), (pair.second, second, first)):
            found = evaluate(problem, other["plan"])
            if not found["feasible"] and (problem is pair.second or not pair.is_looser):
                yield f"a plan of the one is infeasible in the other: {found['violations'][0]}"
            elif found["feasible"] and _is_beaten(result, found["objective"], first["objective"]):
                yield f"{result['outcome']} with bound {result['bound']}, but {found['objective']}"
    if not pair.same_cost:
        return
    ratio = (second["objective"] or 1) / (first["objective"] or 1)
    factor = min(pair.factors, key=lambda factor: abs(math.log(abs(ratio) / factor)))
    before, after = first["objective"], second["objective"] / factor
    are_proven = first["outcome"] == second["outcome"] == "optimal"
    if "time_limit" in (first["stopped_by"], second["stopped_by"]):
        tolerance = max(tolerance, HURRIED_TOLERANCE)
    if not math.isclose(before, after, rel_tol=3e-6 if are_proven else tolerance, abs_tol=1e-9):
        yield f"{first['outcome']} {before} became {second['outcome']} {after}"
    for bound, cost in ((first["bound"], after), ((second["bound"] or 0) / factor, before)):
        if (bound or 0) > cost + 3e-6 * abs(cost) + 1e-9:
            yield f"the bound {bound} is above a plan of {cost}"
    if first["outcome"] == "optimal" != second["outcome"] and second["stopped_by"] == "completed":
        yield "the proof was lost"


def _is_beaten(result, cost, scale):
    """Big-M costs that both plans pay must not widen the margin."""
    margin = 3e-6 * min(abs(scale), abs(cost) % 1e9 or 1e9) + 1e-14 * abs(cost) + 1e-9
    return result["bound"] is not None and result["bound"] > cost + margin


def _owners(problem, field):
    part = get_at(problem, ".".join(field.path)) if field.path else problem
    return part if isinstance(part, list) else [part] if part else []


def _mapped(model, problem, wanted, change):
    """A copy in which `change(field, value)` replaces each cell of the `wanted` fields."""
    problem = copy.deepcopy(problem)
    for field in filter(wanted, numeric_fields(model)):
        for row in _owners(problem, field):
            if not field.is_matrix:
                row[field.name] = change(field, row[field.name])
            elif row[field.name]:
                row[field.name] = [[change(field, v) for v in line] for line in row[field.name]]
    return problem


def _scaled(model, problem, unit, factor):
    def wanted(field):
        return unit in exponents(field.unit) and field.path != ("travel",)

    return _mapped(model, problem, wanted, lambda f, v: v and v * factor ** exponents(f.unit)[unit])


def _shifted(model, problem):
    def wanted(field):
        return field.role in (Role.MOMENT, Role.DEADLINE)

    return _mapped(model, problem, wanted, lambda f, v: v if v is None else v + EPOCHS[f.unit])


def _filled(model, problem, role, sentinel):
    """A null may also defer to a like column elsewhere, so those must all be null as well."""
    fields = [f for f in numeric_fields(model) if f.role is role]
    stated = [f for f in fields if any(row[f.name] is not None for row in _owners(problem, f))]

    def wanted(field):
        is_like = (f != field and f.name.endswith(field.name) for f in stated)
        return field in fields and field.nullable and not any(is_like)

    return _mapped(model, problem, wanted, lambda _, value: sentinel if value is None else value)


def _matrices(parsed, problem, rng):
    """The problem with its distances as a matrix that has gaps, and with sentinels in those."""
    places = list({place.id: place for place in parsed.travel_places()}.values())
    if not 2 < len(places) < 400:
        return
    ids = [place.id for place in places]
    matrices = {
        m.__name__: m(parsed.travel, places, places).tolist() for m in (distances, durations)
    }
    for sentinel in SENTINELS:
        gaps = {(a, b) for a in range(1, len(ids)) for b in range(1, a) if rng.random() < 0.15}
        gaps |= {(b, a) for a, b in gaps}
        yield [
            problem | {"travel": {"ids": ids} | _with_gaps(matrices, gaps, filler)}
            for filler in (None, sentinel)
        ]


def _with_gaps(matrices, gaps, filler):
    return {
        name: [
            [filler if (a, b) in gaps or math.isinf(v) else v for b, v in enumerate(row)]
            for a, row in enumerate(matrix)
        ]
        for name, matrix in matrices.items()
    }


def _prohibitive(model, problem, rng):
    """Some cells of a cost column at 10⁹, and at 10¹²: either outweighs all else."""
    tables = [f for f in numeric_fields(model) if f.is_cost and len(_owners(problem, f)) > 1]
    for field in rng.sample(tables, min(len(tables), 3)):
        count = len(_owners(problem, field))
        rows = rng.sample(range(count), 1 + count // 5)
        pair = [copy.deepcopy(problem) for _ in range(2)]
        for changed, cost in zip(pair, (1e9, 1e12), strict=True):
            for row in rows:
                _owners(changed, field)[row][field.name] = cost
        yield Pair(f"prohibitive {field}", *pair, shares_plans=True, same_cost=False)


def _shuffled(model, problem, rng):
    problem, shape = copy.deepcopy(problem), shape_of(model)
    fixed = set(marks(model, "x-ordered"))
    for path, matrix in shape.matrices.items():
        fixed |= {matrix.rows, matrix.columns} if get_at(problem, path) else set()
    for path in shape.tables:
        if path not in fixed:
            rng.shuffle(get_at(problem, path) or [])
    return problem


def _renamed(shape, row):
    """Each text is spelled backwards, which also changes how ids sort."""
    row = copy.deepcopy(row)
    for path, column in shape.cells.items():
        *groups, name = path.split(".")
        owner = get_at(row, ".".join(groups)) if groups else row
        if column.kind == "text" and not column.choices and owner and owner[name]:
            texts = [f"ü {text[::-1]}" for text in (owner[name] if column.many else [owner[name]])]
            owner[name] = texts if column.many else texts[0]
    for path, table in shape.tables.items():
        if rows := get_at(row, path):
            rows[:] = [_renamed(table, inner) for inner in rows]
    return row
