"""Loading the frequencies of a single link: the most expensive volume goes most often.

So the model needs no variable for a product. Whatever does not fit in the first j frequencies waits
for the next, at a cost that is convex in their room and is cut from below by its tangents.
"""

import numpy as np
from pyscipopt import quicksum

from drayline_inventory.shipment_schedule.instance import Instance
from drayline_solving import scip
from drayline_solving.kernels import Floats

FIRST_TANGENTS = 30
# SCIP would drop a smaller coefficient, and leave a cut that is too strong.
LEAST_SLOPE = 1e-7


class OneLink:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._days = np.array(instance.problem.intervals_on(1), dtype=float)
        self._tangents = self._products_at(np.linspace(0, 1, FIRST_TANGENTS))

    def add_to(self, model: scip.ScipModel, room: list[scip.Variable], weight: float) -> None:
        instance = self._instance
        model.addObjoffset(weight * instance.total_holding * self._days[0])
        total = instance.total_holding or 1.0
        for column, wait in enumerate(np.diff(self._days)):
            left, fitted = model.addVar(obj=weight * total * wait), model.addVar()
            model.addCons(fitted <= quicksum(room[: column + 1]))
            for product in sorted(self._tangents):
                slope = instance.holding[product] / instance.volume[product] / total
                if slope * instance.total_volume < LEAST_SLOPE:
                    continue
                start = (instance.total_holding - instance.holding_sums[product]) / total
                reached = fitted * instance.total_volume - instance.volume_sums[product]
                model.addCons(left + slope * reached >= start)

    def shares(self, value: scip.Values, room: Floats) -> Floats:
        used = np.flatnonzero(room > 1e-8)
        shares = np.zeros((len(self._instance.demand), len(room)))
        tops = np.cumsum(room[used]) * self._instance.total_volume
        shares[:, used] = self._instance.shares_of_bands(tops)
        return shares

    def holding(self, shares: Floats) -> float:
        return float(self._instance.holding @ shares @ self._days)

    def tighten(self, shares: Floats) -> bool:
        fitted = np.cumsum(self._instance.volume @ shares) / self._instance.total_volume
        new = self._products_at(fitted) - self._tangents
        self._tangents |= new
        return bool(new)

    def _products_at(self, fractions: Floats) -> set[int]:
        sums = self._instance.volume_sums
        volumes = np.minimum(fractions, 1 - 1e-12) * sums[-1]
        return set((np.searchsorted(sums, volumes, side="right") - 1).tolist())
