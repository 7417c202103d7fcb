"""What a checker finds."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

from drayline_schemas.base import Plan

P = TypeVar("P", bound=Plan)

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Verdict(Generic[P]):
    """The cost and faults of a plan, recomputed from the problem.

    `plan` is the plan with its derived figures filled in. It is what the caller receives, so
    loads and times in a result come from the checker too.
    """

    costs: dict[str, float]
    violations: list[str]
    plan: P

    @property
    def objective(self) -> float:
        return math.fsum(self.costs.values())

    @property
    def feasible(self) -> bool:
        return not self.violations


def exceeds(amount: float, limit: float) -> bool:
    """Whether `amount` is above `limit` by more than one part in a million."""
    return amount - limit > TOLERANCE * abs(limit) + 1e-12
