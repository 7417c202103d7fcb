"""Seeded random problems. No public instance set exists for these models."""

import random

import numpy as np


def products(count, timing, **settings):
    draw = random.Random(1)
    rows = [
        {
            "id": f"P{index}",
            "demand_rate": draw.lognormvariate(0, 1),
            "holding_cost": draw.lognormvariate(-2, 1.5),
            "volume": draw.uniform(0.2, 2),
        }
        for index in range(count)
    ]
    volume = sum(row["demand_rate"] * row["volume"] for row in rows)
    vehicle = {"vehicle_capacity": 1.37 * volume, "shipment_cost": 12 * volume}
    problem = {"products": rows, "timing": timing}
    if links := settings.pop("links", 0):
        sizes = [1, 3.1, 0.6][:links]
        problem["modes"] = [
            {"id": f"M{link}", "link": link} | {name: size * v for name, v in vehicle.items()}
            for link, size in enumerate(sizes, start=1)
        ]
        return problem | settings
    return problem | vehicle | settings


def reordered_items(count, system, seed=1):
    draw = random.Random(seed)
    costs = sorted(draw.uniform(0.1, 2) for _ in range(count))
    items = [
        {
            "id": f"I{index}",
            "demand_rate": 10 if system == "serial" else draw.lognormvariate(1, 1),
            "order_cost": draw.lognormvariate(3, 1),
            "holding_cost": cost,
        }
        for index, cost in enumerate(costs)
    ]
    shared = 0 if system == "serial" else 5 * count
    settings = {"shared_order_cost": shared, "warehouse_holding_cost": 0.08}
    return {"system": system, "items": items} | settings


def staggered_items(count, periods, objective="peak_stock"):
    draw = random.Random(1)
    items = [
        {"id": f"I{index}", "period": draw.choice(periods), "quantity": draw.randint(1, 100)}
        for index in range(count)
    ]
    return {"items": items, "objective": objective}


def spare_parts(count, field, model="lot_for_lot_lost_sales", scale=1):
    draw = random.Random(1)
    values = (5000, 300, 20) if field == "stockout_cost" else (0.999, 0.97, 0.85)
    classes = [{"id": f"C{rank}", field: value} for rank, value in enumerate(values)]
    items = [
        {
            "id": f"I{i}",
            "lead_time": draw.randint(5, 60),
            "holding_cost": draw.lognormvariate(-1, 1),
        }
        for i in range(count)
    ]
    demands = [
        {
            "item": item["id"],
            "demand_class": row["id"],
            "demand_rate": scale * draw.lognormvariate(-3, 1),
        }
        for item in items
        for row in classes
    ]
    return {
        "model": model,
        "classes": classes,
        "items": items,
        "demands": demands,
        "order_cost": 50,
    }


def network(fan_outs, variation=None, items=1):
    """Trees in which each point of stage i supplies `fan_outs[i]` others."""
    draw, points = random.Random(1), []
    for item in range(items):
        stage = [{"id": "0", "item": f"I{item}", "lead_time": 5, "holding_cost": 0.2}]
        for fan_out in fan_outs:
            points += stage
            stage = [
                {
                    "id": f"{above['id']}.{number}",
                    "item": above["item"],
                    "supplier": above["id"],
                    "lead_time": draw.randint(1, 3),
                    "holding_cost": 2 * above["holding_cost"],
                }
                for above in stage
                for number in range(fan_out)
            ]
        for point in stage:
            mean = draw.lognormvariate(3, 0.7)
            point["demand_mean"] = mean
            point["demand_sd"] = mean * (variation or draw.uniform(0.3, 1.2))
            point["fill_rate_target"] = draw.choice([0.9, 0.95, 0.99])
        points += stage
    return {"stock_points": points}


def sales(items, lines, **settings):
    """Two years of lumpy sales with a common season, in which few items have most of the lines."""
    rng, days = np.random.default_rng(0), np.arange(730)
    popularity, season = rng.lognormal(0, 1.2, items), 1 + 0.5 * np.sin(days / 58)
    sold = rng.choice(items, lines, p=popularity / popularity.sum())
    when = rng.choice(days, lines, p=season / season.sum())
    sizes = np.ceil(rng.lognormal(rng.uniform(0, 3, items)[sold], 0.9))
    dates = [str(np.datetime64("2024-01-01") + day) for day in days]
    history = [
        {"item": f"SKU{item}", "date": dates[day], "quantity": units}
        for item, day, units in zip(sold.tolist(), when.tolist(), sizes.tolist(), strict=True)
    ]
    costs, waits = rng.lognormal(1.5, 1.2, items).round(2) + 0.01, rng.integers(2, 45, items)
    rows = [
        {"id": f"SKU{item}", "unit_cost": cost, "lead_time_days": wait, "on_hand": 50}
        for item, (cost, wait) in enumerate(zip(costs.tolist(), waits.tolist(), strict=True))
    ]
    return {"history": history, "items": rows, "order_cost": 20} | settings
