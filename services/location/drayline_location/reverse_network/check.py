"""Cost and violations of any reverse network plan."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import inf, isinf

from drayline_location.reverse_network.routes import split_into_routes
from drayline_schemas.location.reverse_network import (
    RecoveryDemand,
    RecoveryFlow,
    RecoveryImbalance,
    RecoveryOption,
    RecoveryRoute,
    RecoveryShare,
    RecoverySite,
    ReturnScenario,
    ReturnSupply,
    ReverseNetworkPlan,
    ReverseNetworkProblem,
)
from drayline_schemas.wording import figure
from drayline_solving.verdict import TOLERANCE, Verdict, exceeds
from drayline_transport.travel import leg_distances

COSTS = ("fixed", "closing", "processing", "transport", "disposal", "shortfall", "production")

Key = tuple[str, str | None, str | None]


def check(problem: ReverseNetworkProblem, plan: ReverseNetworkPlan) -> Verdict[ReverseNetworkPlan]:
    audit = _Audit(problem, plan)
    total = sum(scenario.probability for scenario in problem.scenarios)
    checked = [_Flows(audit, s, s.probability / total) for s in problem.scenarios]
    checked = checked or [_Flows(audit, None, 1)]
    named = {row.scenario for row in plan.flows} | {row.scenario for row in plan.new_goods}
    for name in named - {flows.name for flows in checked}:
        audit.violations.append(f"a flow has the unknown scenario {name}")
    opened = []
    for row in plan.open:
        node = (row.location, row.type)
        capacity = audit.open[node].capacity if node in audit.open else None
        figures = {
            "throughput": sum(flows.weight * flows.intake[node] for flows in checked),
            "utilisation": max(f.intake[node] for f in checked) / capacity if capacity else None,
        }
        opened.append(row.model_copy(update=figures))
    report = {
        "open": opened,
        "routes": audit.routes,
        "shares": audit.shares,
        "imbalances": audit.imbalances,
    }
    return Verdict(audit.costs, audit.violations, plan.model_copy(update=report))


class _Audit:
    """What holds in every scenario: the sites, and the price of transport."""

    def __init__(self, problem: ReverseNetworkProblem, plan: ReverseNetworkPlan) -> None:
        self.problem, self.plan = problem, plan
        self.costs = dict.fromkeys(COSTS, 0.0)
        self.violations: list[str] = []
        self.routes: list[RecoveryRoute] = []
        self.shares: list[RecoveryShare] = []
        self.imbalances: list[RecoveryImbalance] = []
        self.open: dict[tuple[str, str], RecoverySite] = {}
        self.plants = {plant.id: plant for plant in problem.plants}
        self._check_sites()
        self.rates = self._rates()

    def _check_sites(self) -> None:
        problem = self.problem
        sites = {(site.location, site.type, site.level): site for site in problem.sites}
        for row in self.plan.open:
            site = sites.get((row.location, row.type, row.level))
            if site is None:
                self.violations.append(
                    f"{row.location} has no {row.type} site of level {row.level}"
                )
            elif (row.location, row.type) in self.open:
                self.violations.append(f"{row.type} at {row.location} is opened more than once")
            else:
                self.open[row.location, row.type] = site
                self.costs["fixed"] += site.fixed_cost
        for site in problem.sites:
            chosen = self.open.get((site.location, site.type))
            self.costs["closing"] += 0 if chosen else site.closing_cost
            if site.force_open and chosen is not site:
                self.violations.append(f"{site.type} at {site.location} must be open")
        room = {p.id: p.max_facilities for p in problem.locations if p.max_facilities is not None}
        for location, count in Counter(location for location, _ in self.open).items():
            most = room.get(location, problem.max_facilities_per_location)
            if most is not None and count > most:
                self.violations.append(f"{location} has {count} open sites, more than {most}")

    def _rates(self) -> dict[tuple[str, str], float]:
        problem, plants = self.problem, self.plants
        pairs = {(flow.origin, flow.destination) for flow in self.plan.flows}
        pairs |= {
            (plants[r.plant].location, r.destination)
            for r in self.plan.new_goods
            if r.plant in plants
        }
        rates = dict.fromkeys(pairs, inf)
        if (rate := problem.cost_per_unit_distance) is not None:
            places = {place.id: place for place in problem.locations}
            known = [(a, b) for a, b in pairs if a in places and b in places]
            lengths = leg_distances(
                problem.travel, [places[a] for a, _ in known], [places[b] for _, b in known]
            )
            rates |= {p: rate * d for p, d in zip(known, lengths.tolist(), strict=True) if d < inf}
        for lane in problem.lanes:
            rates[lane.origin, lane.destination] = rates[lane.destination, lane.origin] = (
                lane.unit_cost
            )
        return rates | {(a, b): 0.0 for a, b in pairs if a == b}


class _Flows:
    """The flows of one scenario, or of a problem that has none."""

    def __init__(self, audit: _Audit, scenario: ReturnScenario | None, weight: float) -> None:
        self._audit, self.name, self.weight = audit, scenario.id if scenario else None, weight
        problem = audit.problem
        self._options = {option.id: option for option in problem.recovery_options}
        self._details = {(step.option, step.type): step for step in problem.step_details}
        self._supplies = self._rows(problem.supplies, scenario.supply_factor if scenario else 1)
        self._demands = self._rows(problem.demands, scenario.demand_factor if scenario else 1)
        self._noise = 1e-9 * sum(amount for amount, _ in self._supplies.values())
        self.intake: dict[tuple[str, str], float] = defaultdict(float)
        self._collected: dict[Key, float] = defaultdict(float)
        self._delivered: dict[Key, float] = defaultdict(float)
        flows = defaultdict(list)
        for flow in audit.plan.flows:
            if flow.scenario == self.name and flow.quantity > 0:
                option = self._options.get(flow.option)
                if option and flow.step <= len(option.steps) + 1:
                    flows[flow.option].append(flow)
                else:
                    self._violate(f"a flow names the unknown step {flow.step} of {flow.option}")
        for option in problem.recovery_options:
            self._check_option(option, flows[option.id])
        self._check_new_goods()
        self._check_sites()
        for kind, stated, moved in (
            ("disposal", self._supplies, self._collected),
            ("shortfall", self._demands, self._delivered),
        ):
            for key in stated | dict.fromkeys(moved):
                amount, penalty = stated.get(key, (0.0, None))
                self._settle(kind, key[0], key[1] or key[2], amount, moved[key], penalty)

    def _rows(
        self, rows: Sequence[ReturnSupply | RecoveryDemand], factor: float
    ) -> dict[Key, tuple[float, float | None]]:
        found = {}
        for row in sorted(rows, key=lambda row: row.scenario is not None):
            if row.scenario in (None, self.name):
                penalty = row.disposal_cost if isinstance(row, ReturnSupply) else row.shortfall_cost
                amount = row.quantity * (1 if row.scenario else factor)
                found[row.location, row.option, row.product] = (amount, penalty)
        return found

    def _violate(self, message: str) -> None:
        self._audit.violations.append(message + (f" in scenario {self.name}" if self.name else ""))

    def _charge(self, kind: str, money: float) -> None:
        self._audit.costs[kind] += self.weight * money

    def _move(self, origin: str, destination: str, quantity: float) -> None:
        if isinf(rate := self._audit.rates[origin, destination]):
            self._violate(f"there is no lane from {origin} to {destination}")
        else:
            self._charge("transport", rate * quantity)

    def _settle(
        self,
        kind: str,
        location: str,
        goods: str | None,
        due: float,
        moved: float,
        penalty: float | None,
    ) -> None:
        """`moved` must equal `due`, or may fall below it at a `penalty`."""
        slack = TOLERANCE * due + self._noise
        if moved > due + slack or (moved < due - slack and penalty is None):
            verb = "receives" if kind == "shortfall" else "ships"
            self._violate(
                f"{location} {verb} {figure(moved)} of {goods or 'returns'}, not {figure(due)}"
            )
        elif penalty is not None and due - moved > 1e-9 * due + self._noise / 100:
            self._charge(
                "shortfall" if kind == "shortfall" else "disposal", penalty * (due - moved)
            )
            self._audit.imbalances.append(
                RecoveryImbalance(
                    kind=kind,
                    location=location,
                    goods=goods,
                    scenario=self.name,
                    quantity=due - moved,
                )
            )

    def _check_option(self, option: RecoveryOption, flows: list[RecoveryFlow]) -> None:
        last = len(option.steps)
        details = [self._details.get((option.id, kind)) for kind in option.steps]
        yields = [step.yield_share if step else 1.0 for step in details]
        made: dict[tuple[int, str], float] = defaultdict(float)
        sent: dict[tuple[int, str], float] = defaultdict(float)
        for flow in flows:
            self._move(flow.origin, flow.destination, flow.quantity)
            if flow.step == 1:
                goods = (None, option.product) if flow.pooled else (option.id, None)
                self._collected[flow.origin, goods[0], goods[1]] += flow.quantity
            else:
                sent[flow.step - 1, flow.origin] += flow.quantity
            if flow.step > last:
                goods = (None, option.replaces) if flow.pooled else (option.id, None)
                self._delivered[flow.destination, goods[0], goods[1]] += flow.quantity
                continue
            made[flow.step, flow.destination] += flow.quantity * yields[flow.step - 1]
            self.intake[flow.destination, option.steps[flow.step - 1]] += flow.quantity
            if step := details[flow.step - 1]:
                self._charge("processing", step.processing_cost * flow.quantity)
        for key in made | sent:
            penalty = option.surplus_cost if key[0] == last else None
            self._settle("surplus", key[1], option.id, made[key], sent[key], penalty)
        self._check_share(option, sum(flow.quantity for flow in flows if flow.step == 1))
        self._audit.routes += [
            RecoveryRoute(option=option.id, scenario=self.name, locations=stops, quantity=quantity)
            for stops, quantity in split_into_routes(flows, yields)
        ]

    def _check_share(self, option: RecoveryOption, taken: float) -> None:
        returns = sum(
            amount
            for (_, named, product), (amount, _) in self._supplies.items()
            if (self._options[named].product if named else product) == option.product
        )
        share = taken / returns if returns else 0.0
        if returns and not option.min_share - TOLERANCE <= share <= option.max_share + TOLERANCE:
            limits = f"{figure(option.min_share)} to {figure(option.max_share)}"
            self._violate(f"{option.id} takes a share of {figure(share)}, outside {limits}")
        self._audit.shares.append(
            RecoveryShare(option=option.id, scenario=self.name, quantity=taken, share=share)
        )

    def _check_new_goods(self) -> None:
        plants, made = self._audit.plants, defaultdict[str, float](float)
        for row in self._audit.plan.new_goods:
            if row.plant not in plants:
                self._violate(f"the plant {row.plant} is unknown")
            elif row.scenario == self.name and row.quantity > 0:
                plant = plants[row.plant]
                self._move(plant.location, row.destination, row.quantity)
                self._charge("production", plant.unit_cost * row.quantity)
                self._delivered[row.destination, None, plant.product] += row.quantity
                made[plant.id] += row.quantity
        for name, amount in made.items():
            if (capacity := plants[name].capacity) is not None and exceeds(amount, capacity):
                self._violate(
                    f"{name} makes {figure(amount)}, above its capacity {figure(capacity)}"
                )

    def _check_sites(self) -> None:
        for node in self.intake | dict.fromkeys(self._audit.open):
            site, amount = self._audit.open.get(node), self.intake[node]
            takes = f"{node[1]} at {node[0]} takes in {figure(amount)}"
            if site is None:
                if amount > self._noise:
                    self._violate(f"{takes} but is not open")
                continue
            self._charge("processing", site.processing_cost * amount)
            if site.capacity is not None and exceeds(amount - self._noise, site.capacity):
                self._violate(f"{takes}, above its capacity {figure(site.capacity)}")
            if exceeds(site.min_throughput, amount + self._noise):
                self._violate(f"{takes}, below its minimum {figure(site.min_throughput)}")
