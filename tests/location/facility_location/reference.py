"""Small random problems, and their optimum by enumeration of the open sites."""

import itertools
import math
import random

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def random_problem(seed, sites=4, customers=6):
    """Each of the operation's features is on in some of the problems."""
    rng = random.Random(seed)

    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    def place(name):
        return {"id": name, "x": rng.randint(0, 20), "y": rng.randint(0, 20)}

    limited, floors = rng.choice([0, 0.7, 1]), rng.choice([0, 0, 0.5])
    total = 5 * customers
    problem = {
        "facilities": [
            place(f"F{i}")
            | {"fixed_cost": rng.choice([0, 40, rng.randint(10, 150), rng.uniform(10, 150)])}
            | sometimes(limited, capacity=rng.randint(0, 4 * total // sites))
            | sometimes(floors, min_throughput=rng.randint(1, 1 + 2 * total // sites))
            | sometimes(0.3, handling_cost=rng.randint(0, 4))
            | sometimes(0.1, **{rng.choice(["force_open", "force_closed"]): True})
            for i in range(sites)
        ],
        "customers": [
            place(f"C{j}")
            | {"demand": rng.choice([rng.randint(0, 10), rng.randint(1, 20) / 2])}
            | sometimes(0.1, unserved_penalty=rng.randint(0, 30))
            for j in range(customers)
        ],
        "single_source": rng.random() < 0.5,
    }
    matrix = [
        [None if rng.random() < 0.15 else rng.randint(0, 60) for _ in range(customers)]
        for _ in range(sites)
    ]
    scenarios = [
        {"id": "low", "probability": 0.25, "demand_factor": 0.5},
        {"id": "high", "probability": 0.75, "demand_factor": 1.25},
    ]
    stated = [
        {"scenario": "low", "customer": "C0", "demand": 2 * problem["customers"][0]["demand"]}
    ]
    least = rng.randint(0, 3)
    return (
        problem
        | sometimes(0.5, assignment_costs=matrix)
        | sometimes(0.2, service_radius=rng.randint(8, 18))
        | sometimes(0.2, unserved_penalty=rng.randint(5, 25))
        | sometimes(0.3, min_open=least)
        | sometimes(0.3, max_open=least + rng.randint(0, 2))
        | sometimes(0.25, scenarios=scenarios, scenario_demands=stated)
    )


def optimum(problem):
    """The least cost, or infinity."""
    sites, best = problem["facilities"], math.inf
    scenarios = problem.get("scenarios", [{"id": None, "probability": 1, "demand_factor": 1}])
    for flags in itertools.product([False, True], repeat=len(sites)):
        barred = ["force_closed" if flag else "force_open" for flag in flags]
        counted = problem.get("min_open", 0) <= sum(flags) <= problem.get("max_open", len(sites))
        if counted and not any(map(dict.get, sites, barred)):
            opened = list(itertools.compress(range(len(sites)), flags))
            cost = sum(sites[i]["fixed_cost"] for i in opened)
            for scenario in scenarios:
                if cost < best:
                    cost += scenario["probability"] * _allocation(problem, opened, scenario)
            best = min(best, cost)
    return best


def _allocation(problem, opened, scenario):
    customers = problem["customers"]
    stated = {
        (r["scenario"], r["customer"]): r["demand"] for r in problem.get("scenario_demands", [])
    }
    costs, columns = [], []
    for j, customer in enumerate(customers):
        demand = stated.get(
            (scenario["id"], customer["id"]), customer["demand"] * scenario["demand_factor"]
        )
        options = {k: _pair(problem, i, j, demand) for k, i in enumerate(opened)}
        penalty = customer.get("unserved_penalty", problem.get("unserved_penalty"))
        options[len(opened)] = None if penalty is None else penalty * demand
        if all(cost is None for cost in options.values()):
            return math.inf
        for k, cost in options.items():
            if cost is not None:
                costs.append(cost)
                columns.append(np.zeros(len(customers) + len(opened) + 1))
                columns[-1][[j, len(customers) + k]] = 1, demand
    sites = [problem["facilities"][i] for i in opened]
    low = [1] * len(customers) + [site.get("min_throughput", 0) for site in sites] + [0]
    high = [1] * len(customers) + [site.get("capacity", math.inf) for site in sites] + [math.inf]
    answer = milp(
        costs,
        constraints=LinearConstraint(np.array(columns).T, low, high),
        integrality=int(problem["single_source"]),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return answer.fun if answer.success else math.inf


def _pair(problem, i, j, demand):
    site, customer = problem["facilities"][i], problem["customers"][j]
    distance = math.hypot(site["x"] - customer["x"], site["y"] - customer["y"])
    transport = demand * distance
    if "assignment_costs" in problem:
        if (transport := problem["assignment_costs"][i][j]) is None:
            return None
        transport *= demand / customer["demand"] if customer["demand"] else 1
    if distance > problem.get("service_radius", math.inf):
        return None
    return transport + site.get("handling_cost", 0) * demand
