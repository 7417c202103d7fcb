"""Seeded network studies on GeoNames postcodes, and the plain strong model of one.

All quantities and costs are made up.
"""

import numpy as np
from scipy import sparse

from benchmarks.location.generated import sample
from benchmarks.location.textbook import Matrices
from drayline_schemas.places import Place, Travel
from drayline_transport.travel import distances


def study(places, counts, seed, *, single_source, most_open=None, reach=300, share=0.9):
    """`counts`: plants, candidate DCs, sizes, customers and products. Larger sizes are cheaper by
    the unit, each plant makes most products at its own cost, and plants have 30% to spare."""
    random = np.random.default_rng(seed)
    plants, depots, sizes, customers, products = counts
    quantity = random.lognormal(4, 0.7, (customers, 1)) * random.uniform(0.3, 1.7, (1, products))
    quantity = (quantity * random.uniform(0.5, 1.5, quantity.shape)).round()
    total, usual = quantity.sum(), most_open or depots / 5
    sites = [
        place | {"group": "plant", "capacity": round(1.3 * total / plants), "force_open": True}
        for place in sample(places, plants, random, "P")
    ]
    candidates = [
        place | {"group": "DC", "handling_cost": round(random.uniform(1, 2), 2)}
        for place in sample(places, depots, random, "D")
    ]
    return {
        "sites": sites + candidates,
        "sizes": [
            {
                "site": site["id"],
                "id": f"size {k + 1}",
                "capacity": round(scale * total / usual),
                "fixed_cost": round(rent * scale**0.7 * total / usual),
            }
            for site in candidates
            for rent in [random.uniform(6, 9)]
            for k, scale in enumerate(np.geomspace(0.7, 1.6, sizes))
        ],
        "groups": [{"id": "DC", "max_open": most_open}],
        "supplies": [
            {"site": site["id"], "product": f"p{p}", "unit_cost": round(random.uniform(2, 6), 2)}
            for k, site in enumerate(sites)
            for p in range(products)
            if (k + p) % 3
        ],
        "customers": sample(places, customers, random, "C"),
        "demands": [
            {"customer": f"C{j}", "product": f"p{p}", "quantity": float(quantity[j, p])}
            for j, p in np.argwhere(quantity)
        ],
        "rates": [
            {"from_group": "plant", "to_group": "DC", "cost_per_unit_distance": 0.03},
            {"from_group": "DC", "cost_per_unit_distance": 0.12},
        ],
        "service_targets": [{"distance": reach, "share": share}],
        "single_source": single_source,
    }


def plain_model(problem):
    """Of a single-sourced study. Columns: sizes, assignments, and flows from plant to DC."""
    plants, depots = ([s for s in problem["sites"] if s["group"] == g] for g in ("plant", "DC"))
    products = sorted({row["product"] for row in problem["demands"]})
    m, n, count = len(depots), len(problem["customers"]), len(products)
    quantity = np.zeros((count, n))
    for row in problem["demands"]:
        quantity[products.index(row["product"]), int(row["customer"][1:])] = row["quantity"]
    making = np.full((len(plants), 1, count), np.inf)
    for row in problem["supplies"]:
        making[int(row["site"][1:]), 0, products.index(row["product"])] = row["unit_cost"]
    inward, outward = (rate["cost_per_unit_distance"] for rate in problem["rates"])
    last, weight = _between(depots, problem["customers"]), quantity.sum(0)
    handling = np.array([[site["handling_cost"]] for site in depots])
    flow = (making + inward * _between(plants, depots)[:, :, None]).ravel()
    fixed, room = (
        np.array([z[key] for z in problem["sizes"]]) for key in ("fixed_cost", "capacity")
    )
    cost = np.concatenate((fixed, ((handling + outward * last) * weight).ravel(), flow))
    eye, ones, [target] = sparse.eye, np.ones, problem["service_targets"]
    is_open = sparse.kron(eye(m), ones((1, len(fixed) // m)))
    within = sparse.csr_matrix(((last <= target["distance"]) * weight).ravel())
    blocks = [
        ([is_open, None, None], 0, 1),
        (
            [sparse.csr_matrix(ones(len(fixed))), None, None],
            0,
            problem["groups"][0]["max_open"] or m,
        ),
        ([None, sparse.kron(ones((1, m)), eye(n)), None], 1, 1),
        ([-sparse.kron(is_open, ones((n, 1))), eye(m * n), None], -np.inf, 0),
        ([-is_open @ sparse.diags(room * 1.0), sparse.kron(eye(m), weight), None], -np.inf, 0),
        ([None, within, None], target["share"] * weight.sum(), 1e20),
        (
            [None, -sparse.kron(eye(m), quantity), sparse.kron(ones(len(plants)), eye(m * count))],
            0,
            0,
        ),
        ([None, None, sparse.kron(eye(len(plants)), ones(m * count))], 0, plants[0]["capacity"]),
    ]
    heights = [next(part.shape[0] for part in row if part is not None) for row, _, _ in blocks]
    matrix = sparse.bmat([row for row, _, _ in blocks]).tocsr()
    matrix.eliminate_zeros()
    whole = np.arange(len(cost)) < len(cost) - len(flow)
    low, high = (np.repeat([block[side] for block in blocks], heights) for side in (1, 2))
    upper = np.where(whole, 1, np.where(np.isinf(cost), 0, weight.sum()))
    return Matrices(np.nan_to_num(cost, posinf=0), whole, upper, matrix, low, high)


def _between(origins, destinations):
    def places(rows):
        return [Place(id=row["id"], lat=row["lat"], lon=row["lon"]) for row in rows]

    return distances(Travel(), places(origins), places(destinations))
