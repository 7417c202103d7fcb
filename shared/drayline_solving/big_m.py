"""A problem's big-M costs, and copies of the problem in which they are smaller.

A cost is big-M if it is a penalty, a sentinel or an outlier in its column, and one decision at that
cost outweighs many at the ordinary costs. Columns are compared by that weight: the value times a
typical amount of what it is charged for.
"""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drayline_schemas.base import Problem, marks
from drayline_schemas.numeric_columns import NumericColumn, numeric_columns
from drayline_schemas.plausibility.sentinels import find_sentinels
from drayline_schemas.units import Role, exponents
from drayline_solving.columns import floats
from drayline_solving.scaling import Floats, close_gaps

# A big-M decision costs so many ordinary ones, and an outlier so many times its column's low end.
DOMINANCE = 30
OUTLIER = 1e3
KM_PER_DEGREE = 111


@dataclass(frozen=True)
class _Cost:
    """A column of money, distances or durations. `rate` turns its values into weights."""

    column: NumericColumn
    #: The values from this one up may be big-M.
    threshold: float
    ordinary: float
    rate: float = 1.0

    @property
    def is_travel(self) -> bool:
        return not self.column.field.is_cost

    def values(self) -> Floats:
        field = self.column.field
        if field.is_matrix:
            return np.array(self.column.matrix, dtype=float)
        return floats(self.column.owners, field.name)

    def suspects(self) -> Floats:
        values = self.values() if self.threshold < math.inf else np.zeros(0)
        return np.unique(values[values >= self.threshold]) * self.rate


