"""Each routing operation at a usual size and at ten times that."""

from benchmarks.routing import generated
from benchmarks.table import Table


def served(result):
    return f"{len(result['plan']['routes'])} routes, {len(result['plan']['unserved'])} unserved"


def gap(result):
    return f"gap {result['gap']:.1%}"


def zones(result):
    plan = result["plan"]
    shared, no_slack, own = (row["simulated_cost"]["mean"] for row in plan["strategies"])
    predicted = plan["strategies"][0]["predicted_cost"]
    return (
        f"{plan['days']} days; predicted {predicted / shared - 1:+.1%}, no slack "
        f"{no_slack / shared - 1:+.1%}, a sweeper per zone {own / shared - 1:+.1%}"
    )


def peddling(result):
    return f"{gap(result)}, {result['plan']['saving_over_direct']:.0%} below direct shipping"


def cells(result):
    return f"{len(result['plan']['ids']) ** 2:,} cells"


CASES = [
    ("vehicle-routing", "500 stops", lambda: generated.deliveries(500), served),
    ("vehicle-routing", "5,000 stops", lambda: generated.deliveries(5_000), served),
    ("inventory-routing", "300 × 30", lambda: generated.restocking(300, matrix=False), gap),
    ("inventory-routing", "3,000 × 30", lambda: generated.restocking(3_000, matrix=False), gap),
    ("delivery-zones", "500 customers", lambda: generated.uncertain_lots(500), zones),
    ("delivery-zones", "5,000 customers", lambda: generated.uncertain_lots(5_000), zones),
    ("periodic-distribution", "500 destinations", lambda: generated.steady_demand(500), peddling),
    (
        "periodic-distribution",
        "5,000 destinations",
        lambda: generated.steady_demand(5_000),
        peddling,
    ),
    (
        "travel-matrix",
        "1,150 places, 7,000 nodes",
        lambda: generated.road_trips(7_000, 1_150),
        cells,
    ),
    (
        "travel-matrix",
        "3,000 places, 70,000 nodes",
        lambda: generated.road_trips(70_000, 3_000),
        cells,
    ),
]


def run(bench):
    limit = bench.seconds(30)
    table = Table(
        f"Routing operations by size, with a limit of {limit:g} s",
        ["Operation", "Size", "Seconds", "Peak MB", "Objective", "Result"],
        "Targets: 500 destinations in 30 s; 1,150 × 1,150 on 7,000 nodes in 2 s.",
    )
    for operation, size, build, describe in CASES:
        if bench.wants(f"{operation} {size}"):
            ours = bench.solve(f"routing/{operation}", build(), time_limit_s=limit)
            note = describe(ours.result) if ours.result["plan"] else "no plan"
            table.add(operation, size, ours.seconds, ours.peak_mb, ours.result["objective"], note)
    yield table
