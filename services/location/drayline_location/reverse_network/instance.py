"""A reverse network as arrays, with the supplies and demands of each scenario."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from drayline_schemas.location.reverse_network import (
    RecoveryDemand,
    RecoveryOption,
    ReturnSupply,
    ReverseNetworkProblem,
)
from drayline_solving.kernels import Floats, Ints
from drayline_transport.tours import priced
from drayline_transport.travel import distances

Row = TypeVar("Row", ReturnSupply, RecoveryDemand)


@dataclass(frozen=True)
class Scenario:
    id: str | None
    weight: float
    supplies: list[ReturnSupply]
    demands: list[RecoveryDemand]


class Instance:
    """A node is a facility type at a location; its levels are rows of `sites`."""

    def __init__(self, problem: ReverseNetworkProblem) -> None:
        self.problem = problem
        self.places = {name: k for k, name in enumerate(problem.location_names)}
        self.nodes = list(dict.fromkeys((site.location, site.type) for site in problem.sites))
        node_at = {node: k for k, node in enumerate(self.nodes)}
        self.node_of = np.array([node_at[site.location, site.type] for site in problem.sites])
        self.transport = self._transport()
        self.scenarios = [_with_real_markets(scenario) for scenario in self._scenarios()]
        self.options = {option.id: option for option in problem.recovery_options}
        self._details = {(step.option, step.type): step for step in problem.step_details}
        self._layers: dict[str, list[int]] = {}
        for k, (_, kind) in enumerate(self.nodes):
            self._layers.setdefault(kind, []).append(k)
        quantities = [row.quantity for s in self.scenarios for row in s.supplies]
        quantities += [row.quantity for s in self.scenarios for row in s.demands]
        #: Quantities are counted in this unit, so that flows are near 1.
        self.unit = float(np.mean(quantities)) if quantities else 1.0

    def layer(self, kind: str) -> Ints:
        return np.array(self._layers.get(kind, []), dtype=np.int64)

    def between(self, origins: list[str], destinations: list[str]) -> Floats:
        rows, columns = ([self.places[name] for name in side] for side in (origins, destinations))
        return self.transport[np.ix_(rows, columns)]

    def step(self, option: RecoveryOption, kind: str) -> tuple[float, float]:
        """The yield and the processing cost."""
        step = self._details.get((option.id, kind))
        return (step.yield_share, step.processing_cost) if step else (1.0, 0.0)

    def returns(self, scenario: Scenario, product: str | None) -> float:
        return sum(
            row.quantity
            for row in scenario.supplies
            if (self.options[row.option].product if row.option else row.product) == product
        )

    def output(self, option: RecoveryOption) -> Floats:
        """What is left of a unit before each step, and after the last."""
        return np.cumprod([1, *(self.step(option, kind)[0] for kind in option.steps)], dtype=float)

    def least_volume(self, scenario: Scenario, option: RecoveryOption) -> float:
        """The units that supplies and `min_share` push into an option."""
        tied = (row for row in scenario.supplies if row.option == option.id)
        pushed = sum(row.quantity for row in tied if row.disposal_cost is None)
        return max(pushed, option.min_share * self.returns(scenario, option.product))

    def needed_intake(self, scenario: Scenario) -> dict[str, float]:
        """The units that each facility type takes in under any plan."""
        needed: dict[str, float] = {}
        for option in self.options.values():
            output = self.output(option)
            volume = max(
                self.least_volume(scenario, option), firm_demand(scenario, option) / output[-1]
            )
            for kind, remaining in zip(option.steps, output, strict=False):
                needed[kind] = needed.get(kind, 0) + volume * remaining
        return needed

    def _transport(self) -> Floats:
        problem = self.problem
        costs = np.full((len(self.places),) * 2, np.inf)
        if problem.cost_per_unit_distance is not None:
            placed = {location.id: location for location in problem.locations}
            rows = [placed[name] for name in self.places]
            costs = priced(distances(problem.travel, rows, rows), problem.cost_per_unit_distance)
        for lane in problem.lanes:
            a, b = self.places.get(lane.origin), self.places.get(lane.destination)
            if a is not None and b is not None:
                costs[a, b] = costs[b, a] = lane.unit_cost
        np.fill_diagonal(costs, 0)
        return costs

    def _scenarios(self) -> list[Scenario]:
        problem = self.problem
        total = sum(scenario.probability for scenario in problem.scenarios)
        if not problem.scenarios:
            return [
                Scenario(None, 1, _in(problem.supplies, None, 1), _in(problem.demands, None, 1))
            ]
        return [
            Scenario(
                s.id,
                s.probability / total,
                _in(problem.supplies, s.id, s.supply_factor),
                _in(problem.demands, s.id, s.demand_factor),
            )
            for s in problem.scenarios
        ]


def _with_real_markets(scenario: Scenario) -> Scenario:
    """A market that may go short for nothing takes no more than all returns, however large."""
    most = sum(row.quantity for row in scenario.supplies)
    demands = [
        row.model_copy(update={"quantity": most})
        if row.shortfall_cost == 0 and row.quantity > most > 0
        else row
        for row in scenario.demands
    ]
    return replace(scenario, demands=demands)


def firm_demand(scenario: Scenario, option: RecoveryOption) -> float:
    wanted = (row for row in scenario.demands if row.option == option.id)
    return sum(row.quantity for row in wanted if row.shortfall_cost is None)


def takes(option: RecoveryOption, supply: ReturnSupply) -> bool:
    return supply.option == option.id if supply.option else supply.product == option.product


def meets(option: RecoveryOption, demand: RecoveryDemand) -> bool:
    return demand.option == option.id if demand.option else demand.product == option.replaces


def _in(rows: list[Row], scenario: str | None, factor: float) -> list[Row]:
    found = {
        (row.location, row.option, row.product): row.model_copy(
            update={"quantity": row.quantity * factor}
        )
        for row in rows
        if row.scenario is None
    }
    if scenario:
        found |= {(r.location, r.option, r.product): r for r in rows if r.scenario == scenario}
    return [row for row in found.values() if row.quantity > 0]
