"""Plain ways to list plans, which share nothing with the solvers."""

import math
from itertools import pairwise, permutations


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for index, part in enumerate(rest):
            yield [*rest[:index], [items[0], *part], *rest[index + 1 :]]


def gap(a, b):
    return math.dist((a["x"], a["y"]), (b["x"], b["y"]))


def shortest_tour(home, stops, leg=gap):
    tours = ([home, *order, home] for order in permutations(stops))
    return min(sum(leg(a, b) for a, b in pairwise(tour)) for tour in tours) if stops else 0


def place(random, name):
    return {"id": name, "x": random.randint(0, 100), "y": random.randint(0, 100)}


def with_gaps(random, places, missing=0.15):
    """A matrix that is asymmetric, breaks the triangle inequality and lacks some arcs."""

    def cell(a, b):
        return 0 if a is b else None if random.random() < missing else random.randint(5, 90)

    rows = [[cell(a, b) for b in places] for a in places]
    return {"ids": [row["id"] for row in places], "distances": rows, "speed_kmh": 1}


def leg_of(problem):
    travel = problem.get("travel", {})
    if "distances" not in travel:
        return gap

    def leg(a, b):
        cell = travel["distances"][travel["ids"].index(a["id"])][travel["ids"].index(b["id"])]
        return math.inf if cell is None else cell

    return leg
