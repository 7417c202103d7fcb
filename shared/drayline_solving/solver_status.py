"""How a library's search ended."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class SolverStatus:
    """`bound` is infinite for a model that is proven infeasible."""

    finished: bool
    bound: float

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf
