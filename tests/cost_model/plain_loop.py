"""Sections 3.2, 5.1 and 5.2 of Feige, Klaus and Werr as printed: a loop over days, on numbers.

It takes a parsed problem whose speeds, stop times and parcel tariff are stated.
"""

import math
from collections import Counter, defaultdict


def coordinated(deliveries, cap=7):
    """The new date by (customer, supplier, date), given kg by the same key."""
    weeks, moved = defaultdict(lambda: defaultdict(dict)), {}
    for (customer, supplier, day), kg in deliveries.items():
        weeks[customer, day.isocalendar()[:2]][supplier][day] = kg
    for (customer, _), week in weeks.items():
        main = max(sorted(week), key=lambda s: (len(week[s]), sum(week[s].values())))
        ranked = {s: sorted(days, key=lambda d: (-days[d], d)) for s, days in week.items()}
        fixed = ranked[main][:cap]
        for supplier, days in ranked.items():
            for rank, day in enumerate(days):
                near = fixed[rank : rank + 1] or sorted(fixed, key=lambda d: (abs(d - day), d))
                moved[customer, supplier, day] = near[0]
    return moved


class PlainLoop:
    def __init__(self, problem):
        self.p = problem
        self.customers = {row.id: row for row in problem.customers}
        self.factories = {row.id: row for row in problem.factories}
        self.warehouses = {row.id: row for row in problem.warehouses}
        self.classes = {row.id: row for row in problem.area_classes}
        self.orders = [(a.date, a.factory, a.customer, a.weight) for a in problem.orders]
        self.dates = sorted({order[0] for order in self.orders})
        self.known = {}

    def d(self, a, b):
        if (key := (id(a), id(b))) not in self.known:
            if a.lat is None:
                straight = math.hypot(a.x - b.x, a.y - b.y)
            else:
                one, two, apart = map(math.radians, (a.lat, b.lat, b.lon - a.lon))
                h = math.sin((two - one) / 2) ** 2
                h += math.cos(one) * math.cos(two) * math.sin(apart / 2) ** 2
                straight = 2 * 6371.0088 * math.asin(math.sqrt(h))
            self.known[key] = straight * self.p.travel.detour_factor
        return self.known[key]

    def band(self, d):
        return next(row for row in reversed(self.p.speeds) if row.from_distance <= d)

    def stop_time(self, g):
        for low, high in zip(self.p.stop_times, self.p.stop_times[1:], strict=False):
            if g <= high.weight:
                part = (g - low.weight) / (high.weight - low.weight)
                return low.hours + (high.hours - low.hours) * part
        return self.p.stop_times[-1].hours

    def circulation(self, r, d):
        hours = 2 * d / self.band(d).speed_kmh + r.loading_hours
        return (r.cost_per_hour * hours + r.cost_per_km * 2 * d) * (200 - 100 * r.back_haul) / 200

    def k_vl(self, g, d):
        return self.circulation(self.p.shuttle, d) * math.trunc(g / self.p.shuttle.capacity + 0.9)

    def k_hl(self, g, d):
        r, cost = self.p.line_haul, 0
        whole = max(self.circulation(r, d) * self.band(d).cost_factor, r.minimum_charge)
        q_min, q_max = r.capacity * r.full_charge_from, r.capacity + r.capacity * r.overload
        g = math.ceil(round(g / r.weight_step, 9)) * r.weight_step
        while g > q_max:
            g, cost = g - q_max, cost + whole
        part = (whole - r.minimum_charge) / q_min * g + r.minimum_charge
        return cost + (part if g < q_min else whole)

    def k_nl(self, g, d, customer):
        r, t_a, t_s = self.p.delivery, d / self.band(d).speed_kmh, self.stop_time(g)
        if g > r.direct_above:
            return r.cost_per_hour * (2 * t_a + t_s) + r.cost_per_km * 2 * d
        area = self.classes.get(customer.area_class, r)
        d_k, t_k = area.stop_spacing, area.stop_spacing / area.speed_kmh
        n = min(max(1, (r.max_hours - 2 * t_a + t_k) / (t_s + t_k)), r.capacity / g)
        hours, km = 2 * t_a + (n - 1) * t_k + n * t_s, 2 * d + (n - 1) * d_k
        return (r.cost_per_hour * hours + r.cost_per_km * km) / n

    def by_tariff(self, bands, g, d):
        """`bands` are listed by distance, and then by weight."""
        reach = next(b for b in bands if b.max_distance is None or d <= b.max_distance).max_distance
        own = [band for band in bands if band.max_distance == reach]
        for b in own:
            if g <= b.max_weight:
                return max(b.minimum_charge, b.fixed_charge + b.rate_per_kg * g + b.rate_per_km * d)
        most = own[-1].max_weight
        return self.by_tariff(own, most, d) + self.by_tariff(own, g - most, d)

    def k_tl(self, g, d):
        bands = self.p.truckload_tariff
        return self.by_tariff(bands, g, d) if bands else self.k_hl(g, d)

    def network(self, rules):
        """Each factory's warehouse, the depots, and each customer's depot."""
        kept = getattr(rules, "warehouses", None) or list(self.warehouses)
        z_cn = {
            name: f.warehouse
            if f.warehouse in kept
            else min(kept, key=lambda w, f=f: self.d(f, self.warehouses[w]))
            for name, f in self.factories.items()
        }
        z_cn |= {s.factory: s.warehouse for s in self.p.supplies if s.scenario == rules.id}
        depots = {row.id: row for row in self.p.depots if row.network == rules.network}
        z_dn = {a.customer: a.depot for a in self.p.assignments if a.network == rules.network}
        for name, k in self.customers.items():
            if name not in z_dn:
                z_dn[name] = min(depots, key=lambda j, k=k: self.d(depots[j], k))
        return z_cn, depots, z_dn

    def days(self, rules, partners):
        owner = {name: row.partner for name, row in self.factories.items()}
        orders, days = [a for a in self.orders if owner[a[1]] in partners], defaultdict(list)
        moved = {}
        if getattr(rules, "coordinate_days", False):
            volumes = defaultdict(float)
            for t, p, k, g in orders:
                if g >= rules.parcel_below:
                    volumes[k, owner[p], t] += g
            moved = coordinated(volumes, rules.max_days_per_week)
        for t, p, k, g in orders:
            days[moved[k, owner[p], t] if moved and g >= rules.parcel_below else t].append(
                (p, k, g)
            )
        return days

    def evaluate(self, rules, partners):
        """Costs by kind, and the number of stops."""
        z_cn, depots, z_dn = self.network(rules)
        days, g_max = self.days(rules, partners), rules.truckload_above
        plants, nodes, customers = self.factories, self.warehouses, self.customers
        at_cn, at_dn = self.p.warehouse_handling, self.p.depot_handling
        c, x_vl, used_dn = Counter(), defaultdict(float), set()
        for t in self.dates:
            b, via, b_cn = defaultdict(float), defaultdict(float), defaultdict(float)
            for p, k, g in days[t]:  # steps 1 to 3
                if g >= rules.parcel_below:
                    b[p, k] += g
                    continue
                start = plants[p] if rules.parcels_from == "factory" else nodes[z_cn[p]]
                c["parcel"] += self.by_tariff(self.p.parcel_tariff, g, self.d(start, customers[k]))
                if rules.parcels_from != "factory":
                    x_vl[p] += g
                    via[z_cn[p], k] += g
            for (p, k), g in b.items():
                if rules.truckloads_from == "factory" and g > g_max:
                    c["truckload"] += self.k_tl(g, self.d(plants[p], customers[k]))
                else:
                    x_vl[p] += g
                    via[z_cn[p], k] += g
                    b_cn[z_cn[p], k] += g
            c["handling"] += at_cn.cost_per_100_kg * sum(via.values()) / 100  # step 4
            c["handling"] += at_cn.cost_per_shipment * len(via)
            x_hl, b_dn = defaultdict(float), defaultdict(float)
            for (i, k), g in b_cn.items():  # step 5
                if g > g_max:
                    c["truckload"] += self.k_tl(g, self.d(nodes[i], customers[k]))
                else:
                    x_hl[i, z_dn[k]] += g
                    b_dn[k] += g
            for (i, j), g in x_hl.items():  # step 6
                c["line_haul"] += self.k_hl(g, self.d(nodes[i], depots[j]))
                used_dn.add(j)
            c["handling"] += at_dn.cost_per_100_kg * sum(x_hl.values()) / 100  # step 7
            c["handling"] += at_dn.cost_per_shipment * len(b_dn)
            c["stops"] += len(b_dn)
            for k, g in b_dn.items():  # step 8
                d = self.d(depots[z_dn[k]], customers[k])
                c["delivery"] += self.k_tl(g, d) if g > g_max else self.k_nl(g, d, customers[k])
        for p, g in x_vl.items():  # step 9
            if d := self.d(plants[p], nodes[z_cn[p]]):
                c["shuttle"] += self.k_vl(g, d)
        fixed = at_cn.cost_per_day * len({z_cn[p] for p in x_vl}) + at_dn.cost_per_day * len(
            used_dn
        )
        c["handling"] += fixed * len(self.dates)
        return c
