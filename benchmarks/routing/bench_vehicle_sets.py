"""Vehicle routing on published sets and on generated days, beside PyVRP and VROOM."""

from statistics import fmean

from benchmarks.routing import generated
from benchmarks.routing.peers import PEERS, vroom_answer
from benchmarks.table import Table

OPERATION = "routing/vehicle-routing"
RICH = (
    "vrptw_1000",
    "vrp_mixed_fleet",
    "vrptw_depots",
    "vrptw_skills",
    "vrptw_prizes",
    "vrptw_reloads",
)
# Seconds, and whether PyVRP runs too.
SETS = dict.fromkeys(RICH, (20, True)) | dict.fromkeys(("cvrp_x", "vrptw_solomon"), (10, True))
SETS["cvrp_xxl"] = (120, False)


def instances(bench, folder):
    suffix = "txt" if folder in ("vrptw_solomon", "pdptw_li_lim") else "vrp"
    for name, value in bench.best_known(folder, prefix=f"{folder}/").items():
        yield name, value, bench.read(OPERATION, f"{folder}/{name}.{suffix}")


def checked_cost(bench, problem, routes):
    """A peer's routes pass the same checker as ours; None if they fail."""
    body = {"problem": problem, "plan": {"routes": routes}}
    verdict = bench.http.post(f"/v1/{OPERATION}/evaluate", json=body).json()
    return verdict["objective"] if verdict["feasible"] else None


def gaps(bench, folder, usual, has_peer):
    limit, peers = bench.seconds(usual), ["PyVRP"] * (has_peer and bench.peers)
    table = Table(
        f"Vehicle routing, {folder}, {limit:g} s: gap to the best known, in per cent",
        ["Instance", f"Drayline, threads={bench.threads}", *peers, "Drayline's peak MB"],
        "Peers have one thread. A dash is no feasible plan, and is left out of that column's mean.",
    )
    rows = []
    for name, value, problem in instances(bench, folder):
        ours = bench.solve(OPERATION, problem, time_limit_s=limit)
        costs = [checked_cost(bench, problem, PEERS[peer](problem, limit)) for peer in peers]
        rows.append(
            [c and round(100 * (c / value - 1), 3) for c in (ours.result["objective"], *costs)]
        )
        table.add(name, *rows[-1], ours.peak_mb)
    if len(rows) > 1:
        columns = (
            [cell for cell in column if cell is not None] for column in zip(*rows, strict=True)
        )
        table.add("Mean", *(fmean(column) if column else None for column in columns), None)
    return table


def pairs(bench):
    limit, peers = bench.seconds(20), list(PEERS) if bench.peers else []
    table = Table(
        f"Vehicle routing, pdptw_li_lim, {limit:g} s: vehicles and distance",
        ["Instance", "Best known distance", "Drayline", *peers],
        "Target: ahead of both peers in vehicles, then distance.",
    )
    for name, value, problem in instances(bench, "pdptw_li_lim"):
        costs = [bench.solve(OPERATION, problem, time_limit_s=limit).result["objective"]]
        costs += [checked_cost(bench, problem, PEERS[peer](problem, limit)) for peer in peers]
        fixed = problem["vehicles"][0]["fixed_cost"]
        table.add(name, value, *(c and f"{c // fixed:.0f} / {c % fixed:,.1f}" for c in costs))
    return table


def days(bench):
    most = bench.seconds(60)
    table = Table(
        "Vehicle routing, generated days with breaks and several windows, in VROOM's own time",
        ["Stops", "Seconds", "Drayline", "Unserved", "VROOM", "VROOM's unserved"],
        f"Both get the same JSON. VROOM's limit is {most:g} s. Target: cheaper, no fewer served.",
    )
    for count in (200, 1_000):
        if bench.peers and bench.wants(f"day {count}"):
            request = generated.working_day(count)
            theirs, seconds = vroom_answer(request, most)
            body = request | {"options": {"l": seconds}}
            ours = bench.http.post("/v1/routing/vroom", json=body).json()
            figures = [
                a and a["summary"][key] for a in (ours, theirs) for key in ("cost", "unassigned")
            ]
            table.add(count, seconds, *figures)
    return table


def run(bench):
    for folder, terms in SETS.items():
        if (table := gaps(bench, folder, *terms)).rows:
            yield table
    yield from (table for build in (pairs, days) if (table := build(bench)).rows)
