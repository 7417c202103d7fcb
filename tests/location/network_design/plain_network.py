"""Seeded network studies with every feature mixed, and their plainly written MIP."""

from itertools import product as combinations
from random import Random

from pyscipopt import quicksum

from tests.location.plain_models import distance, new_model, optimum, point, sometimes


def random_problem(seed):
    random = Random(seed)
    products = ["a", "b", "c"][: random.randint(1, 3)]
    tiers = {"plant": random.randint(1, 2), "hub": random.choice([0, 0, 2]), "DC": 3 + seed % 2}
    customers = [
        point(random, f"c{j}") | sometimes(random, 0.15, unserved_penalty=random.randint(5, 200))
        for j in range(random.randint(3, 7))
    ]
    demands = [
        {"customer": customer["id"], "product": name, "quantity": random.randint(1, 20)}
        for customer, name in combinations(customers, products)
        if random.random() < 0.8 or customer is customers[0]
    ]
    total = sum(row["quantity"] for row in demands)
    plainness = random.choice([0.1, 1, 1, 1])

    def maybe(chance, **fields):
        return sometimes(random, chance * plainness, **fields)

    def part(least, most):
        return round(total * random.uniform(least, most))

    sites = [
        point(random, f"{group}{i}")
        | {"group": group, "handling_cost": random.randint(0, 5)}
        | sometimes(random, 0.9 if group == "DC" else plainness, fixed_cost=random.randint(0, 900))
        | maybe(0.4, capacity=part(0.4, 1.1))
        | maybe(0.15, min_throughput=part(0.1, 0.4))
        | maybe(0.15, closing_cost=random.randint(0, 900))
        | maybe(0.3, co2=random.randint(0, 200))
        | (maybe(0.08, force_open=True) or maybe(0.05, force_closed=True))
        for group, count in tiers.items()
        for i in range(count)
    ]
    sizes = [
        {"site": site["id"], "id": name, "capacity": part(*span), "fixed_cost": part(*span) * 8}
        | maybe(0.4, handling_cost=random.randint(0, 6))
        | maybe(0.2, min_throughput=part(0, 0.3), co2=random.randint(0, 100))
        for site in sites
        if maybe(0.4, sized=True)
        for name, span in (("S", (0.2, 0.5)), ("L", (0.6, 1.2)))
    ]
    supplies = [
        {"site": site["id"], "product": name, "unit_cost": random.randint(0, 20)}
        | maybe(0.3, capacity=part(0.3, 0.9))
        | maybe(0.4, co2_per_unit=random.randint(0, 5))
        for site, name in combinations(sites, [None, *products])
        if site["group"] == "plant" and random.random() < (0.4 if name else 0.9)
    ]
    ways = [("plant", "DC"), ("DC", None), *maybe(0.3, **{"": ("DC", "DC")}).values()]
    ways += [("plant", "hub"), ("hub", "DC")] * bool(tiers["hub"])
    ways += maybe(0.4, **{"": ("plant", None)}).values()
    rates = [
        {"from_group": start, "to_group": end, "product": name, "mode": mode}
        | {"cost_per_unit_distance": random.uniform(0.05, 0.4 if end else 1)}
        | {"co2_per_unit_distance": random.uniform(0, 0.1)}
        | maybe(0.3, cost_per_unit=random.randint(0, 9))
        | maybe(0.15, max_distance=random.randint(50, 90))
        for (start, end), name, mode in combinations(ways, [None, "a"], [None, "rail"])
        if (name, mode) == (None, None) or maybe(0.25, special=True)
    ]
    lanes = {}
    for _ in range(int(random.choice([0, 4, 12]) * plainness)):
        origin, end = random.sample(sites, 2)
        end = random.choice([end, random.choice(customers)])
        key = origin["id"], end["id"], random.choice([None, "a"]), random.choice([None, "air"])
        lanes[key] = (
            dict(zip(("origin", "destination", "product", "mode"), key, strict=True))
            | sometimes(random, 1 if key[3] else 0.5, unit_cost=random.randint(0, 25))
            | maybe(0.4, capacity=part(0.02, 0.4))
            | maybe(0.3, min_volume=part(0.02, 0.3))
            | maybe(0.3, co2_per_unit=random.randint(0, 9))
            | maybe(0.15, forbidden=True)
        )
    targets = [
        {"share": random.uniform(0.3, 0.9)} | reach | maybe(0.3, product="a")
        for reach in ({"distance": random.randint(35, 70)}, {"duration": random.uniform(0.7, 1.4)})
        if maybe(0.35, wanted=True)
    ]
    counts = maybe(0.3, min_open=random.randint(1, 2)) | {"max_open": random.randint(2, 4)}
    return (
        {"sites": sites, "sizes": sizes, "supplies": supplies, "customers": customers}
        | {"demands": demands, "rates": rates, "lanes": list(lanes.values())}
        | {"groups": [{"id": "DC"} | counts], "service_targets": targets}
        | {"single_source": random.random() < 0.5, "travel": {"speed_kmh": 50}}
        | maybe(0.2, unserved_penalty=random.randint(40, 150))
        | maybe(0.3, co2_price=random.uniform(0, 3))
        | maybe(0.3, co2_cap=part(4, 12))
    )


