"""Slotting: generated at two sizes, by real tours of real orders, and from a long history."""

from collections import Counter
from itertools import product

from benchmarks.inventory.retail import invoice_lines
from benchmarks.table import Table
from benchmarks.warehouse import made

NAME = "warehouse/slotting"


def run(bench):
    yield _generated(bench)
    yield _retail(bench)
    yield _long_history(bench)


def _retail(bench):
    table = Table(
        "Real tours of a wholesaler's newest fifth of orders",
        ["instance", "today", "aisle by aisle %", "round_trips %", "tours %"],
        "Walking saved against today's slots, which are in the order of the items' codes.",
    )
    for strategy, blocks in (("s_shape", 1), ("optimal", 1), ("optimal", 2)):
        if not bench.wants(name := f"retail-{strategy}-{blocks}"):
            continue
        problem, filled = retail_slotting(bench.data, blocks)
        problem["strategy"] = strategy
        tests = [
            bench.solve(NAME, problem | changes, time_limit_s=bench.seconds(60)).result["plan"][
                "test"
            ]
            for changes in ({"items": filled, "max_moves": 0}, {}, {"objective": "tours"})
        ]
        today = tests[1]["distance_before"]
        table.add(name, today, *(100 * (1 - test["distance_after"] / today) for test in tests))
    return table


def retail_slotting(data, blocks):
    """The problem on 20 aisles, and its items placed aisle by aisle by falling number of picks."""
    lines = [{"order": order, "item": item} for order, item, *_ in invoice_lines(data)]
    codes, depth = sorted({line["item"] for line in lines}), 50 // blocks
    places = product(range(1, 21), range(1, blocks + 1), range(depth), ("left", "right"))
    slots = [
        {"id": f"S{n}", "aisle": aisle, "block": block, "position": cell + 0.5, "side": side}
        for n, (aisle, block, cell, side) in enumerate(places)
    ]
    orders = list(dict.fromkeys(line["order"] for line in lines))
    seen = set(orders[: len(orders) - len(orders) // 5])
    picks = Counter(line["item"] for line in lines if line["order"] in seen)
    today, filled = (
        [{"id": item, "slot": f"S{n}"} for n, item in enumerate(ranked)]
        for ranked in (codes, sorted(codes, key=lambda item: -picks[item]))
    )
    layout = {
        "aisles": 20,
        "blocks": blocks,
        "aisle_length": depth,
        "aisle_spacing": 3,
        "cross_aisle_width": 2,
    }
    return {"layout": layout, "slots": slots, "items": today, "lines": lines}, filled


def _long_history(bench):
    table = Table("Two million lines of 20,000 items", ["objective", "s", "MB", "saving %"])
    for objective in ("round_trips", "tours"):
        if bench.wants(f"long-{objective}"):
            problem = made.slotting(20_000, 470_000) | {"objective": objective}
            del problem["lines"][2_000_000:]
            found = bench.solve(NAME, problem, time_limit_s=bench.seconds(60))
            table.add(
                objective,
                found.seconds,
                found.peak_mb,
                100 * found.result["plan"]["test"]["saving_share"],
            )
    return table


def _generated(bench):
    table = Table(
        "Slotting",
        [
            "instance",
            "lines",
            "s",
            "MB",
            "outcome",
            "gap %",
            "moves",
            "saving on orders held back %",
        ],
        "Items start in random slots, and their popularity follows Zipf's law.",
    )
    for count, seconds in ((5_000, 5), (50_000, 25)):
        kinds = {"plain": (0, {}), "capped": (0, {"max_moves": count // 50}), "families": (20, {})}
        for kind, (family_size, settings) in kinds.items():
            if not bench.wants(name := f"{kind}-{count}"):
                continue
            problem = made.slotting(count, 2 * count, family_size) | settings
            problem["forward"] = {"volume": count, "pick_saving_s": 25, "restock_time_s": 120}
            found = bench.solve(NAME, problem, time_limit_s=bench.seconds(seconds))
            result, plan = found.result, found.result["plan"]
            figures = (100 * result["gap"], plan["moves"], 100 * plan["test"]["saving_share"])
            table.add(
                name,
                len(problem["lines"]),
                found.seconds,
                found.peak_mb,
                result["outcome"],
                *figures,
            )
    return table
