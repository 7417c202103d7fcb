"""Joint replenishment and serial systems against stockpyl, which is installed separately."""

import time
from itertools import accumulate, pairwise
from statistics import mean
from types import SimpleNamespace

import numpy as np

from benchmarks.inventory import assortments as made
from benchmarks.table import Table

# Echelon holding costs and lead times from the top, the stock-out cost, and demand's deviation.
CHAINS = {
    "chain-2": ([1, 3], [4, 1], 40, 20),
    "chain-3": ([2, 2, 3], [2, 1, 1], 37, 20),
    "chain-5": ([1, 1, 1, 1, 1], [3, 2, 2, 1, 1], 99, 25),
}
DEMAND = 100


def run(bench):
    eoq = serial = None
    note = "stockpyl was left out."
    if bench.peers:
        try:
            from stockpyl import eoq, helpers
            from stockpyl import ssm_serial as serial

            # stockpyl 1.0 counts on NumPy 1, where copy=False meant "only if needed", and an
            # array of one element passed for a number.
            helpers.np = SimpleNamespace(**vars(np) | {"array": _array_of_numpy_1})
            serial.find_nearest = lambda *arguments: helpers.find_nearest(*arguments).squeeze()
            note = ""
        except ImportError:
            note = "stockpyl could not be imported, so it was skipped."
    yield _joint(bench, eoq, note)
    yield _serial(bench, serial, note)


def _array_of_numpy_1(*arguments, copy=True, **named):
    return np.array(*arguments, copy=copy or None, **named)


def _joint(bench, eoq, note):
    table = Table(
        "Joint replenishment against Silver's heuristic in stockpyl",
        ["Items", "Drayline mean %", "worst %", "stockpyl mean %", "worst %", "Drayline cheaper"],
        note or "Cost above the lower bound, on 20 random problems of each size.",
    )
    for count in (5, 50, 1_000):
        if not bench.wants(f"joint-{count}"):
            continue
        ours, theirs = [], []
        for seed in range(20):
            problem = made.reordered_items(count, "joint", seed)
            result = bench.solve("inventory/reorder-intervals", problem).result
            ours.append(100 * (result["objective"] / result["bound"] - 1))
            if eoq:
                names = ("order_cost", "holding_cost", "demand_rate")
                columns = ([item[name] for item in problem["items"]] for name in names)
                heuristic = eoq.joint_replenishment_problem_silver_heuristic
                *_, cost = heuristic(problem["shared_order_cost"], *columns)
                theirs.append(100 * (cost / result["bound"] - 1))
        peer = [None] * 3
        if theirs:
            wins = sum(our < their - 1e-9 for our, their in zip(ours, theirs, strict=True))
            peer = [mean(theirs), max(theirs), f"{wins} of {len(ours)}"]
        table.add(count, mean(ours), max(ours), *peer)
    return table


def _serial(bench, serial, note):
    table = Table(
        "Serial systems against Chen and Zheng's algorithm in stockpyl",
        ["Chain", "Fill rate", "Drayline's", "Holding cost", "Drayline's", "Seconds", "Drayline's"],
        note
        or "stockpyl's levels, optimal for a stock-out cost and normal demand, are simulated. "
        "Drayline then gets the fill rate that they reach as its target, and is simulated without "
        "tuning. Seconds leave out the simulation.",
    )
    for name, (echelon, lead_times, stockout, deviation) in CHAINS.items():
        if not (serial and bench.wants(name)):
            continue
        started = time.perf_counter()
        found, _ = serial.optimize_base_stock_levels(
            num_nodes=len(echelon),
            echelon_holding_cost=echelon,
            # Periodic review exposes the last stage for one more day.
            lead_time=[*lead_times[:-1], lead_times[-1] + 1],
            stockout_cost=stockout,
            demand_mean=DEMAND,
            demand_standard_deviation=deviation,
        )
        seconds = time.perf_counter() - started
        levels = list(accumulate((found[stage] for stage in sorted(found, reverse=True)), min))
        points = [
            {"id": str(at), "supplier": str(at - 1) if at else None}
            | {"lead_time": days, "holding_cost": cost}
            for at, (days, cost) in enumerate(zip(lead_times, accumulate(echelon), strict=True))
        ]
        points[-1] |= {"demand_mean": DEMAND, "demand_sd": deviation}
        given = [{"max_stock": float(upper - lower)} for upper, lower in pairwise(levels)]
        given.append({"order_up_to": float(levels[-1])})
        fixed = [point | setting for point, setting in zip(points, given, strict=True)]
        their_fill, their_cost = _simulated(bench, {"stock_points": fixed})
        problem = {"stock_points": points, "fill_rate_target": their_fill}
        our_fill, our_cost = _simulated(bench, problem)
        our_seconds = bench.solve("inventory/echelon-policy", problem).seconds
        fills = f"{their_fill:.4f}", f"{our_fill:.4f}"
        table.add(name, *fills, their_cost, our_cost, seconds, our_seconds)
    return table


def _simulated(bench, problem):
    settings = {"simulate": True, "precision": 0.0002}
    plan = bench.solve("inventory/echelon-policy", problem | settings).result["plan"]
    fill_rate = plan["stock_points"][-1]["simulated_fill_rate"]["mean"]
    return fill_rate, plan["items"][0]["simulated_holding_cost"]
