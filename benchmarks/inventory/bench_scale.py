"""Whole assortments through the gateway: seconds from request to answer, and proven quality."""

from benchmarks.inventory import assortments as made
from benchmarks.table import Table

INTERVALS = [{"interval": days} for days in (1, 2, 3, 4, 5, 6, 7, 10, 14, 28)]
DAYS = range(1, 29)

# Name, operation, seconds allowed, and how to make the problem.
INSTANCES = [
    ("discrete-10000", "shipment-schedule", 60, lambda: made.products(10_000, "discrete")),
    (
        "frequencies-10000",
        "shipment-schedule",
        10,
        lambda: made.products(10_000, "frequencies", frequencies=INTERVALS),
    ),
    (
        "three-links-100",
        "shipment-schedule",
        10,
        lambda: made.products(100, "frequencies", frequencies=INTERVALS[:6], links=3),
    ),
    *(
        (f"{s}-10000", "reorder-intervals", 60, lambda s=s: made.reordered_items(10_000, s))
        for s in ("joint", "warehouse_retailers", "serial")
    ),
    ("peak-1000", "staggering", 9.5, lambda: made.staggered_items(1_000, DAYS)),
    ("peak-weeks-1000", "staggering", 9.5, lambda: made.staggered_items(1_000, (7, 14, 21, 28))),
    ("peak-50", "staggering", 9.5, lambda: made.staggered_items(50, DAYS)),
    *(
        (f"{name}-{n}", "staggering", 9.5, lambda o=name, n=n, p=p: made.staggered_items(n, p, o))
        for name in ("max_headway", "squared_headways")
        for n, p in ((1_000, DAYS), (12, (14, 21, 28, 30, 42, 60)))
    ),
    *(
        (
            f"{field}-{name}",
            "critical-levels",
            60,
            lambda f=field, a=a: made.spare_parts(a[0], f, *a[1:]),
        )
        for field in ("stockout_cost", "fill_rate_target")
        for name, a in {
            "10000": (10_000,),
            "load-thousands": (1, "lot_for_lot_lost_sales", 3_000),
            "reorder-point-500": (500, "reorder_point_lost_sales"),
            "backorders-200": (200, "reorder_point_backorders"),
        }.items()
    ),
    ("one-tree-1011", "echelon-policy", 60, lambda: made.network((10, 100))),
    ("five-stages-1131", "echelon-policy", 60, lambda: made.network((2, 4, 10, 13))),
    ("items-1000x11", "echelon-policy", 60, lambda: made.network((10,), items=1_000)),
]


def run(bench):
    table = Table(
        "Inventory at scale",
        ["Operation", "Instance", "Seconds", "Outcome", "Gap %", "Peak MB", "Remark"],
        "Seeded random problems. Seconds run from the request to the whole answer.",
    )
    for name, operation, seconds, make in INSTANCES:
        if bench.wants(name):
            found = bench.solve(
                f"inventory/{operation}", make(), time_limit_s=bench.seconds(seconds)
            )
            result = found.result
            gap = None if result["gap"] is None else 100 * result["gap"]
            cells = found.seconds, result["outcome"], gap, found.peak_mb, _remark(result)
            table.add(operation, name, *cells)
    yield table


def _remark(result):
    plan = result["plan"]
    if "peak_stock" in result["costs"]:
        above = result["objective"] / plan["mean_stock"] - 1
        gain = plan["comparison"]["gain_over_random"]
        return f"{above:.2%} above mean stock; {gain:.1%} below random phases"
    if savings := plan.get("savings"):
        shared = savings["over_shared_stock"] / savings["shared_stock_cost"]
        separate = savings["over_separate_stocks"] / savings["separate_stocks_cost"]
        return f"saves {shared:.1%} on shared, {separate:.1%} on separate stocks"
    return ""
