"""The error of each tour formula against routes from routing/vehicle-routing."""

import numpy as np
from scipy.spatial import KDTree

from benchmarks.table import Table

SERVICES = ["cost-model", "routing"]
FORMULAS = ["daganzo", "ring", "engeler", "gelders"]
NEIGHBOURS = 8


def described(problem):
    """Each stop as an area, with the density that its nearest neighbours show."""
    stops, depot = problem["stops"], problem["depots"][0]
    spots = np.array([(stop["x"], stop["y"]) for stop in stops])
    radius = KDTree(spots).query(spots, [NEIGHBOURS + 1])[0][:, 0]
    stems = np.hypot(*(spots - (depot["x"], depot["y"])).T)
    drop = float(np.mean([stop["delivery"] for stop in stops]))
    return {
        stop["id"]: {
            "id": stop["id"],
            "stops": 1,
            "depot_distance": stem,
            "density": NEIGHBOURS / (np.pi * r**2),
            "drop_size": drop,
        }
        for stop, stem, r in zip(stops, stems.tolist(), radius.tolist(), strict=True)
    }


def driven(name, routes, areas):
    return [
        {
            "id": f"{name}/{n}",
            "stops": len(own := [areas[stop["id"]] for stop in route["stops"]]),
            "depot_distance": np.mean([row["depot_distance"] for row in own]),
            "density": np.mean([row["density"] ** -0.5 for row in own]) ** -2,
            "distance": route["distance"],
        }
        for n, route in enumerate(routes)
    ]


def run(bench):
    cases, limit = {}, bench.seconds(3)
    for name, best in bench.best_known("cvrp_x").items():
        problem = bench.read("routing/vehicle-routing", f"cvrp_x/{name}.vrp")
        result = bench.solve("routing/vehicle-routing", problem, time_limit_s=limit).result
        areas = described(problem)
        question = {"areas": list(areas.values()), "max_hours": 1e9}
        question["capacity"] = problem["vehicles"][0]["capacity"]
        tours = driven(name, result["plan"]["routes"], areas)
        cases[name] = question, tours, result["objective"], best
    for fitted in (False, True):
        table = Table(
            f"Tour estimates, {'fitted to the others' if fitted else 'default constants'}: "
            "error of the total distance, in per cent",
            ["Instance", "Routes above the best known", *FORMULAS],
            f"Against the routes that vehicle routing finds in {limit:g} s.",
        )
        errors = []
        for name, (question, _, distance, best) in cases.items():
            others = [tour for key in cases if fitted and key != name for tour in cases[key][1]]
            found = bench.solve("cost-model/tour-estimates", question | {"driven_tours": others})
            totals = found.result["plan"]["totals"]
            errors.append([100 * (row["distance"] / distance - 1) for row in totals])
            table.add(name, 100 * (distance / best - 1), *errors[-1])
        table.add("Mean of the absolute", None, *np.abs(errors).mean(0).tolist())
        yield table
