"""Quotes, delivery days and tour estimates at a usual size and at ten times that."""

import csv

from benchmarks.cost_model import made
from benchmarks.table import Table

SHIPMENTS = {
    "id": "Order ID",
    "weight": "Weight",
    "origin": "Origin Port",
    "destination": "Destination Port",
    "carrier": "Carrier",
    "service": "Service Level",
}
TARIFFS = {
    "carrier": "Carrier",
    "service": "svc_cd",
    "origin": "orig_port_cd",
    "destination": "dest_port_cd",
    "min_weight": "minm_wgh_qty",
    "max_weight": "max_wgh_qty",
    "minimum_charge": "minimum cost",
    "rate_per_kg": "rate",
    "transit_days": "tpt_day_cnt",
}


def brunel(bench, file, columns):
    with (bench.data / "brunel_freight" / file).open(encoding="utf-8") as lines:
        return [{ours: row[own] for ours, own in columns.items()} for row in csv.DictReader(lines)]


def problems(bench, times):
    rows = brunel(bench, "OrderList.csv", SHIPMENTS)
    quotes = {
        "shipments": [row | {"id": f"{row['id']}/{n}"} for n in range(times) for row in rows],
        "tariffs": brunel(bench, "FreightRates.csv", TARIFFS),
    }
    yield "freight-quotes", "Brunel", quotes
    yield "freight-quotes", "Brunel, any carrier", quotes | {"keep_carriers": False}
    yield "delivery-days", "a year", made.deliveries(36_500 * times)
    yield "tour-estimates", "postcodes", made.areas(5_000 * times)


def run(bench):
    table = Table(
        "The cost model's other operations",
        ["Operation", "Instance", "Rows", "s", "MB", "Objective", "Unpriced"],
    )
    for times in (1, 10):
        for operation, name, problem in problems(bench, times):
            if bench.wants(f"{operation}-{times}"):
                found = bench.solve(f"cost-model/{operation}", problem)
                rows, result = len(next(iter(problem.values()))), found.result
                unpriced = len(result["plan"]["unpriced"]) if "tariffs" in problem else None
                figures = (found.seconds, found.peak_mb, result["objective"], unpriced)
                table.add(operation, name, f"{rows:,}", *figures)
    yield table
