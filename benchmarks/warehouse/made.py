"""Seeded problems of the sizes in the literature. Flows and dimensions are published figures."""

import math
import random
from itertools import accumulate, pairwise

# De Koster, Roodbergen and van Voorden: two blocks of 11 aisles, entered by the middle aisle.
ZONE = {
    "aisles": 11,
    "blocks": 2,
    "aisle_length": 18.6,
    "aisle_spacing": 2.1,
    "cross_aisle_width": 2.0,
    "depot": {"aisle": 1, "cross_aisle": 2},
}
HALL = {"aisles": 20, "aisle_length": 40, "aisle_spacing": 3, "cross_aisle_width": 2}


def lines_of(sizes, layout, seed=0):
    rng = random.Random(seed)
    orders = [f"O{order}" for order, size in enumerate(sizes) for _ in range(size)]
    return [
        {
            "id": f"L{k}",
            "order": order,
            "aisle": rng.randint(1, layout["aisles"]),
            "block": rng.randint(1, layout.get("blocks", 1)),
            "position": round((rng.randrange(42) + 0.5) / 42 * layout["aisle_length"], 2),
        }
        for k, order in enumerate(orders)
    ]


def pick_lists(count, layout=HALL, picks=30):
    lines = lines_of([picks] * count, layout)
    return {"layout": layout, "lines": lines, "include_path": False, "compare": False}


def wave(count, layout=HALL):
    rng = random.Random(count)
    sizes = [rng.randint(1, 8) for _ in range(count)]
    return {
        "layout": layout,
        "orders": [{"id": f"O{k}", "size": size} for k, size in enumerate(sizes)],
        "lines": lines_of(sizes, layout),
        "cart_capacity": 30,
        "include_path": False,
    }


def store_day(zone, seed):
    """A day's orders of one of the two zones studied, with bins by the published regression."""
    count, mean, base, slope = [(47, 17.0, 0.994, 0.156), (29, 31.6, 1.026, 0.076)][zone]
    rng = random.Random(seed)
    sizes = [min(math.ceil(rng.expovariate(1 / mean)), int(11 / slope) - 1) for _ in range(count)]
    lines = [line | {"side": rng.choice(["left", "right"])} for line in lines_of(sizes, ZONE, seed)]
    orders = [{"id": f"O{k}", "size": math.ceil(base + slope * n)} for k, n in enumerate(sizes)]
    return {"layout": ZONE, "lines": lines, "include_path": False}, orders


def slotting(count, orders, family_size=0, seed=0):
    rng = random.Random(seed)
    aisles = max(4, int(count**0.5 / 4))
    depth = math.ceil(1.1 * count / aisles)
    length = min(depth / 2, 60)
    slots = [
        {"id": f"A{a}-{k}", "aisle": a, "position": round(length * (k - 0.5) / depth, 2)}
        for a in range(1, aisles + 1)
        for k in range(1, depth + 1)
    ]
    items = [{"id": f"I{k}", "slot": s["id"]} for k, s in enumerate(rng.sample(slots, count))]
    for k, item in enumerate(items if family_size else ()):
        item["family"] = f"F{k % (count // family_size)}"
    weights, lines = list(accumulate(1 / (k + 3) for k in range(count))), []
    for order in range(orders):
        picks = rng.choices(range(count), cum_weights=weights, k=rng.randint(1, 8))
        if family_size:
            families = count // family_size
            picks = [
                k if rng.random() < 0.3 else k - k % families + picks[0] % families for k in picks
            ]
        lines += [{"order": f"O{order}", "item": f"I{k}"} for k in dict.fromkeys(picks)]
    layout = {"aisles": aisles, "aisle_length": length, "aisle_spacing": 3, "cross_aisle_width": 2}
    return {"layout": layout, "slots": slots, "items": items, "lines": lines}


