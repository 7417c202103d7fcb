"""What a checker finds."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

from drayline_schemas.base import Plan

P = TypeVar("P", bound=Plan)

TOLERANCE = 1e-6
# What adding up a route's times may lose, as a fraction of the clock's reading.
CLOCK_ROUNDING = 5e-14


class PlanRejected(Exception):
    """The checker disagrees with the solver."""


@dataclass(frozen=True)
class Verdict(Generic[P]):
    """The cost and faults of a plan, recomputed from the problem.

    `plan` is the plan with its derived figures filled in. It is what the caller receives, so
    loads and times in a result come from the checker too. `artificial_penalty` is the part of
    `costs` that is a price of our own making, and not the caller's money; None in operations
    that have no such price.
    """

    costs: dict[str, float]
    violations: list[str]
    plan: P
    artificial_penalty: float | None = None

    @property
    def objective(self) -> float:
        return math.fsum(self.costs.values())

    @property
    def real_cost(self) -> float | None:
        if self.artificial_penalty is None:
            return None
        return math.fsum([*self.costs.values(), -self.artificial_penalty])

    @property
    def feasible(self) -> bool:
        return not self.violations


def exceeds(amount: float, limit: float) -> bool:
    """Whether `amount` is above `limit` by more than one part in a million."""
    return amount - limit > TOLERANCE * abs(limit) + 1e-12


def is_late(moment: float, deadline: float, span: float) -> bool:
    """Whether `moment` is after `deadline` by more than a millionth of the work that led to it.

    `span` is the length of that work, so the answer is the same wherever the clock has its zero.
    """
    return moment - deadline > TOLERANCE * span + CLOCK_ROUNDING * abs(moment) + 1e-12


def price_tolerance(objective: float) -> float:
    """By how much two prices of one plan may differ."""
    return TOLERANCE * abs(objective) + 1e-9


def require_agreement(objective: float | None, verdict: Verdict[P]) -> None:
    """Raise `PlanRejected` unless the plan is feasible, and costs what its solver said."""
    if not verdict.feasible:
        raise PlanRejected(f"the solver's plan breaks a rule: {'; '.join(verdict.violations[:5])}")
    assert objective is not None
    if not abs(objective - verdict.objective) <= price_tolerance(verdict.objective):
        raise PlanRejected(
            f"the solver priced its plan at {objective}, the checker at {verdict.objective}"
        )
