"""The flow formulation: a layer of nodes for each step of each option.

Flows are counted in units of intake at the first step, so that yields appear as factors in costs
and limits and every node conserves flow. Rows are scaled to fractions of their limit.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from drayline_location.programs.program import Program, read
from drayline_location.reverse_network.instance import Instance, Scenario, meets, takes
from drayline_schemas.location.reverse_network import (
    NewGoodsFlow,
    OpenRecoverySite,
    RecoveryFlow,
    RecoveryOption,
    ReverseNetworkPlan,
)
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_transport.tours import priced


@dataclass(frozen=True)
class Chain:
    """An option in a scenario. `legs` has a matrix of columns into each step, and one out."""

    scenario: Scenario
    option: RecoveryOption
    sources: Ints
    markets: Ints
    layers: list[Ints]
    legs: list[Ints]
    surplus: Ints
    #: By market and node, the rows that tie deliveries to open nodes.
    exit_links: Ints
    names: list[list[str]]
    pooled: dict[int, list[bool]]
    remaining: Floats


class FlowModel:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.chains: list[Chain] = []
        self._program = Program()
        #: Rows that a choice of one path for each supply and one level for each node satisfies.
        self._inner: list[Ints] = []
        self._new_goods: list[tuple[Scenario, Ints]] = []
        self._supplies: list[float] = []
        self._demands: list[float] = []
        self._delivered: list[Ints] = []
        self._simple: list[Ints] = []
        self._taken_in: list[Ints] = []
        #: For each chain, the rows that tie its entries to open nodes.
        self.entry_links: list[Ints] = []
        self._links = [np.zeros(0, np.int64)]
        self._state_sites()
        stated = [self._state_scenario(scenario) for scenario in instance.scenarios]
        self.disposal = np.concatenate([disposal for disposal, _, _ in stated])
        self.intake = np.array([intake for _, intake, _ in stated])
        self.most_intake = np.array([most for _, _, most in stated])
        self.taken_in = np.array(self._taken_in)
        self.supply = np.array(self._supplies)
        self.demand, self.delivered = np.array(self._demands), np.concatenate(self._delivered)
        #: Fractions of demand that are made new or not met.
        self.simple_columns = np.concatenate(self._simple)
        self.program = self._program.finish()
        self.height = self._program.height
        #: Without the links, which are most of the rows and say nothing once sites are chosen.
        self.unlinked = self.program.without(np.concatenate(self._links))
        self.inner = np.concatenate([rows.ravel() for rows in self._inner])

    def _state_sites(self) -> None:
        instance, program, problem = self.instance, self._program, self.instance.problem
        sites, node_of = problem.sites, instance.node_of
        closing = np.bincount(node_of, [site.closing_cost for site in sites])
        program.constant = float(closing.sum())
        fixed = np.array([site.fixed_cost for site in sites]) - closing[node_of]
        self.open = program.columns(fixed, 1, [site.force_open for site in sites], whole=True)
        self.used = program.columns(np.zeros(len(closing)), 1)
        one_level = program.rows(np.zeros(len(closing)), 0)
        program.add(one_level[node_of], self.open)
        program.add(one_level, self.used, -1)
        self._inner.append(one_level)
        self.least_intake = np.array([site.min_throughput for site in sites]) / instance.unit
        room = np.full(len(instance.places), np.nan)
        room[:] = problem.max_facilities_per_location
        for place in problem.locations:
            if place.max_facilities is not None and place.id in instance.places:
                room[instance.places[place.id]] = place.max_facilities
        limited = program.rows_where(np.isfinite(room), upper=room)
        program.add(limited[[instance.places[name] for name, _ in instance.nodes]], self.used)

    def _state_scenario(self, scenario: Scenario) -> tuple[Ints, Ints, Floats]:
        instance, program, sites = self.instance, self._program, self.instance.problem.sites
        money = scenario.weight * instance.unit
        supply = np.array([row.quantity for row in scenario.supplies]) / instance.unit
        demand = np.array([row.quantity for row in scenario.demands]) / instance.unit
        collected, disposal = self._balance(
            supply, [r.disposal_cost for r in scenario.supplies], money
        )
        delivered, short = self._balance(
            demand, [r.shortfall_cost for r in scenario.demands], money
        )
        self._simple.append(short[short >= 0])
        passes = np.zeros(len(instance.nodes))
        for option in instance.options.values():
            visits = np.concatenate([instance.layer(kind) for kind in option.steps])
            passes = np.maximum(passes, np.bincount(visits, minlength=len(passes)))
        capacity = np.array([np.inf if s.capacity is None else s.capacity for s in sites])
        most = np.minimum(capacity / instance.unit, supply.sum() * passes[instance.node_of])
        intake = program.columns(money * np.array([site.processing_cost for site in sites]), most)
        below, above = program.rows(upper=0 * most), program.rows(lower=0 * most)
        for rows, limit in ((below, most), (above, self.least_intake)):
            program.add(rows, intake)
            program.add(rows, self.open, -limit)
        self._inner += [collected, below, above]
        size = np.zeros(len(passes))
        np.maximum.at(size, instance.node_of, most)
        size = np.maximum(size, 1e-3)
        taken_in = program.rows(0 * size, 0)
        program.add(taken_in[instance.node_of], intake, -1 / size[instance.node_of])
        self._taken_in.append(taken_in)
        self._round_capacities(scenario, most)
        for option in instance.options.values():
            sources = np.flatnonzero([takes(option, row) for row in scenario.supplies])
            markets = np.flatnonzero([meets(option, row) for row in scenario.demands])
            chain = self._state_chain(scenario, option, sources, markets, supply[sources].sum())
            first, last, output = chain.legs[0], chain.legs[-1], chain.remaining[-1]
            program.add(collected[sources, None], first, 1 / supply[sources, None])
            program.add(delivered[markets], last, output / demand[markets])
            for nodes, leg, remaining in zip(
                chain.layers, chain.legs, chain.remaining, strict=False
            ):
                program.add(taken_in[nodes], leg, remaining / size[nodes])
            links = self._link(first, 1 / supply[sources, None], chain.layers[0])
            self.entry_links.append(links)
            self._inner.append(links[links >= 0])
            returns = instance.returns(scenario, option.product) / instance.unit
            if returns and (option.min_share > 0 or option.max_share < 1):
                program.add(program.rows(option.min_share, option.max_share), first, 1 / returns)
        self._state_plants(scenario, delivered, demand)
        self._supplies += supply.tolist()
        self._demands += demand.tolist()
        self._delivered.append(delivered)
        return disposal, intake, most

    def _round_capacities(self, scenario: Scenario, most: Floats) -> None:
        """Mixed-integer rounding cuts: a type's capacity comes in whole sites."""
        instance = self.instance
        for kind, needed in instance.needed_intake(scenario).items():
            sites = np.isin(instance.node_of, instance.layer(kind)) & (most > 0)
            sizes = np.unique(most[sites])
            for size in sizes[:: max(1, len(sizes) // 3)]:
                count, part = divmod(needed / instance.unit / size, 1)
                if part > 1e-3:
                    whole, rest = np.divmod(most[sites] / size, 1)
                    worth = np.minimum(whole + np.minimum(rest / part, 1), count + 1)
                    self._program.add(self._program.rows(lower=count + 1), self.open[sites], worth)

    def _balance(
        self, amount: Floats, penalty: list[float | None], money: float
    ) -> tuple[Ints, Ints]:
        """Rows that hold each amount in full, and columns for the fractions left out."""
        cost = np.array(penalty, dtype=float)
        rows = self._program.rows(np.ones(len(amount)), 1)
        left = self._program.columns_where(np.isfinite(cost), money * cost * amount, 1)
        self._program.add(rows, left)
        return rows, left

    def _link(self, leg: Ints, fraction: Floats, nodes: Ints) -> Ints:
        """No source or market sends a larger fraction through a node than that is open."""
        rows = self._program.rows_where(leg >= 0, upper=0)
        self._program.add(rows, leg, fraction)
        self._program.add(rows, self.used[nodes], -1)
        self._links.append(rows[rows >= 0])
        return rows

    def _state_chain(
        self, scenario: Scenario, option: RecoveryOption, sources: Ints, markets: Ints, most: float
    ) -> Chain:
        instance, program = self.instance, self._program
        money = scenario.weight * instance.unit
        layers = [instance.layer(kind) for kind in option.steps]
        processing = [instance.step(option, kind)[1] for kind in option.steps]
        remaining = instance.output(option)
        supplies, demands = (
            [scenario.supplies[k] for k in sources],
            [scenario.demands[k] for k in markets],
        )
        names = [[instance.nodes[k][0] for k in nodes] for nodes in layers]
        names = [[row.location for row in supplies], *names, [row.location for row in demands]]
        legs = []
        for ends, share, extra in zip(pairwise(names), remaining, [*processing, 0], strict=True):
            cost = instance.between(*ends) + extra
            usable = np.isfinite(cost)
            legs.append(
                program.columns_where(usable, money * share * np.where(usable, cost, 0), most)
            )
        for nodes, (inward, outward) in zip(layers, pairwise(legs), strict=True):
            conserved = program.rows(np.zeros(len(nodes)), 0)
            program.add(conserved, inward)
            program.add(conserved[:, None], outward, -1)
            self._inner.append(conserved)
        allowed = np.full(len(layers[-1]), option.surplus_cost is not None)
        surplus = program.columns_where(
            allowed, money * remaining[-1] * (option.surplus_cost or 0), most
        )
        program.add(conserved, surplus, -1)
        pooled = {
            0: [not row.option for row in supplies],
            len(layers): [not row.option for row in demands],
        }
        demand = np.array([row.quantity for row in demands]) / instance.unit
        links = self._link(legs[-1].T, remaining[-1] / demand[:, None], layers[-1])
        served = sources + len(self._supplies), markets + len(self._demands)
        self.chains.append(
            Chain(scenario, option, *served, layers, legs, surplus, links, names, pooled, remaining)
        )
        return self.chains[-1]

    def _state_plants(self, scenario: Scenario, delivered: Ints, demand: Floats) -> None:
        instance, program, plants = self.instance, self._program, self.instance.problem.plants
        cost = instance.between(
            [p.location for p in plants], [r.location for r in scenario.demands]
        )
        for row, plant in zip(cost, plants, strict=True):
            row += [
                plant.unit_cost if r.product == plant.product else np.inf for r in scenario.demands
            ]
        made = program.columns_where(
            np.isfinite(cost), priced(cost, scenario.weight * instance.unit * demand), 1
        )
        program.add(delivered, made)
        for columns, plant in zip(made, plants, strict=True):
            if plant.capacity is not None:
                size = plant.capacity or instance.unit
                program.add(
                    program.rows(upper=plant.capacity / size),
                    columns,
                    demand * instance.unit / size,
                )
        self._new_goods.append((scenario, made))
        self._simple.append(made[made >= 0])

    def nodes_of(self, sites: Flags) -> Flags:
        return np.asarray(np.bincount(self.instance.node_of, sites) > 0)

    def columns_through(self, nodes: Flags) -> Flags:
        """The columns that are zero while `nodes` are closed."""
        through = np.zeros(len(self.program.cost) + 1, bool)
        sites = nodes[self.instance.node_of]
        for columns in (self.used[nodes], self.open[sites], self.intake[:, sites]):
            through[columns] = True
        for chain in self.chains:
            for step, layer in enumerate(chain.layers):
                through[chain.legs[step][:, nodes[layer]]] = True
                through[chain.legs[step + 1][nodes[layer]]] = True
        return through[:-1]

    def plan(self, values: Floats) -> ReverseNetworkPlan:
        problem, flows, new_goods = self.instance.problem, [], []
        for chain in self.chains:
            for step, leg in enumerate(chain.legs):
                moved = read(values, leg) * self.instance.unit * chain.remaining[step]
                flows += [
                    RecoveryFlow(
                        option=chain.option.id,
                        step=step + 1,
                        origin=chain.names[step][a],
                        destination=chain.names[step + 1][b],
                        quantity=moved[a, b],
                        pooled=step in chain.pooled and chain.pooled[step][b if step else a],
                        scenario=chain.scenario.id,
                    )
                    for a, b in np.argwhere(moved)
                ]
        for scenario, made in self._new_goods:
            shares = read(values, made)
            new_goods += [
                NewGoodsFlow(
                    plant=problem.plants[a].id,
                    destination=scenario.demands[b].location,
                    quantity=shares[a, b] * scenario.demands[b].quantity,
                    scenario=scenario.id,
                )
                for a, b in np.argwhere(shares)
            ]
        sites = [problem.sites[k] for k in np.flatnonzero(values[self.open] > 0.5)]
        opened = [OpenRecoverySite(location=s.location, type=s.type, level=s.level) for s in sites]
        return ReverseNetworkPlan(open=opened, flows=flows, new_goods=new_goods)
