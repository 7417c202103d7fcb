"""Seeded problems of any size."""

import numpy as np


def places(prefix, count, random, side=200):
    """Half of them around ten towns, in a square about the origin."""
    towns = random.uniform(-side / 2, side / 2, (10, 2))
    near = towns[random.integers(10, size=count)] + random.normal(0, side / 30, (count, 2))
    anywhere = random.uniform(-side / 2, side / 2, (count, 2))
    points = np.where(random.random((count, 1)) < 0.5, near, anywhere).round(2).tolist()
    return [{"id": f"{prefix}{k}", "x": x, "y": y} for k, (x, y) in enumerate(points)]


def deliveries(count, seed=0):
    """Two depots, two kinds of vehicle, time windows, returns and a skill."""
    random = np.random.default_rng(seed)
    stops = places("S", count, random, side=120)
    for stop in stops:
        stop |= {"delivery": int(random.integers(20, 200)), "service_time": 0.2}
        if random.random() < 0.5:
            opens = int(random.choice([8, 10, 13]))
            stop |= {"window_start": opens, "window_end": opens + 3}
        stop |= {"pickup": 50} if random.random() < 0.2 else {}
        stop |= {"skills": ["tail_lift"]} if random.random() < 0.1 else {}
    shift = {"count": count // 20, "shift_start": 6, "max_duration": 9, "cost_per_hour": 30}
    van = {"id": "van", "depot": "W", "capacity": 1200, "fixed_cost": 50, "cost_per_distance": 0.4}
    truck = {"id": "truck", "depot": "E", "capacity": 3000, "fixed_cost": 120}
    return {
        "depots": [{"id": "W", "x": -20, "y": 0}, {"id": "E", "x": 20, "y": 0}],
        "vehicles": [van | shift, truck | shift | {"skills": ["tail_lift"]}],
        "stops": stops,
        "travel": {"speed_kmh": 55},
    }


def working_day(count, seed=0):
    """In VROOM's format: a lunch break, two windows for many jobs, and few vehicles to spare."""
    random = np.random.default_rng(seed)
    points = np.array([(0, 0), *((p["x"], p["y"]) for p in places("S", count, random, side=80))])
    seconds = np.rint(np.hypot(*(points[:, None] - points).T) * 3600 / 45).astype(int)
    jobs = []
    for index in range(1, count + 1):
        job = {"id": index, "location_index": index, "service": 60 * int(random.integers(5, 16))}
        morning, afternoon = random.integers(8, 11), random.integers(13, 16)
        windows = [[3600 * int(hour), 3600 * int(hour + 2)] for hour in (morning, afternoon)]
        choices = [windows, windows, windows[:1], windows[1:], [[8 * 3600, 17 * 3600]]]
        job["time_windows"] = choices[random.integers(len(choices))]
        jobs.append(job | {"delivery": [int(random.integers(1, 10))]})
    lunch = {"id": 1, "time_windows": [[11 * 3600 + 1800, 13 * 3600]], "service": 2700}
    van = {"start_index": 0, "end_index": 0, "capacity": [140], "breaks": [lunch]}
    van |= {"time_window": [7 * 3600, 17 * 3600], "costs": {"fixed": 3600}}
    vehicles = [van | {"id": number} for number in range(2 + count // 20)]
    return {
        "vehicles": vehicles,
        "jobs": jobs,
        "matrices": {"car": {"durations": seconds.tolist()}},
    }


def restocking(count, periods=30, seed=0, matrix=True):
    """The recipe of Bertazzi, Paletta and Speranza, section 4, with their capacity per retailer."""
    random = np.random.default_rng(seed)
    retailers = places("R", count, random)
    for row in retailers:
        low = int(random.integers(10, 101))
        row |= {"min_stock": low, "max_stock": 2 * low, "start_stock": 1.5 * low}
        row |= {"demand": low // int(random.choice([2, 4, 5, 10]))}
        row |= {"holding_cost": random.uniform(0.5, 1)}
    supplier = {"id": "S", "x": 0, "y": 0, "holding_cost": random.uniform(0.5, 1)}
    supplier["start_stock"] = sum(row["min_stock"] for row in retailers)
    supplier["supply"] = sum(row["demand"] for row in retailers)
    problem = {"periods": periods, "supplier": supplier, "retailers": retailers}
    problem["vehicles"] = {"capacity": 10_000, "count": -(-count // 300)}
    if matrix:
        costs = np.triu(random.integers(10, 101, (count + 1, count + 1)), 1)
        ids = ["S", *(row["id"] for row in retailers)]
        problem["travel"] = {"ids": ids, "distances": (costs + costs.T).tolist()}
    return problem


def uncertain_lots(count, seed=0):
    random = np.random.default_rng(seed)
    customers = [
        row | {"demand": int(random.integers(4, 17))} for row in places("C", count, random)
    ]
    return {
        "depot": {"id": "D", "x": 0, "y": 0},
        "customers": customers,
        "vehicles": {"capacity": 150, "fixed_cost": 50},
        "demand_cv": 0.5,
        "late_penalty": 20,
    }


def steady_demand(count, seed=0):
    random = np.random.default_rng(seed)
    rows = places("D", count, random, side=500)
    for row in rows:
        row |= {"demand": round(random.lognormal(0, 0.8), 2), "stop_cost": 15}
        row |= {"holding_cost": round(random.uniform(1, 4), 2)}
    vehicles = {"capacity": 33, "fixed_cost": 100, "cost_per_distance": 1.2}
    return {"origin": {"id": "O", "x": 0, "y": 0}, "destinations": rows, "vehicles": vehicles}


def road_trips(nodes, count, seed=0):
    """A jittered grid with 1.5 edges a node, about as in the Swiss network of Engeler et al."""
    random, side = np.random.default_rng(seed), int(nodes**0.5) + 1
    points = (
        np.c_[np.arange(nodes) % side, np.arange(nodes) // side] + random.random((nodes, 2)) / 2
    )
    rows = [
        {"id": str(k), "x": x, "y": y} for k, (x, y) in enumerate((3 * points).round(3).tolist())
    ]
    pairs = [(k, k + 1) for k in range(nodes - 1) if (k + 1) % side]
    pairs += [(k, k + side) for k in range(nodes - side) if random.random() < 0.5]
    edges = [
        {
            "from_node": str(a),
            "to_node": str(b),
            "one_way": bool(b - a > 1 and random.random() < 0.1),
        }
        | {"road_class": "fast" if a // side % 10 == 0 or a % side % 10 == 0 else "slow"}
        for a, b in pairs
    ]
    classes = [{"id": "fast", "speed_kmh": 90}, {"id": "slow", "speed_kmh": 45}]
    travel = {"road_nodes": rows, "road_edges": edges, "road_classes": classes}
    origins = [rows[k] for k in random.permutation(nodes)[:count]]
    return {"origins": origins, "travel": travel | {"path_cost_per_hour": 50, "decimals": 2}}
