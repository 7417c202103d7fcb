"""Vehicle routing on the X and Solomon samples, beside bare PyVRP, OR-Tools and VROOM."""

import time
from importlib.util import find_spec
from statistics import fmean

from benchmarks.routing.peers import PEERS, in_whole_numbers
from benchmarks.table import Table

OPERATION = "routing/vehicle-routing"
SETS = {"cvrp_x": "vrp", "vrptw_solomon": "txt"}


def checked_cost(bench, problem, routes):
    """A peer's routes pass the same checker as ours; None if they fail."""
    vehicle, stops = problem["vehicles"][0]["id"], problem["stops"]
    rows = [{"vehicle": vehicle, "stops": [{"id": stops[k - 1]["id"]} for k in r]} for r in routes]
    body = {"problem": problem, "plan": {"routes": rows}}
    verdict = bench.http.post(f"/v1/{OPERATION}/evaluate", json=body).json()
    return verdict["objective"] if verdict["feasible"] else None


def compare(bench, folder, limit):
    peers = {n: p for n, p in PEERS.items() if bench.peers and (n != "VROOM" or find_spec("vroom"))}
    table = Table(
        f"Vehicle routing, {folder}, {limit:g} s: gap to the best known, in per cent",
        ["Instance", f"Drayline, threads={bench.threads}", *peers],
        "Targets: level with PyVRP on one thread and ahead on two; ahead of the others. Peers have "
        "one thread. A dash is no feasible plan, and is left out of that column's mean.",
    )
    gaps, times = [], []
    for name, value in bench.best_known(folder, prefix=f"{folder}/").items():
        problem = bench.read(OPERATION, f"{folder}/{name}.{SETS[folder]}")
        ours = bench.solve(OPERATION, problem, time_limit_s=limit)
        costs, seconds = [ours.result["objective"]], [ours.seconds]
        for peer in peers.values():
            whole, began = in_whole_numbers(problem), time.perf_counter()
            routes = peer(whole, limit)
            seconds.append(time.perf_counter() - began)
            costs.append(checked_cost(bench, problem, routes))
        gaps.append([cost and round(100 * (cost / value - 1), 3) for cost in costs])
        times.append(seconds)
        table.add(name, *gaps[-1])
    for title, rows in (("Mean", gaps), ("Mean seconds", times)) if gaps else ():
        columns = (
            [cell for cell in column if cell is not None] for column in zip(*rows, strict=True)
        )
        table.add(title, *(fmean(column) if column else None for column in columns))
    return table


def run(bench):
    for limit in sorted({bench.seconds(10), bench.seconds(60)}):
        for folder in SETS:
            if (table := compare(bench, folder, limit)).rows:
                yield table
