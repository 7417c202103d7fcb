"""Replenishment on real sales against the textbook rule, at scale, and (s,S) against stockpyl."""

import time

import numpy as np

from benchmarks.inventory import assortments as made
from benchmarks.inventory.retail import ORIGINS, read_retail
from benchmarks.table import Table

NAME = "inventory/replenishment"


def run(bench):
    yield _retail(bench)
    yield _scale(bench)
    yield _min_max(bench)


def _retail(bench):
    table = Table(
        "A wholesaler's second half-year, planned every four weeks from the days before",
        ["Target", "Fill rate %", "Stated %", "Cost a day", "Textbook's", "Saving %"],
        "Stated is the replayed fill rate of the last plan. The textbook rule gets the safety "
        "factor that reaches the same fill rate.",
    )
    for target, share in (("assortment", 0.9), ("assortment", 0.95), ("item", 0.95)):
        if not bench.wants(f"retail-{target}-{share}"):
            continue
        retail, policies = read_retail(bench.data), {}
        for origin in ORIGINS:
            problem = retail.problem(origin, fill_rate=share, target=target)
            plan = bench.solve(NAME, problem).result["plan"]
            rows = [(row["reorder_point"], row["order_quantity"]) for row in plan["policies"]]
            policies[origin] = tuple(np.array(rows).T)
        fill_rate, cost = retail.replay(policies)
        textbook, stated = retail.textbook_cost(fill_rate), plan["replayed_fill_rate"]
        figures = 100 * fill_rate, 100 * stated, cost, textbook, 100 * (1 - cost / textbook)
        table.add(f"{share:.0%}, {target}", *figures)
    return table


def _scale(bench):
    table = Table("50,000 items with 3 million lines", ["Case", "Seconds", "MB", "Items replayed"])
    cases = {"item": {}, "assortment": {"target": "assortment"}, "min_max": {"policy": "min_max"}}
    for name, settings in cases.items():
        if bench.wants(f"scale-{name}"):
            found = bench.solve(NAME, made.sales(50_000, 3_000_000, **settings))
            table.add(name, found.seconds, found.peak_mb, found.result["plan"]["replay"]["items"])
    return table


def _min_max(bench):
    try:
        from stockpyl.ss import s_s_discrete_exact
    except ImportError:
        s_s_discrete_exact = None
    table = Table(
        "Optimal (s,S) for Poisson demand, holding 1, backorders 9 and 64 an order",
        ["Mean", "s, S", "Cost", "Seconds", "stockpyl's s, S", "Cost", "Seconds"],
    )
    for mean in (10, 21, 64):
        if not bench.wants(f"min-max-{mean}"):
            continue
        items = [{"id": "a", "demand_mean": mean, "holding_cost": 1, "backorder_cost": 9}]
        problem = {"items": items, "lead_time_days": 0, "order_cost": 64, "policy": "min_max"}
        found, peer = bench.median_of(3, NAME, problem), [None] * 3
        if bench.peers and s_s_discrete_exact:
            started = time.perf_counter()
            low, high, cost = s_s_discrete_exact(1, 9, 64, True, mean)
            peer = [f"{low:g}, {high:g}", f"{cost:.3f}", time.perf_counter() - started]
        [policy] = found.result["plan"]["policies"]
        levels = f"{policy['reorder_point']:g}, {policy['order_up_to']:g}"
        table.add(mean, levels, f"{found.result['objective']:.3f}", found.seconds, *peer)
    return table
