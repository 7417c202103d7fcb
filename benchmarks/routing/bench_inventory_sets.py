"""Inventory routing against published values, and against the heuristic of Bertazzi et al."""

from statistics import fmean

from benchmarks.routing import generated
from benchmarks.table import Table

OPERATION = "routing/inventory-routing"
# Folder, file of values, policy, seconds, and the target for the mean gap in per cent.
SETS = [
    ("irp_archetti2007", "best_known.csv", "order_up_to", 10, 0.1),
    ("irp_archetti2007", "best_known_ML.csv", "max_level", 10, 0.1),
    ("irp_archetti2012", "best_known.csv", "order_up_to", 60, 0),
    ("irp_archetti2012", "best_known_ML.csv", "max_level", 60, 0),
    ("irp_dimacs", "best_known.csv", "max_level", 60, 1),
]


def published(bench):
    table = Table(
        "Inventory routing: gap to published values, in per cent",
        [
            "Set",
            "Policy",
            "Instances",
            "Limit s",
            "Mean s",
            "Mean gap",
            "Worst gap",
            "Target",
            "Proven",
            "Start and Improve",
        ],
        "The last column is the mean gap of `start_improve`, where it finds a plan.",
    )
    for folder, file, policy, usual, target in SETS:
        limit, gaps, heuristic, runs = bench.seconds(usual), [], [], []
        for name, value in bench.best_known(folder, file, f"{folder}/{policy}/").items():
            problem = bench.read(OPERATION, f"{folder}/{name}.dat") | {"policy": policy}
            runs.append(bench.solve(OPERATION, problem, time_limit_s=limit))
            gaps.append(100 * (runs[-1].result["objective"] / value - 1))
            plain = bench.solve(OPERATION, problem | {"method": "start_improve"}).result
            heuristic += [100 * (plain["objective"] / value - 1)] if plain["plan"] else []
        if runs:
            proven = sum(one.result["outcome"] == "optimal" for one in runs)
            timing = (len(runs), limit, fmean(one.seconds for one in runs))
            quality = (round(fmean(gaps), 3), round(max(gaps), 3), f"≤ {target}", proven)
            table.add(folder, policy, *timing, *quality, fmean(heuristic) if heuristic else None)
    return table


def largest_of_the_paper(bench):
    table = Table(
        "Inventory routing: 300 retailers × 30 periods, by the recipe of Bertazzi et al.",
        ["Method", "Limit s", "Seconds", "Peak MB", "Objective", "Transport"],
        "Targets: a plan in 5 s, under 1 GB, and cheaper than `start_improve` at 60 s.",
    )
    for method, limit in (("start_improve", 60), ("auto", 5), ("auto", bench.seconds(60))):
        ours = bench.solve(
            OPERATION, generated.restocking(300) | {"method": method}, time_limit_s=limit
        )
        costs = (ours.result["objective"], ours.result["costs"]["transport"])
        table.add(method, limit, ours.seconds, ours.peak_mb, *costs)
    return table


def run(bench):
    if (table := published(bench)).rows:
        yield table
    if bench.wants("paper"):
        yield largest_of_the_paper(bench)
