"""Random floors, and a plain model of walking on them."""

from itertools import pairwise, permutations


def random_layout(rng, blocks, most_aisles=6):
    aisles = rng.randint(1, most_aisles)
    return {
        "aisles": aisles,
        "blocks": blocks,
        "aisle_length": 10,
        "aisle_spacing": rng.choice([0.5, 3, 9]),
        "cross_aisle_width": rng.choice([0, 2]),
        "depot": {"aisle": rng.randint(1, aisles), "cross_aisle": rng.randint(1, blocks + 1)},
    }


def random_place(rng, layout):
    return {
        "aisle": rng.randint(1, layout["aisles"]),
        "block": rng.randint(1, layout["blocks"]),
        "position": rng.choice([0, 10, *(round(rng.uniform(0, 10), 1) for _ in range(6))]),
    }


def random_lines(rng, layout, orders, most):
    return [
        {"id": f"L{order}-{k}", "order": f"O{order}"} | random_place(rng, layout)
        for order in range(orders)
        for k in range(rng.randint(1, most))
    ]


def shortest_by_enumeration(layout, lines, open_end=False):
    width = layout["cross_aisle_width"]
    pitch = layout["aisle_length"] + width
    depot = (layout["depot"]["aisle"], (layout["depot"]["cross_aisle"] - 1) * pitch)
    stops = {(n["aisle"], (n["block"] - 1) * pitch + width / 2 + n["position"]) for n in lines}

    def between(a, b):
        if a[0] == b[0]:
            return abs(a[1] - b[1])
        crossings = (c * pitch for c in range(layout["blocks"] + 1))
        along = min(abs(a[1] - y) + abs(b[1] - y) for y in crossings)
        return along + abs(a[0] - b[0]) * layout["aisle_spacing"]

    legs = {(a, b): between(a, b) for a in {depot, *stops} for b in stops}
    return min(
        sum(legs[leg] for leg in pairwise([depot, *tour]))
        + between(tour[-1], (tour[-1][0], depot[1]) if open_end else depot)
        for tour in permutations(stops)
    )
