"""Slotting at two sizes: plain, with a cap on moves, and with families."""

from benchmarks.table import Table
from benchmarks.warehouse import made


def run(bench):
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
            found = bench.solve("warehouse/slotting", problem, time_limit_s=bench.seconds(seconds))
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
    yield table
