"""Facility location from coordinates, at a usual size and at ten times that."""

import numpy as np

from benchmarks.table import Table

KINDS = ["uncapacitated", "capacitated", "single source"]


def clustered(sites, customers, kind, seed=0):
    """Customers around 30 towns, with skewed demands; about one site in eight should open."""
    rng, wanted = np.random.default_rng(seed), sites / 8
    towns = rng.uniform(0, 1000, (30, 2))

    def places(prefix, count):
        near = towns[rng.integers(30, size=count)] + rng.normal(0, 30, (count, 2))
        at = np.where(rng.random((count, 1)) < 0.6, near, rng.uniform(0, 1000, (count, 2)))
        return [
            {"id": f"{prefix}{k}", "x": x, "y": y} for k, (x, y) in enumerate(at.round(2).tolist())
        ]

    demand = np.ceil(rng.lognormal(2, 1, customers))
    problem = {"facilities": places("F", sites), "customers": places("C", customers)}
    for row, amount in zip(problem["customers"], demand.tolist(), strict=True):
        row["demand"] = amount
    for row in problem["facilities"]:
        row["fixed_cost"] = round(150 * demand.sum() / wanted**1.5 * rng.uniform(0.7, 1.3))
        if kind != "uncapacitated":
            row["capacity"] = round(demand.sum() / wanted * rng.uniform(0.6, 1.4))
    return problem | {"single_source": kind == "single source"}


def run(bench):
    limit = bench.seconds(60)
    table = Table(
        f"Facility location from coordinates: to a gap of 0.5% or {limit:g} s",
        ["Problem", "Seconds", "Gap %", "Open", "Peak MB"],
    )
    for sites, customers in ((200, 10_000), (1_000, 20_000)):
        for kind in KINDS:
            if bench.wants(name := f"{sites:,} × {customers:,}, {kind}"):
                problem = clustered(sites, customers, kind)
                ours = bench.solve(
                    "location/facility-location", problem, time_limit_s=limit, gap=0.005
                )
                gap, opened = 100 * ours.result["gap"], len(ours.result["plan"]["open"])
                table.add(name, ours.seconds, gap, opened, ours.peak_mb)
    yield table