def lanes_between(problem, origin, end, name):
    """Rows of mode, unit cost, CO₂ and the indices of the rows of `lanes` that cover them."""
    rates = {}
    for wanted in (None, name):
        for rate in problem["rates"]:
            ends = (rate["from_group"], rate["to_group"]) == (origin["group"], end.get("group"))
            if ends and rate["product"] == wanted:
                rates[rate["mode"]] = rate
    rows = {
        k: row
        for k, row in enumerate(problem["lanes"])
        if (row["origin"], row["destination"]) == (origin["id"], end["id"])
        and row["product"] in (None, name)
    }
    listed = {row["mode"] for row in rows.values() if "unit_cost" in row}
    for mode in set(rates) | (listed - {None} if rates else listed):
        rate, length, cost, co2 = rates.get(mode), distance(origin, end), None, 0
        if rate:
            co2 = rate["co2_per_unit_distance"] * length
            if length <= rate.get("max_distance", length):
                cost = rate.get("cost_per_unit", 0) + rate["cost_per_unit_distance"] * length
        covering = [k for k, row in rows.items() if row["mode"] in (None, mode)]
        for k in sorted(covering, key=lambda k: (bool(rows[k]["product"]), bool(rows[k]["mode"]))):
            cost = None if rows[k].get("forbidden") else rows[k].get("unit_cost", cost)
            co2 = rows[k].get("co2_per_unit", co2)
        if cost is not None:
            yield mode, cost, co2, covering


def plain_optimum(problem):
    model, sites, customers = new_model(), problem["sites"], problem["customers"]
    demand = {(row["customer"], row["product"]): row["quantity"] for row in problem["demands"]}
    wanted = {p: sum(q for (_, n), q in demand.items() if n == p) for _, p in demand}
    total, cost, co2, flows = sum(demand.values()), [], [], []
    for origin, end, name in combinations(sites, sites + customers, wanted):
        for _, price, emitted, rows in lanes_between(problem, origin, end, name):
            if origin is not end:
                flow = model.addVar(ub=wanted[name])
                flows.append((origin, end, name, rows, flow))
                cost.append(price * flow)
                co2.append(emitted * flow)

    def flowing(holds):
        return quicksum(flow for *key, flow in flows if holds(*key)) + model.addVar(ub=0)

    used = {}
    for site in sites:
        own = [size for size in problem["sizes"] if size["site"] == site["id"]] or [{}]
        built, loads = [model.addVar(vtype="B") for _ in own], [model.addVar() for _ in own]
        used[site["id"]] = is_open = quicksum(built)
        model.addCons(is_open <= 1 - site.get("force_closed", 0))
        model.addCons(is_open >= int(site.get("force_open", 0)))
        model.addCons(quicksum(loads) == flowing(lambda a, *_, s=site: a is s))
        onward = flowing(lambda a, b, *_, s=site: a is s and b.get("group") != s["group"])
        cost.append(site.get("closing_cost", 0) * (1 - is_open))
        for size, chosen, load in zip(own, built, loads, strict=True):
            for row in (site, size):
                model.addCons(load <= min(row.get("capacity", total), total) * chosen)
                model.addCons(onward >= row.get("min_throughput", 0) * chosen)
                cost.append(row.get("fixed_cost", 0) * chosen + row.get("handling_cost", 0) * load)
                co2.append(row.get("co2", 0) * chosen)
        supplies = {row["product"]: row for row in problem["supplies"] if row["site"] == site["id"]}
        is_fed = any(end is site for _, end, *_ in flows) or site["group"] != "plant"
        is_fed |= any(r["destination"] == site["id"] and "unit_cost" in r for r in problem["lanes"])
        if not problem["supplies"] and not is_fed:
            supplies = {None: {}}
        for name in wanted:
            supply = supplies.get(name, supplies.get(None))
            made = model.addVar(ub=0 if supply is None else supply.get("capacity", total))
            sent = flowing(lambda a, b, p, _, s=site, n=name: a is s and p == n)
            model.addCons(
                sent == made + flowing(lambda a, b, p, _, s=site, n=name: b is s and p == n)
            )
            cost.append((supply or {}).get("unit_cost", 0) * made)
            co2.append((supply or {}).get("co2_per_unit", 0) * made)
    for group in problem["groups"]:
        count = quicksum(used[site["id"]] for site in sites if site["group"] == group["id"])
        model.addCons(count >= group.get("min_open", 0))
        model.addCons(count <= group["max_open"])
    kind = "B" if problem["single_source"] else "C"
    for customer in customers:
        penalty = customer.get("unserved_penalty", problem.get("unserved_penalty"))
        for name in wanted:
            if kind == "C" or name == next(iter(wanted)):
                shares = [model.addVar(vtype=kind) for _ in sites]
                lost = model.addVar(ub=0 if penalty is None else 1)
                model.addCons(quicksum(shares) + lost == 1)
            quantity = demand.get((customer["id"], name), 0)
            cost.append((penalty or 0) * quantity * lost)
            for site, share in zip(sites, shares, strict=True):
                key = (site, customer, name)
                model.addCons(flowing(lambda *row, key=key: row[:3] == key) == quantity * share)
    for k, lane in enumerate(problem["lanes"]):
        volume, runs = flowing(lambda *row, k=k: k in row[3]), model.addVar(vtype="B")
        model.addCons(volume <= lane.get("capacity", 3 * total) * runs)
        model.addCons(volume >= lane.get("min_volume", 0) * runs)
    for target in problem["service_targets"]:
        names = [target["product"]] if "product" in target else list(wanted)
        reach = target.get("distance") or 50 * target["duration"]
        within = flowing(
            lambda a, b, p, _, names=names, reach=reach: (
                "group" not in b and p in names and distance(a, b) <= reach
            )
        )
        model.addCons(within >= target["share"] * sum(wanted[name] for name in names))
    if "co2_cap" in problem:
        model.addCons(quicksum(co2) <= problem["co2_cap"])
    return optimum(model, quicksum(cost) + problem.get("co2_price", 0) * quicksum(co2))
