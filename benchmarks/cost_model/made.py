"""Made-up orders of the size that Feige, Klaus and Werr give, on the German postcodes."""

import csv
from datetime import date, timedelta

import numpy as np
from scipy.cluster.vq import kmeans2

from drayline_cost_model.network_scenarios.instance import PARCEL_TARIFF
from drayline_transport.freight import SPEEDS, STOP_TIMES

PLANTS = [(53.1, 8.9), (52.0, 8.5), (49.5, 11.0), (48.8, 9.3)]


def place(name, position, **more):
    return {"id": name, "lat": float(position[0]), "lon": float(position[1]), **more}


def orders(count, customers, rng):
    """About 600 kg on average, with a few large customers who order most often."""
    dates = [str(date(2026, 1, 5) + timedelta(7 * (n // 5) + n % 5)) for n in range(250)]
    size = rng.lognormal(0, 1.3, customers)
    columns = (
        np.sort(rng.integers(250, size=count)),
        rng.choice(4, count, p=[0.4, 0.25, 0.2, 0.15]),
        rng.choice(customers, count, p=size / size.sum()),
        np.clip(rng.lognormal(4.8, 1.8, count), 1, 120_000).round(1),
    )
    return [
        {
            "id": str(n),
            "date": dates[day],
            "factory": f"F{plant}",
            "customer": f"C{to}",
            "weight": kg,
        }
        for n, (day, plant, to, kg) in enumerate(zip(*(c.tolist() for c in columns), strict=True))
    ]


def deliveries(count):
    rows = orders(count, count // 25, np.random.default_rng(0))
    for row in rows:
        row["supplier"] = row.pop("factory")
    return {"deliveries": rows, "max_days_per_week": 3}


def areas(count):
    figures = enumerate(np.random.default_rng(0).uniform(1, 80, (count, 3)).tolist())
    rows = [{"id": str(n), "stops": s, "depot_distance": d, "area": a} for n, (s, d, a) in figures]
    return {"areas": rows, "capacity": 30}


def network(data, count):
    """Four partners, and the paper's ten scenarios."""
    rng = np.random.default_rng(0)
    with (data / "geo_postcodes/zipcodes.de.csv").open(encoding="utf-8") as lines:
        spots = [(r["latitude"], r["longitude"]) for r in csv.DictReader(lines) if r["latitude"]]
    spots = rng.choice(np.array(spots, float), 14_500, replace=False)
    problem = {"depots": [], "assignments": []}
    for name, depots in (("main", 31), ("lean", 18)):
        centres, owners = kmeans2(spots, depots, minit="++", seed=1)
        problem["depots"] += [place(f"D{n}", at, network=name) for n, at in enumerate(centres)]
        problem["assignments"] += [
            {"network": name, "customer": f"C{n}", "depot": f"D{d}"} for n, d in enumerate(owners)
        ]
    layouts = [(None, "main"), (None, "lean"), (["W1", "W2"], "main"), (["W1", "W2"], "lean")]
    return problem | {
        "orders": orders(count, len(spots), rng),
        "partners": [{"id": f"P{n}"} for n in range(4)],
        "factories": [place(f"F{n}", at, partner=f"P{n}") for n, at in enumerate(PLANTS)],
        "warehouses": [place(f"W{n}", at) for n, at in enumerate(PLANTS)],
        "customers": [place(f"C{n}", at) for n, at in enumerate(spots)],
        "scenarios": [
            {"id": f"{n}{'ab'[days]}", "warehouses": kept, "network": name, "coordinate_days": days}
            for n, (kept, name) in enumerate([*layouts, (["W1"], "main")])
            for days in (False, True)
        ],
        "speeds": [{"from_distance": d, "speed_kmh": v, "cost_factor": f} for d, v, f in SPEEDS],
        "stop_times": [{"weight": kg, "hours": hours} for kg, hours in STOP_TIMES],
        "parcel_tariff": [{"max_weight": kg, "fixed_charge": c} for kg, c in PARCEL_TARIFF],
        "travel": {"detour_factor": 1.25},
    }