class BigMCosts:
    """False if the problem has none."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._columns = problem, list(numeric_columns(problem))
        sentinels = {column.field: least for column, least in find_sentinels(problem)}
        self._costs = [
            _read(column, sentinels.get(column.field, math.inf))
            for column in self._columns
            if (column.matrix if column.field.is_matrix else column.field.is_cost)
        ]
        self._weights: Floats = np.zeros(0)
        #: The weight of an ordinary decision.
        self.ordinary = 0.0
        if any(cost.threshold < math.inf for cost in self._costs):
            self._weigh()

    def __bool__(self) -> bool:
        return bool(len(self._weights))

    @property
    def first_headroom(self) -> float:
        """So many ordinary decisions probably cost more than any good plan."""
        tables = marks(type(self._problem), "x-key")
        rows = max((len(getattr(self._problem, name)) for name in tables), default=1)
        return float(np.clip(10 * rows * getattr(self._problem, "periods", 1), 300, 1e4))

    @property
    def has_travel(self) -> bool:
        return any(cost.is_travel and self._has_big(cost) for cost in self._costs)

    def reduced(self, headroom: float) -> Problem:
        """No big-M cost is more than `headroom` times the next below; the problem itself if none
        was. Every plan costs as much or less in it, so its bounds hold."""
        if np.array_equal(self._closed(headroom), self._weights):
            return self._problem
        return self._changed(lambda cost, values: self._lowered(cost, values, headroom))

    def without(self) -> Problem:
        """Its big-M costs are zero."""
        return self._changed(lambda cost, values: np.where(self._is_big(cost, values), 0, values))

    def remainder(self, headroom: float, most: float) -> Problem:
        """Its only costs are what `reduced` takes off, each up to a weight of `most`."""

        def taken_off(cost: _Cost, values: Floats) -> Floats:
            return np.minimum(values - self._lowered(cost, values, headroom), most / cost.rate)

        trips = [cost for cost in self._costs if cost.is_travel and self._has_big(cost)]
        # The rates at which big-M trips are charged stay as they are.
        others = [
            cost
            for cost in self._costs
            if not cost.is_travel and not any(_is_per(cost, t.column.field.unit) for t in trips)
        ]
        return self._changed(taken_off, trips + others)

    def _weigh(self) -> None:
        money = [cost for cost in self._costs if not cost.is_travel]
        travel = [cost for cost in self._costs if cost.is_travel]
        amounts = {cost.column.field.unit: cost.ordinary for cost in travel if cost.ordinary}
        amounts.setdefault("distance", self._extent())
        self._costs = [_with_rate(cost, self._amount(cost, amounts)) for cost in money]
        per_unit = {
            unit: sum(c.ordinary * c.rate for c in self._costs if _is_per(c, unit)) / amount
            for unit, amount in amounts.items()
        }
        level = sum(cost.ordinary * cost.rate for cost in self._costs)
        if not money:
            level, per_unit = amounts["distance"], {"distance": 1.0}
        self._costs += [_with_rate(c, per_unit.get(c.column.field.unit, 0.0)) for c in travel]
        weights = np.unique(np.concatenate([cost.suspects() for cost in self._costs]))
        weights = weights[weights > 0]
        below = np.maximum(level, np.r_[0, weights[:-1]])
        if len(gaps := np.flatnonzero((weights > DOMINANCE * below) & (below > 0))):
            self._weights, self.ordinary = weights[gaps[0] :], float(below[gaps[0]])

    def _amount(self, cost: _Cost, amounts: dict[str, float]) -> float:
        """How much of what this cost is charged for goes into a typical decision."""
        amount = 1.0
        for unit, power in exponents(cost.column.field.unit).items():
            if unit not in ("money", "period"):
                if unit not in amounts:
                    amounts[unit] = self._median(unit)
                amount *= amounts[unit] ** -power
        return amount

    def _median(self, unit: str) -> float:
        plain = [c for c in self._columns if c.field.unit == unit and c.field.role is None]
        values = [value for column in plain for value in column.sample()]
        return float(np.median(values)) if values else 1.0

    def _extent(self) -> float:
        """Of the places, in distance units."""
        axes: dict[str, list[float]] = {}
        for column in self._columns:
            if column.field.role is Role.COORDINATE:
                unit = KM_PER_DEGREE if column.field.unit == "deg" else 1
                axes.setdefault(column.field.name, []).extend(unit * v for v in column.sample())
        return max((max(axis) - min(axis) for axis in axes.values() if axis), default=0) or 1.0

    def _closed(self, headroom: float) -> Floats:
        return close_gaps(self._weights, self.ordinary, headroom)

    def _is_big(self, cost: _Cost, values: Floats) -> Any:
        return (values >= cost.threshold) & (values * cost.rate >= self._weights[0])

    def _has_big(self, cost: _Cost) -> bool:
        top = max(cost.column.values(), default=0) if cost.threshold < math.inf else 0
        return bool(self._is_big(cost, np.array(top)))

    def _lowered(self, cost: _Cost, values: Floats, headroom: float) -> Floats:
        big, lowered = self._is_big(cost, values), values.copy()
        factors = self._closed(headroom) / self._weights
        lowered[big] *= factors[np.searchsorted(self._weights, values[big] * cost.rate)]
        if cost.is_travel:
            # A trip that is beyond a radius must stay beyond it.
            unit = cost.column.field.unit
            limits = (c for c in self._columns if c.field.is_limit and c.field.unit == unit)
            least = values[big].min(initial=math.inf)
            widest = max((v for c in limits for v in c.values() if v < least), default=0)
            lowered[big] = np.clip(2 * widest, lowered[big], values[big])
        return lowered

    def _changed(
        self, change: Callable[[_Cost, Floats], Floats], costs: Sequence[_Cost] | None = None
    ) -> Problem:
        problem = self._problem
        for cost in filter(self._has_big, self._costs) if costs is None else costs:
            field, values = cost.column.field, change(cost, cost.values())
            cells = np.where(np.isnan(values), np.array(None), values).tolist()
            problem = _replaced(
                problem, field.path, field.name, [cells] if field.is_matrix else cells
            )
        return problem


def _read(column: NumericColumn, sentinel: float) -> _Cost:
    if column.field.role is Role.PENALTY and any(column.values()):
        return _Cost(column, threshold=0.0, ordinary=0.0)
    sample, top = column.sample(), max(column.values(), default=0.0)
    threshold = min(sentinel, OUTLIER * sample[len(sample) // 10] if sample else math.inf)
    if top < threshold:
        return _Cost(column, math.inf, top)
    return _Cost(column, threshold, max((v for v in sample if v < threshold), default=0.0))


def _with_rate(cost: _Cost, rate: float) -> _Cost:
    return _Cost(cost.column, cost.threshold, cost.ordinary, rate)


def _is_per(cost: _Cost, unit: str) -> bool:
    return exponents(cost.column.field.unit).get(unit) == -1


def _replaced(node: Any, path: tuple[str, ...], name: str, cells: list[Any]) -> Any:
    """A copy of `node` that shares all but the changed rows with it."""
    if isinstance(node, list):
        pairs = zip(node, cells, strict=True)
        return [
            row if getattr(row, name) == c else _replaced(row, (), name, [c]) for row, c in pairs
        ]
    changed = copy.copy(node)
    if path:
        setattr(changed, path[0], _replaced(getattr(node, path[0]), path[1:], name, cells))
    else:
        setattr(changed, name, cells[0])
    return changed
