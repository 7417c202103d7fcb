"""The network design operations, each at a usual size and at ten times that."""

from benchmarks.location import generated
from benchmarks.table import Table

COLUMNS = ["Problem", "Seconds", "Outcome", "Gap %", "Peak MB"]


def run(bench):
    german = generated.postcodes(bench.data, "de")
    # A process keeps memory from one job to the next, so the leanest come first.
    yield _location_inventory(bench, german)
    yield _reverse_networks(bench, german)
    yield _sourcing(bench, german)
    yield _service_areas(bench, german)
    yield _depot_networks(bench, generated.postcodes(bench.data, "ch"))


def _cells(name, ours):
    gap = ours.result["gap"]
    return name, ours.seconds, ours.result["outcome"], gap and 100 * gap, ours.peak_mb


def _reverse_networks(bench, places):
    limit = bench.seconds(60)
    table = Table(f"Reverse network, four steps: to a gap of 1% or {limit:g} s", COLUMNS)
    for sources, levels, seed in (
        (100, False, 0),
        (100, False, 1),
        (100, True, 0),
        (1000, False, 0),
    ):
        kind = "two capacity levels" if levels else "uncapacitated"
        if bench.wants(name := f"reverse: {sources:,} sources × 50 locations, {kind}, seed {seed}"):
            problem = generated.reverse_network(places, sources, 50, levels, seed)
            ours = bench.solve("location/reverse-network", problem, time_limit_s=limit, gap=0.01)
            table.add(*_cells(name, ours))
    return table


def _sourcing(bench, places):
    limit = bench.seconds(60)
    table = Table(
        f"Multi-period sourcing, 10 warehouses × 5 plants × 12 periods: to 0.5% or {limit:g} s",
        [*COLUMNS, "Switches"],
    )
    for count, kind in (
        (1000, "basic"),
        (1000, "switching"),
        (1000, "optional"),
        (10_000, "basic"),
    ):
        if bench.wants(name := f"sourcing: {count:,} customers, {kind}"):
            problem = generated.multi_period_sourcing(places, count, kind, 0)
            ours = bench.solve(
                "location/multi-period-sourcing", problem, time_limit_s=limit, gap=0.005
            )
            table.add(*_cells(name, ours), (ours.result["plan"] or {}).get("switches"))
    return table


def _service_areas(bench, places):
    limit = bench.seconds(30)
    table = Table(
        f"Service areas, 30 depots within 5% of the mean demand, {limit:g} s",
        ["Problem", "Seconds", "Above k-means %", "Load / mean", "The same, k-means", "Peak MB"],
        "k-means has the same objective, and ignores the limits.",
    )
    for count in (8_000, 80_000):
        if bench.wants(name := f"areas: {count:,} customers"):
            problem = generated.service_areas(places, count, 0)
            ours = bench.solve("location/service-areas", problem, time_limit_s=limit)
            if ours.result["plan"] is None:
                table.add(name, ours.seconds, None, "no plan", None, ours.peak_mb)
                continue
            loads = [depot["demand"] for depot in ours.result["plan"]["depots"]]
            plain, mean = ours.result["plan"]["k_means"], sum(loads) / len(loads)
            above = spread = None
            if plain["objective"]:
                above = 100 * (ours.result["objective"] / plain["objective"] - 1)
                spread = _spread(plain["smallest_demand"], plain["largest_demand"], mean)
            kept = _spread(min(loads), max(loads), mean)
            table.add(name, ours.seconds, above, kept, spread, ours.peak_mb)
    return table


def _spread(least, most, mean):
    return f"{least / mean:.2f} to {most / mean:.2f}"


def _depot_networks(bench, places):
    limit = bench.seconds(60)
    table = Table(
        f"Depot network, 290 products, 4 depots, 82 distributors: to proof or {limit:g} s",
        [*COLUMNS, "Analyses proven"],
        "A customer buys 30 products, or all 290 in the dense problem. The last three problems "
        "stop at a gap of 0.1%.",
    )
    plain = [(3400, "plan"), (3400, "analyses"), (3400, "dense"), (34_000, "analyses")]
    for count, kind in (*plain, (3400, "depot limits"), (3400, "plant limits"), (3400, "tiers")):
        if bench.wants(name := f"depots: {count:,} customers, {kind}"):
            problem = generated.depot_network(places, count, kind, 0)
            gap = 1e-6 if (count, kind) in plain else 0.001
            ours = bench.solve("location/depot-network", problem, time_limit_s=limit, gap=gap)
            tables = ("comparisons", "cost_ranges", "throughput_ranges", "curve", "radius_sweep")
            proven = [row["proven"] for key in tables for row in ours.result["plan"][key] or []]
            table.add(*_cells(name, ours), f"{sum(proven)} of {len(proven)}" if proven else None)
    return table


def _location_inventory(bench, places):
    limit = bench.seconds(60)
    table = Table(
        f"Location and inventory, 100 candidates, 52 periods: to 0.1% or {limit:g} s",
        [*COLUMNS, "Warehouses", "Dispatches"],
    )
    for count in (1_000, 10_000):
        for level in (None, 0.98):
            kind = "safety stock" if level else "no safety stock"
            if bench.wants(name := f"inventory: {count:,} customers, {kind}"):
                problem = generated.location_inventory(places, count, 0) | {"service_level": level}
                ours = bench.solve(
                    "location/location-inventory", problem, time_limit_s=limit, gap=0.001
                )
                plan = ours.result["plan"]
                table.add(*_cells(name, ours), len(plan["open"]), len(plan["dispatch_periods"]))
    return table
