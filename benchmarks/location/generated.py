"""Seeded network design problems on GeoNames postcodes. All quantities and costs are made up."""

import csv
from collections import Counter

import numpy as np


def postcodes(data, country):
    """One place for each postcode."""
    with (data / "geo_postcodes" / f"zipcodes.{country}.csv").open(encoding="utf-8") as lines:
        rows = [row for row in csv.DictReader(lines) if row["latitude"]]
    # The German list gives large firms postcodes of their own, which have no area.
    rows = [row for row in rows if row["state_code"].isalpha()] or rows
    found = {row["zipcode"]: (float(row["latitude"]), float(row["longitude"])) for row in rows}
    return [{"id": code, "lat": lat, "lon": lon} for code, (lat, lon) in found.items()]


def sample(places, count, random, prefix):
    chosen = random.choice(len(places), count, replace=count > len(places))
    return [places[k] | {"id": f"{prefix}{n}"} for n, k in enumerate(chosen)]


def reverse_network(places, sources, candidates, levels, seed):
    """Options of two and four steps, with yield loss; a market for every five sources."""
    random = np.random.default_rng(seed)
    origins, sites, markets = (
        sample(places, count, random, prefix)
        for count, prefix in ((sources, "S"), (candidates, "L"), (sources // 5, "M"))
    )
    steps = {"sort": 1, "dismantle": 2, "shred": 4, "melt": 6}
    amounts = random.uniform(50, 500, sources)
    total = amounts.sum()
    sizes = [("small", 0.15, 1.0), ("large", 0.4, 1.8)] if levels else [(None, None, 1.0)]
    options = {"reuse": (0.4, 1.0), "recycle": (0.6, 0.8)}
    return {
        "recovery_options": [
            {"id": "reuse", "steps": list(steps)[:2]},
            {"id": "recycle", "steps": list(steps)},
        ],
        "step_details": [{"option": "recycle", "type": "shred", "yield_share": 0.8}],
        "locations": origins + sites + markets,
        "cost_per_unit_distance": 0.15,
        "sites": [
            {
                "location": site["id"],
                "type": kind,
                "level": level,
                "fixed_cost": base * factor,
                "capacity": share and share * total,
            }
            for site in sites
            for kind, weight in steps.items()
            for base in [weight * 0.6 * total * random.uniform(0.8, 1.2)]
            for level, share, factor in sizes
        ],
        "supplies": [
            {"location": origin["id"], "option": option, "quantity": share * amount}
            for origin, amount in zip(origins, amounts, strict=True)
            for option, (share, _) in options.items()
        ],
        "demands": [
            {"location": market["id"], "option": option, "quantity": share * output * total * part}
            for option, (share, output) in options.items()
            for market, part in zip(markets, random.dirichlet([5] * len(markets)), strict=True)
        ],
    }


def multi_period_sourcing(places, count, variant, seed):
    """Ten warehouses, five plants and twelve months; the summer peak is above plant capacity."""
    random = np.random.default_rng(seed)
    customers, warehouses, plants = (
        sample(places, size, random, prefix) for size, prefix in ((count, "C"), (10, "W"), (5, "P"))
    )
    season = 1 + 0.4 * np.sin(np.arange(12) * np.pi / 6 - 2)
    demand = random.lognormal(3, 0.7, (count, 1)) * season * random.uniform(0.7, 1.3, (count, 12))
    monthly = demand.sum(0)
    extra = {"optional": True, "fixed_cost": 25 * monthly.mean()} if variant == "optional" else {}
    limits = {
        "max_throughput": (0.2 if extra else 0.11) * monthly.max(),
        "stock_capacity": 0.25 * monthly.mean(),
    }
    return {
        "periods": 12,
        "cyclic": True,
        "plants": [
            p | {"capacity": 0.22 * monthly.mean(), "production_cost": random.uniform(0, 3)}
            for p in plants
        ],
        "warehouses": [
            w | limits | extra | {"holding_cost": random.uniform(1, 2)} for w in warehouses
        ],
        "customers": [
            c | {"static": variant == "switching" and j % 3 == 0} for j, c in enumerate(customers)
        ],
        "demands": [
            {"customer": customer["id"], "period": t + 1, "quantity": demand[j, t]}
            for j, customer in enumerate(customers)
            for t in range(12)
        ],
        "supply_cost_per_unit_distance": 0.05,
        "delivery_cost_per_unit_distance": 0.2,
    } | ({"switch_cost": 100, "shelf_life": 3} if variant == "switching" else {})


def service_areas(places, count, seed):
    """Thirty depots within 5% of the mean. Past the number of postcodes, points are scattered."""
    random = np.random.default_rng(seed)
    spread = 0.03 * (count > len(places))
    customers = [
        place
        | {axis: place[axis] + random.normal(0, spread) for axis in ("lat", "lon")}
        | {"demand": random.lognormal(3, 1)}
        for place in sample(places, count, random, "C")
    ]
    return {"customers": customers, "depot_count": 30, "balance": 0.05, "compare_k_means": True}


def depot_network(places, count, kind, seed):
    """A week of a dairy with a depot at each of four plants, in kg, km and hours."""
    random = np.random.default_rng(seed)
    towns = {
        "Bern": (46.95, 7.45),
        "Lausanne": (46.52, 6.63),
        "Luzern": (47.05, 8.31),
        "Gossau": (47.42, 9.25),
    }
    plants = [{"id": name, "lat": lat, "lon": lon} for name, (lat, lon) in towns.items()]
    customers = sample(places, count, random, "C")
    sizes, bought = random.lognormal(5.5, 1, count), 290 if kind == "dense" else 30
    demands = [
        {"customer": customer["id"], "product": f"P{p}", "quantity": round(size * part, 3)}
        for customer, size in zip(customers, sizes.tolist(), strict=True)
        for p, part in zip(
            random.choice(290, bought, replace=False).tolist(),
            random.dirichlet([2] * bought).tolist(),
            strict=True,
        )
    ]
    total, by_product = sizes.sum(), Counter()
    for row in demands:
        by_product[row["product"]] += row["quantity"]
    limits = [max(0.65 * total / 290, 0.52 * by_product[f"P{p}"]) for p in range(290)]
    problem = {
        "plants": plants,
        "products": [
            {"id": f"P{p}", "price": random.uniform(2, 8), "discount": random.uniform(0.01, 0.04)}
            for p in range(290)
        ],
        "plant_products": [
            {"plant": plants[i]["id"], "product": f"P{p}"}
            | ({"capacity": limits[p]} if kind == "plant limits" else {})
            for p in range(290)
            for i in random.choice(4, 2, replace=False)
        ],
        "depots": [
            plant
            | {"fixed_cost": total * random.uniform(0.004, 0.008), "throughput_cost": 0.03}
            | ({"capacity": 0.2 * total} if kind == "depot limits" else {})
            for plant in plants
        ],
        "distributors": [
            customers[j] | {"id": f"D{j}", "customer": customers[j]["id"]}
            for j in np.argsort(-sizes)[:82]
        ],
        "customers": [c | {"deliveries": int(random.integers(1, 4))} for c in customers],
        "demands": demands,
        "distributor_radius": 15,
        "haul_capacity": 20_000,
        "haul_cost_per_distance": 1.6,
        "haul_cost_per_hour": 70,
        "haul_fixed_time": 0.75,
        "tour_capacity": 6_000,
        "tour_cost_per_distance": 1.1,
        "tour_cost_per_hour": 60,
        "max_tour_duration": 10,
        "stop_time": 0.2,
        "travel": {"detour_factor": 1.3},
    }
    if kind == "tiers":
        problem["discount_tiers"] = [{"from_quantity": 0.006 * total, "extra_discount": 0.005}]
    if kind == "analyses":
        problem["analyses"] = ["distributors", "closures", "cost_ranges", "curve"]
        problem["sweep_radii"] = [5, 10, 15, 20, 25, 30, 35, 40]
    return problem


def location_inventory(places, count, seed):
    """A year in weeks, with a season, in pallets and km."""
    random = np.random.default_rng(seed)
    means = random.lognormal(0, 0.7, count).tolist()
    return {
        "periods": 52,
        "season": [
            {"period": t + 1, "factor": 1 + 0.5 * np.sin(t * np.pi / 26)} for t in range(52)
        ],
        "plants": sample(places, 2, random, "P"),
        "warehouses": [
            site | {"fixed_cost": 25 * count * random.uniform(0.8, 1.2), "lead_time": 2}
            for site in sample(places, 100, random, "W")
        ],
        "customers": [
            customer | {"demand": mean, "demand_sd": 2 * mean}
            for customer, mean in zip(sample(places, count, random, "C"), means, strict=True)
        ],
        "vehicle_capacity": 12,
        "cost_per_distance": 1.4,
        "supply_cost_per_unit_distance": 0.05,
        "stop_cost": 15,
        "holding_cost": 8,
        "warehouse_holding_cost": 6,
    }
