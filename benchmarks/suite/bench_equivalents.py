"""The metamorphic tests on larger random problems, through the gateway."""

import json

from benchmarks.suite.largest import cases
from benchmarks.table import Table
from drayline_schemas.suite import SERVICES as SERVICES
from tests.support.equivalents import disagreements, equivalents
from tests.support.solving import operation_of

ROWS = 60
NOTE = (
    "Each problem is restated with sentinels for nulls, money and quantities scaled by a million, "
    "the clock shifted, rows shuffled and ids renamed, and solved for {:g} s. A disagreement is a "
    "moved optimum, a bound above a checked plan, or a heuristic's result that moved by over 10%."
)


def run(bench):
    seconds = bench.seconds(2)
    columns = ["Operation", "Problem", "Pairs", "Disagreements"]
    table = Table("Equivalent problems", columns, NOTE.format(seconds))
    for case in cases(bench.data):
        count = max(ROWS, case.most // 800)
        if bench.wants(case.operation):
            found = list(_compare(bench, case.operation, case.make(count), seconds))
            wrong = "; ".join(text for texts in found for text in texts) or "none"
            table.add(case.operation, f"{count:,} {case.what}", len(found), wrong)
    yield table


def _compare(bench, name, problem, seconds):
    results = {}

    def post(route, **body):
        return bench.http.post(f"/v1/{name}/{route}", json=body).json()

    def solved(problem):
        if (key := json.dumps(problem)) not in results:
            results[key] = bench.solve(name, problem, time_limit_s=seconds).result
        return results[key]

    def evaluate(problem, plan):
        return post("evaluate", problem=problem, plan=plan)

    for pair in equivalents(operation_of(name), problem):
        if all(post("validate", problem=p)["valid"] for p in (pair.first, pair.second)):
            found = disagreements(pair, solved(pair.first), solved(pair.second), evaluate, 0.1)
            yield [f"{pair.name}: {text}" for text in found]
