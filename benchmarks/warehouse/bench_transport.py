"""Internal transport: the time of one replication, and the published trends on another layout."""

from benchmarks.table import Table
from benchmarks.warehouse import made
from drayline_schemas.warehouse.internal_transport import DispatchRule

NAME = "warehouse/internal-transport"


def run(bench):
    table = Table("Internal transport: one replication", ["rule", "moves", "s", "MB"])
    for rule, days in [*((rule.value, 10) for rule in DispatchRule), ("nv_stdf", 100)]:
        problem = made.pallet_hall(7) | {"rules": [rule], "days": days, "replications": 1}
        found = bench.solve(NAME, problem)
        table.add(rule, found.result["plan"]["rules"][0]["loads"], found.seconds, found.peak_mb)
    yield table
    rules = [rule.value for rule in DispatchRule]
    table = Table(
        "Internal transport: mean throughput seconds on the published flows",
        ["vehicles", "capacity", "batch", *rules, "nv_stdf waiting", "nv_stdf utilisation"],
        "Three replications of ten days. The layout is made up; * marks an overloaded fleet.",
    )
    for fleet in [(6, 1, 1), (6, 1, 3), (6, 2, 1), (6, 2, 3), (6, 3, 1), (7, 1, 1), (8, 1, 1)]:
        plan = bench.solve(NAME, made.pallet_hall(*fleet) | {"replications": 3}).result["plan"]
        rows = {row["rule"]: row for row in plan["rules"]}
        times = [
            f"{rows[r]['throughput_time_s']['mean']:.0f}{'*' * rows[r]['overloaded']}"
            for r in rules
        ]
        nearest = rows["nv_stdf"]
        table.add(*fleet, *times, nearest["waiting_time_s"]["mean"], nearest["utilisation"]["mean"])
    yield table
