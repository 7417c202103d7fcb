"""Speranza and Ukovich's model with given frequencies, as a mixed-integer program.

Whole vehicles run at each interval. The holding cost is convex in the other variables and enters
through cuts, which are added between solves, so each solve gives a bound for the whole problem.
"""

import math
from typing import Protocol

import numpy as np
from pyscipopt import quicksum

from drayline_inventory.shipment_schedule.instance import Departure, Instance
from drayline_schemas.inventory.shipment_schedule import ShipmentSchedulePlan
from drayline_solving import scip
from drayline_solving.kernels import Floats
from drayline_solving.run import Run


class Loading(Protocol):
    """How products are put on the frequencies of all links, one column for each."""

    def add_to(self, model: scip.ScipModel, room: list[scip.Variable], weight: float) -> None:
        """Add the holding cost × `weight`, given each column's room as a share of demand."""

    def shares(self, value: scip.Values, room: Floats) -> Floats:
        """Each product's share in each column, in a solution."""

    def holding(self, shares: Floats) -> float: ...

    def tighten(self, shares: Floats) -> bool:
        """Keep the cuts that price `shares` exactly; say whether any is new."""


class FrequencySearch:
    def __init__(self, instance: Instance, loading: Loading, run: Run[ShipmentSchedulePlan]):
        self._instance, self._loading, self._run = instance, loading, run
        problem = instance.problem
        self._links = range(1, problem.link_count + 1)
        self._columns = [
            (link, days) for link in self._links for days in problem.intervals_on(link)
        ]
        self._modes = {link: problem.modes_on(link) for link in self._links}

    def solve(self) -> None:
        run = self._run
        self._offer_single_frequencies()
        while not (run.should_stop() or run.is_proven) and self._solve_once():
            pass

    def _offer_single_frequencies(self) -> None:
        """One interval on each link, by dynamic programming along the links."""
        instance = self._instance
        paths: list[tuple[float, list[Departure]]] = [(0.0, [])]
        whole = np.ones((len(instance.demand), 1))
        for link in self._links:
            extended = []
            for days in instance.problem.intervals_on(link):
                options = [Departure(mode, 0, days) for mode in self._modes[link]]
                costs = [instance.transport([option], whole * days) for option in options]
                waits = [
                    cost + instance.total_holding * (days - _overlap(path, days))
                    for cost, path in paths
                ]
                path = [*paths[int(np.argmin(waits))][1], options[int(np.argmin(costs))]]
                extended.append((min(waits) + min(costs), path))
            paths = extended
        _, path = min(paths, key=lambda entry: entry[0])
        chosen = [float(path[link - 1].interval == days) for link, days in self._columns]
        departures = [path[link - 1]._replace(interval=days) for link, days in self._columns]
        self._offer(departures, whole * np.array(chosen))

    def _offer(self, departures: list[Departure], shares: Floats) -> bool:
        instance = self._instance
        cover = shares * np.array([days for _, days in self._columns])
        cost = instance.transport(departures, cover) + self._loading.holding(shares)
        self._run.offer(cost, lambda: instance.plan(departures, cover))
        return self._loading.tighten(shares)

    def _solve_once(self) -> bool:
        """Solve with the cuts so far, and say whether there are new ones."""
        instance, run, unit = self._instance, self._run, self._run.objective / 1000
        model = scip.new_model(run)
        picks = {}
        for modes in self._modes.values():
            for mode in modes:
                cost = instance.carriage(mode) / unit
                picks[mode.id] = model.addVar(vtype="B", obj=min(cost, 1e6))
            model.addCons(quicksum(picks[mode.id] for mode in modes) == 1)
        room = []
        for link, days in self._columns:
            terms = []
            for mode in self._modes[link]:
                share = min(1.0, mode.vehicle_capacity / days / instance.total_volume)
                cost = mode.shipment_cost / days / unit
                count = model.addVar(vtype="I", obj=min(cost, 1e6))
                model.addCons(count <= math.ceil(1 / share) * picks[mode.id])
                terms.append(share * count)
            room.append(quicksum(terms))
        for link in self._links:
            on_link = zip(room, self._columns, strict=True)
            model.addCons(quicksum(share for share, column in on_link if column[0] == link) >= 1)
        self._loading.add_to(model, room, 1 / unit)
        tightened = []

        def on_solution(value: scip.Values) -> None:
            chosen = {
                link: max(modes, key=lambda mode: value(picks[mode.id]))
                for link, modes in self._modes.items()
            }
            shares = self._loading.shares(value, np.array([value(share) for share in room]))
            departures = [Departure(chosen[link], 0, days) for link, days in self._columns]
            tightened.append(self._offer(departures, shares))

        scip.optimize(
            model,
            run,
            on_solution=on_solution,
            on_bound=lambda bound: run.prove_bound(bound * unit),
        )
        return any(tightened)


def _overlap(path: list[Departure], days: int) -> int:
    """The days of stock that are saved because two links' departures coincide."""
    return math.gcd(int(path[-1].interval), days) if path else 0
