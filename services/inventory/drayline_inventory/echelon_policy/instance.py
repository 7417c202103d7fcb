"""The trees of some items as one forest of arrays, with every supplier before its successors."""

import math
from dataclasses import dataclass

import numpy as np

from drayline_schemas.inventory.echelon_policy import EchelonPolicyProblem, EchelonStockPoint
from drayline_solving.kernels import Floats, Ints

# Demand without variation is given this little, so that every distribution is a gamma.
LEAST_VARIATION = 1e-4


@dataclass(frozen=True)
class Forest:
    """`mean` and `variance` are those of a day's demand at or below each point.

    `supplier` is −1 at the top, `stages` lists the points by depth, and NaN is a value not given.
    """

    points: list[EchelonStockPoint]
    spans: list[slice]
    review_period: int
    supplier: Ints
    stages: list[Ints]
    ends: Ints
    lead_time: Ints
    holding_cost: Floats
    mean: Floats
    variance: Floats
    target: Floats
    given_max_stock: Floats
    given_level: Floats

    @classmethod
    def of(cls, problem: EchelonPolicyProblem, networks: list[list[EchelonStockPoint]]) -> "Forest":
        points = [point for network in networks for point in network]
        stops = np.cumsum([len(network) for network in networks]).tolist()
        index = {(point.item, point.id): at for at, point in enumerate(points)}
        supplier = [index[p.item, p.supplier] if p.supplier else -1 for p in points]
        stages: list[list[int]] = []
        depth: list[int] = []
        for at, above in enumerate(supplier):
            depth.append(depth[above] + 1 if above >= 0 else 0)
            stages += [[]] * (depth[at] == len(stages))
            stages[depth[at]].append(at)
        mean = np.array([point.demand_mean for point in points])
        deviation = np.array([point.demand_sd for point in points], dtype=float)
        variance: Floats = np.maximum(deviation, LEAST_VARIATION * mean) ** 2
        forest = cls(
            points=points,
            spans=list(map(slice, [0, *stops], stops)),
            review_period=problem.review_period,
            supplier=np.array(supplier),
            stages=[np.array(stage) for stage in stages],
            ends=np.flatnonzero(mean).copy(),
            lead_time=np.array([point.lead_time for point in points]),
            holding_cost=np.array([point.holding_cost for point in points]),
            mean=mean,
            variance=variance,
            target=np.array([p.fill_rate_target or problem.fill_rate_target for p in points]),
            given_max_stock=_given([point.max_stock for point in points]),
            given_level=_given([point.order_up_to for point in points]),
        )
        mean[:], variance[:] = forest.at_or_below(mean), forest.at_or_below(variance)
        return forest

    def at_or_below(self, values: Floats) -> Floats:
        """For each point, the sum of `values` over its subtree."""
        sums = values.copy()
        for stage in self.stages[:0:-1]:
            np.add.at(sums, self.supplier[stage], sums[stage])
        return sums

    def among_siblings(self, values: Floats) -> Floats:
        """For each point, the sum of `values` over the points with the same supplier."""
        return np.bincount(self.supplier + 1, values)[self.supplier + 1].astype(np.float64)


def _given(values: list[float | None]) -> Floats:
    return np.array([math.nan if value is None else value for value in values])
