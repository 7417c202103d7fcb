"""Network scenarios at the paper's size and at ten times that, beside the tests' plain loop."""

import threading
import time
from contextlib import contextmanager
from itertools import combinations
from statistics import median

from benchmarks.cost_model import made
from benchmarks.table import Table
from drayline_schemas.cost_model.network_scenarios import NetworkScenariosProblem
from tests.cost_model.plain_loop import PlainLoop

OPERATION = "cost-model/network-scenarios"
ORDERS = 365_000
COPIES = 9


@contextmanager
def quotes_meanwhile(bench):
    """The seconds that small jobs of the same service take."""
    body = {
        "problem": {"shipments": [{"id": "S", "weight": 500, "distance": 300}], "break_lanes": 0}
    }
    times, done = [], threading.Event()

    def ask():
        while not done.wait(0.2):
            reply = bench.http.post("/v1/cost-model/freight-quotes", json=body, params={"wait": 60})
            times.append(reply.raise_for_status().elapsed.total_seconds())

    thread = threading.Thread(target=ask)
    thread.start()
    try:
        yield times
    finally:
        done.set()
        thread.join()


def plain_job(problem):
    """The loop's seconds for the whole job and for a mean scenario, and the scenarios' costs."""
    parsed = NetworkScenariosProblem.model_validate(problem)
    began = time.perf_counter()
    loop, names = PlainLoop(parsed), [partner.id for partner in parsed.partners]
    for partner in parsed.partners:
        loop.evaluate(partner, [partner.id])
    for size in (2, 3):
        for coalition in combinations(names, size):
            loop.evaluate(next(s for s in parsed.scenarios if s.share_savings), coalition)
    joint = time.perf_counter()
    costs = [loop.evaluate(scenario, names) for scenario in parsed.scenarios]
    ended = time.perf_counter()
    return ended - began, (ended - joint) / len(costs), [c.total() - c["stops"] for c in costs]


def run(bench):
    sizes = Table(
        "Network scenarios: ten scenarios and all 15 coalitions",
        ["Orders", "s", "of which in the job", "MB"],
        "14,500 customers, 4 partners, 31 and 18 depots, 250 days. Targets: 60 s and 2 GB at "
        "365,000 orders, and about ten times its time and memory at ten times the orders.",
    )
    for count in (ORDERS, 10 * ORDERS):
        if not bench.wants(f"orders-{count}"):
            continue
        problem = made.network(bench.data, count)
        ten = [dict(scenario) for scenario in problem["scenarios"]]
        problem["scenarios"][5]["share_savings"] = True
        found = bench.median_of(3 if count == ORDERS else 1, OPERATION, problem)
        sizes.add(f"{count:,}", found.seconds, found.job["progress"]["elapsed_s"], found.peak_mb)
        if count == ORDERS:
            yield from at_the_papers_size(bench, problem, ten, found)
    yield sizes


def at_the_papers_size(bench, problem, ten, found):
    more = [row | {"id": f"{row['id']}-{n}"} for n in range(COPIES) for row in ten]
    larger = problem | {"scenarios": problem["scenarios"] + more}
    longer = bench.solve(OPERATION, larger)
    each = (longer.seconds - found.seconds) / len(more)
    table = Table(
        "Network scenarios beside the plain loop, 365,000 orders",
        ["Work", "Drayline, s", "Plain loop, s", "Times faster"],
        "Targets: about a second for a scenario, and 30 times faster than the loop. Our times "
        "are over HTTP; a scenario is the mean of 90 added to the job, half of them coordinated. "
        "The loop gets the orders already parsed, and gives costs by kind only.",
    )
    whole, one, totals = plain_job(problem) if bench.peers else (None, None, [])
    for total, row in zip(totals, found.result["plan"]["scenarios"][1:], strict=bench.peers):
        if abs(total / row["total"] - 1) > 1e-6:
            raise RuntimeError(f"the loop prices {row['scenario']} at {total}, not {row['total']}")
    table.add("A scenario, once loaded", each, one, one and one / each)
    table.add("Ten scenarios, 15 coalitions", found.seconds, whole, whole and whole / found.seconds)
    yield table

    body = bench.http.build_request("POST", f"/v1/{OPERATION}?wait=600", json={"problem": problem})
    with quotes_meanwhile(bench) as times:
        bench.http.send(body).raise_for_status()
    table = Table(
        "Quotes while that job is sent, stored and run", ["Quotes", "Median ms", "Worst ms"]
    )
    table.add(len(times), 1000 * median(times), 1000 * max(times))
    yield table
