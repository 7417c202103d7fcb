"""Order batching: published values, large waves beside savings, and the three carts."""

import statistics

import numpy as np

from benchmarks.table import Table
from benchmarks.warehouse import made
from drayline_schemas.warehouse.order_batches import OrderBatchesProblem
from drayline_solving.run import Run
from drayline_warehouse.order_batches import construction
from drayline_warehouse.order_batches.instance import Instance
from drayline_warehouse.order_batches.parts import parts_of
from drayline_warehouse.order_batches.pricing import prices_with

NAME = "warehouse/order-batches"
CARTS = {
    "I": ({"cart_capacity": 12, "sort_time_s": 4}, 64.2, 19.2),
    "II": ({"cart_capacity": 14, "max_orders_per_cart": 8, "sort_time_s": 5}, 67.9, 18.9),
    "III": ({"cart_capacity": 14, "max_orders_per_cart": 2, "sort_time_s": 2}, 57.2, 18.9),
}


def run(bench):
    if values := bench.best_known("muter_oencan", prefix="muter/"):
        yield published(bench, values)
    for part in (waves, pickers, carts):
        if bench.wants(part.__name__):
            yield part(bench)


def published(bench, values):
    table = Table(
        "Order batching: muter_oencan, optimal routing",
        ["instance", "published", "gap %", "outcome", "s", "savings gap %"],
    )
    gaps = []
    for name, value in values.items():
        problem = bench.read(NAME, f"muter_oencan/instances/{name}.txt", end_distance="1.5")
        ours = bench.solve(NAME, problem, time_limit_s=bench.seconds(10))
        savings = bench.solve(NAME, problem | {"method": "savings"})
        gaps.append(
            [100 * (round(found.result["objective"], 6) / value - 1) for found in (ours, savings)]
        )
        table.add(name, value, gaps[-1][0], ours.result["outcome"], ours.seconds, gaps[-1][1])
    means = [statistics.mean(column) for column in zip(*gaps, strict=True)]
    table.add("mean", None, means[0], None, None, means[1])
    return table


def pickers(bench):
    table = Table(
        "Order batching with pickers, hourly releases and due times, and lateness at a price of 1",
        ["orders", "pickers", "method", "s", "distance", "lateness", "orders late"],
        "There are as many pickers as the savings method's tours keep busy for the four hours.",
    )
    for count in (500, 5_000):
        problem, rng = (
            made.wave(count) | {"pick_time_s": 10, "lateness_cost": 1},
            np.random.default_rng(0),
        )
        work = bench.solve(NAME, problem | {"method": "savings"}).result["plan"]["total_time_s"]
        problem["picker_count"] = int(np.ceil(work / (4 * 3_600)))
        for order in problem["orders"]:
            order["release_s"] = 3_600 * int(rng.integers(3))
            order["due_s"] = order["release_s"] + 3_600 * int(rng.integers(1, 3))
        for method in ("savings", "search"):
            ours = bench.solve(NAME, problem | {"method": method}, time_limit_s=bench.seconds(10))
            figures = *ours.result["costs"].values(), ours.result["plan"]["orders_late"]
            table.add(count, problem["picker_count"], method, ours.seconds, *figures)
    return table


def waves(bench):
    table = Table(
        "Order batching: large waves",
        ["orders", "limit s", "s", "MB", "distance", "savings over all pairs", "better by %"],
    )
    for count, seconds in ((500, 10), (5_000, 50)):
        problem = made.wave(count)
        ours = bench.solve(NAME, problem, time_limit_s=bench.seconds(seconds))
        distance, peer = ours.result["objective"], _savings_over_all_pairs(problem)
        table.add(
            count, seconds, ours.seconds, ours.peak_mb, distance, peer, 100 * (1 - distance / peer)
        )
    return table


def carts(bench):
    table = Table(
        "Carts on De Bijenkorf's layout: savings batching, combined routing",
        ["cart", "distance saved %", "published", "time saved %", "published"],
        "Against one order a tour in location order; 0.9 m/s and 45 s a line, which are assumed.",
    )
    days = [made.store_day(seed % 2, seed) for seed in range(20)]

    def totals(settings):
        settings = {"method": "savings", "walking_speed": 0.9, "pick_time_s": 45} | settings
        results = [
            bench.solve(NAME, day | {"orders": orders} | settings).result for day, orders in days
        ]
        return np.sum([(r["objective"], r["plan"]["total_time_s"]) for r in results], axis=0)

    today = totals({"strategy": "location_order", "max_orders_per_cart": 1})
    for name, (cart, distance, time) in CARTS.items():
        saved = (100 * (1 - totals(cart | {"strategy": "combined"}) / today)).tolist()
        table.add(name, saved[0], distance, saved[1], time)
    return table


def _savings_over_all_pairs(problem):
    """The service pairs orders within groups; the peer has no such limit."""
    parsed = OrderBatchesProblem.model_validate(problem)
    instance = Instance(parsed, parts_of(parsed, Run(), 0))
    everyone = np.arange(instance.count)
    alone = prices_with(instance.wave, everyone[:0], everyone)
    batch_of, _ = construction.savings(instance.wave, alone, [everyone], lambda: False)
    numbers = np.unique(batch_of, return_inverse=True)[1]
    return float(instance.route(numbers, instance.rule, lambda: False).lengths.sum())