# Van der Meer and de Koster: pallets a day, and the order in which each area's list searches.
FLOWS = {
    "Labeling": {"Shipping": 159},
    "Check-in": {"Storage": 22},
    "Receiving": {"Storage": 109, "Overflow": 2, "Odd-size": 2},
    "RPA": {"Storage": 9, "CRA": 1},
    "Storage": {"Labeling": 144, "Shipping": 31, "SRA": 17, "RPA": 5, "Storage": 2},
    "Overflow": {"Labeling": 4, "Shipping": 12},
    "Odd-size": {"Labeling": 11, "Shipping": 40, "RPA": 1},
    "Returns": {"Storage": 6},
    "CRA": {"Storage": 4},
}
WORK_LISTS = {
    "Shipping": "Odd-size Overflow Check-in Receiving Storage Labeling",
    "SRA": "RPA CRA Storage Returns Receiving Labeling",
    "RPA": "RPA CRA Returns Receiving Storage Labeling",
    "Storage": "Storage RPA CRA Returns Overflow Receiving Labeling",
    "Overflow": "Overflow Odd-size Storage RPA CRA Returns",
    "Odd-size": "Odd-size Overflow Storage RPA CRA Returns",
    "CRA": "CRA RPA Storage Returns Receiving Labeling",
    "Labeling": "Labeling Storage Returns Receiving",
}
# The layout is made up: a one-way ring with three short cuts.
RING = {
    "Receiving": (0, 0),
    "Storage": (0, 120),
    "SRA": (50, 170),
    "RPA": (90, 170),
    "CRA": (130, 170),
    "Returns": (170, 150),
    "Labeling": (170, 100),
    "Shipping": (220, 0),
    "Odd-size": (160, -30),
    "Overflow": (100, -30),
    "Check-in": (40, -20),
}


def pallet_hall(vehicles=5, capacity=1, batch=1):
    arcs = [*pairwise([*RING, "Receiving"]), ("Storage", "Labeling")]
    arcs += [("Labeling", "Receiving"), ("CRA", "Storage")]
    return {
        "nodes": [
            {"id": name, "x": x, "y": y, "parking": name in ("Receiving", "Labeling", "Odd-size")}
            for name, (x, y) in RING.items()
        ],
        "paths": [{"from_node": a, "to_node": b} for a, b in arcs],
        "periods": [{"id": "day", "hours": 7.5}],
        "flows": [
            {"origin": origin, "destination": destination, "loads": loads}
            | ({"batch_size": batch} if origin in ("Receiving", "Check-in") else {})
            for origin, row in FLOWS.items()
            for destination, loads in row.items()
        ],
        "work_lists": [
            {"node": node, "search": [area]}
            for node, areas in WORK_LISTS.items()
            for area in areas.split()
        ],
        "vehicles": [{"id": "AGV", "count": vehicles, "capacity": capacity}],
        "speed": 2,
        "acceleration": 0.5,
        "pick_up_s": 15,
        "set_down_s": 15,
    }


def loading(families, machines, eligible, load=0.95, seed=0):
    """`load` is the fraction of capacity that the families take on machines of mean speed."""
    rng = random.Random(seed)
    speeds = [rng.randint(6, 14) * 100 for _ in range(machines)]
    jobs = [
        {"id": f"J{f}-{k}", "family": f"F{f}", "quantity": 1000 * rng.randint(2, 40)}
        for f in range(families)
        for k in range(rng.randint(1, 3))
    ]
    hours = [rng.randint(2, 14) for _ in range(families)]
    capacity = round(
        (sum(j["quantity"] for j in jobs) / (sum(speeds) / machines) + sum(hours)) / machines / load
    )
    return {
        "machines": [{"id": f"M{m}", "capacity": capacity} for m in range(machines)],
        "families": [{"id": f"F{f}"} for f in range(families)],
        "capabilities": [
            {
                "family": f"F{f}",
                "machine": f"M{m}",
                "speed": round(speeds[m] * rng.uniform(0.85, 1.15)),
                "setup_time": (time := round(hours[f] * rng.uniform(0.5, 1.5), 1)),
                "setup_cost": round(40 * time),
            }
            for f in range(families)
            for m in rng.sample(range(machines), eligible)
        ],
        "jobs": [job | {"due": round(capacity * rng.uniform(0.3, 1.2))} for job in jobs],
    }


def schedule(jobs, machines, objective="tardy_jobs", seed=0):
    rng = random.Random(seed)
    families, horizon = max(3, jobs // 8), 21 * jobs / machines
    releases = [round(horizon * max(0, rng.uniform(-0.5, 0.6))) for _ in range(jobs)]
    return {
        "objective": objective,
        "machines": [{"id": f"M{m}"} for m in range(machines)],
        "families": [{"id": f"F{f}", "setup_time": rng.randint(5, 15)} for f in range(families)],
        "capabilities": [
            {"family": f"F{f}", "machine": f"M{m}", "speed": rng.choice([500, 1000, 1000, 2000])}
            for f in range(families)
            for m in rng.sample(range(machines), min(machines, max(2, machines // 3), 8))
        ],
        "jobs": [
            {
                "id": f"J{k}",
                "family": f"F{rng.randrange(families)}",
                "quantity": 2000 * rng.randint(2, 22),
                "release": release,
                "due": round(release + 30 + horizon * rng.uniform(0.05, 0.6)),
            }
            | ({} if objective == "tardy_jobs" else {"weight": rng.randint(1, 5)})
            for k, release in enumerate(releases)
        ],
    }
