"""Network design beside the plain strong model on HiGHS and SCIP, and at a large size."""

from statistics import geometric_mean

from benchmarks.location import textbook
from benchmarks.location.generated import postcodes
from benchmarks.location.studies import plain_model, study
from benchmarks.table import Table

OPERATION = "location/network-design"
GAP = 0.005


def run(bench):
    german = postcodes(bench.data, "de")
    yield _ordinary(bench, german)
    yield _large(bench, german)


def _ordinary(bench, places):
    limit, ratios = bench.seconds(60), []
    table = Table(
        "3 plants, 12 DCs in two sizes, 200 customers, 3 products, at most 5 DCs, 90% within "
        "300 km, single-sourced: seconds to a gap of 0.5%",
        ["Problem", "Drayline", "HiGHS", "SCIP", "Times sooner", "Cost / peers' best"],
    )
    for seed in range(6):
        if not bench.wants(name := f"ordinary, seed {seed}"):
            continue
        problem = study(places, (3, 12, 2, 200, 3), seed, single_source=True, most_open=5)
        ours = bench.solve(OPERATION, problem, time_limit_s=limit, gap=GAP)
        if not bench.peers:
            table.add(name, ours.seconds, None, None, None, None)
            continue
        model = plain_model(problem)
        peers = [solver(model, limit, GAP) for solver in (textbook.on_highs, textbook.on_scip)]
        ratios.append(min(peer.seconds for peer in peers) / ours.seconds)
        best = min(filter(None, (peer.objective for peer in peers)), default=None)
        cost = f"{ours.result['objective'] / best:.4f}" if best else ours.result["outcome"]
        table.add(name, ours.seconds, *(peer.seconds for peer in peers), ratios[-1], cost)
    if ratios:
        table.note = f"Geometric mean: {geometric_mean(ratios):.1f} times sooner."
    return table


def _large(bench, places):
    limit = bench.seconds(60)
    table = Table(
        "10 plants, 100 DCs in three sizes, 2,000 customers, 10 products, 90% within 100 km: to a "
        f"gap of 1% or {limit:g} s",
        ["Problem", "Seconds", "Gap %", "Peak MB"],
    )
    for kind, seed in (("single-sourced", 0), ("single-sourced", 1), ("split", 0), ("split", 1)):
        if bench.wants(name := f"large, {kind}, seed {seed}"):
            counts = (10, 100, 3, 2_000, 10)
            problem = study(places, counts, seed, single_source=kind != "split", reach=100)
            ours = bench.solve(OPERATION, problem, time_limit_s=limit, gap=0.01)
            gap = ours.result["gap"]
            table.add(name, ours.seconds, gap and 100 * gap, ours.peak_mb)
    return table
