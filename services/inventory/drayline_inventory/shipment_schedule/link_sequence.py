"""Loading a sequence of links, after Bertazzi and Speranza.

Each frequency starts on day 0 of its link. A transfer point needs the stock that covers the worst
day of the common cycle, and the days that matter for each product are found as cuts.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import quicksum

from drayline_inventory.shipment_schedule.instance import Instance
from drayline_solving import scip
from drayline_solving.kernels import Floats
from drayline_solving.run import Run

FIRST_CUTS = 5_000


class LinkSequence:
    def __init__(self, instance: Instance, run: Run[Any]) -> None:
        self._instance, self._run = instance, run
        problem = instance.problem
        offered = [problem.intervals_on(link + 1) for link in range(problem.link_count)]
        self._days = np.concatenate(offered)
        ends = np.cumsum([0, *map(len, offered)]).tolist()
        self._links = [slice(start, end) for start, end in pairwise(ends)]
        # For each transfer point: the days of demand by which each of its columns is ahead.
        self._ahead = []
        for arriving, leaving in pairwise(offered):
            days = np.array(arriving + leaving)
            cycle = np.arange(math.lcm(*arriving, *leaving))[:, None]
            signs = np.repeat([-1.0, 1.0], [len(arriving), len(leaving)])
            self._ahead.append(signs * (days - cycle % days))
        self._spans = [slice(first.start, second.stop) for first, second in pairwise(self._links)]
        products = range(len(instance.demand))
        everything = len(products) * sum(map(len, self._ahead)) <= FIRST_CUTS
        self._cuts = {
            (point, product, day)
            for point, ahead in enumerate(self._ahead)
            for product in products
            for day in range(len(ahead) if everything else 1)
        }
        self._shares: list[list[scip.Variable]] = []

    def add_to(self, model: scip.ScipModel, room: list[scip.Variable], weight: float) -> None:
        instance = self._instance
        at_origin = np.where(np.arange(len(room)) < self._links[0].stop, self._days, 0)
        self._shares, stocks = [], []
        for holding in weight * instance.holding:
            if self._run.should_stop():
                return
            shares = [model.addVar(obj=holding * days) for days in at_origin]
            for link in self._links:
                model.addCons(quicksum(shares[link]) == 1)
            self._shares.append(shares)
            stocks.append([model.addVar(obj=holding) for _ in self._ahead])
        for column, limit in enumerate(room):
            rows = zip(instance.volume / instance.total_volume, self._shares, strict=True)
            model.addCons(quicksum(volume * shares[column] for volume, shares in rows) <= limit)
        for point, product, day in sorted(self._cuts):
            if self._run.should_stop():
                return
            terms = zip(
                self._ahead[point][day], self._shares[product][self._spans[point]], strict=True
            )
            model.addCons(stocks[product][point] >= quicksum(days * share for days, share in terms))

    def shares(self, value: scip.Values, room: Floats) -> Floats:
        shares = np.array([[value(share) for share in row] for row in self._shares])
        shares = np.where(room > 1e-8, np.maximum(shares, 0), 0)
        for link in self._links:
            # A product too small for the solver's tolerance may sit on an unused frequency.
            fullest = link.start + np.argmax(room[link])
            shares[:, fullest] += np.maximum(0, 1 - shares[:, link].sum(axis=1))
            shares[:, link] /= shares[:, link].sum(axis=1, keepdims=True)
        return shares

    def holding(self, shares: Floats) -> float:
        days = shares[:, self._links[0]] @ self._days[self._links[0]]
        for span, ahead in zip(self._spans, self._ahead, strict=True):
            days += np.maximum(0, (shares[:, span] @ ahead.T).max(axis=1))
        return float(self._instance.holding @ days)

    def tighten(self, shares: Floats) -> bool:
        before = len(self._cuts)
        for point, (span, ahead) in enumerate(zip(self._spans, self._ahead, strict=True)):
            worst = (shares[:, span] @ ahead.T).argmax(axis=1).tolist()
            self._cuts |= {(point, product, day) for product, day in enumerate(worst)}
        return len(self._cuts) > before
