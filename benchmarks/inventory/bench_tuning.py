"""How far simulated fill rates are from their targets, before and after tuning."""

from itertools import product

from benchmarks.inventory import assortments as made
from benchmarks.table import Table


def run(bench):
    table = Table(
        "Echelon fill rates against their targets",
        ["Variation", "Worst miss by formula", "Worst miss tuned", "Most imbalance", "Seconds"],
        "Misses are in points, over two and three stages, reviews every 1 and 4 days, and balanced "
        "stock and multiple criteria. Tuned levels are measured on fresh random numbers. Imbalance "
        "is the largest share of reviews at any point; seconds are those of the slowest tuning.",
    )
    for variation in (0.3, 0.6, 1.0, 1.5, 2.0):
        if not bench.wants(f"cv-{variation}"):
            continue
        misses, imbalance, seconds = {"simulate": 0.0, "tune": 0.0}, 0.0, 0.0
        for shape, review, rule, mode in product(
            ((4,), (2, 3)), (1, 4), ("balanced_stock", "multiple_criteria"), misses
        ):
            settings = {"review_period": review, "rationing": rule, mode: True}
            found = bench.solve(
                "inventory/echelon-policy", made.network(shape, variation) | settings
            )
            seconds = max(seconds, found.seconds)
            for row in found.result["plan"]["stock_points"]:
                imbalance = max(imbalance, row["imbalance_share"] or 0)
                if reached := row["simulated_fill_rate"]:
                    miss = 100 * abs(reached["mean"] - row["fill_rate_target"])
                    misses[mode] = max(misses[mode], miss)
        table.add(variation, *misses.values(), imbalance, seconds)
    yield table
