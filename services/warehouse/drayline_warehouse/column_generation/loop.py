"""Column generation over one column per machine, with the Lagrangian bound.

Subgradient steps bring the row prices close cheaply. The restricted master then takes over, with
Wentges' smoothing, for as long as its linear program is quick.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from drayline_solving.kernels import Floats, Ints
from drayline_solving.run import Run
from drayline_warehouse.column_generation.master import Master

MOST_COLUMNS = 40_000
MOST_ROWS_IN_LP = 700


@dataclass(frozen=True)
class Column:
    owner: int
    rows: Ints
    amounts: Floats
    cost: float

    def net(self, prices: Floats) -> float:
        return self.cost - float(prices[self.rows] @ self.amounts)


# From an owner and the prices: its best column, and a proven floor under every column's net cost.
Oracle = Callable[[int, Floats], tuple[Column, float]]


class Generation:
    """No price needs to exceed `ceiling`, the cost at which a row can be covered by no machine."""

    def __init__(self, oracle: Oracle, owners: int, prices: Floats, ceiling: float) -> None:
        self._oracle, self._owners, self._ceiling = oracle, owners, ceiling
        self._centre, self._value = prices, -np.inf
        self._columns: dict[tuple[int, bytes, bytes], Column] = {}
        self.bound = -np.inf
        #: The columns that were generated at the best prices so far, and at those just before.
        self.promising: list[Column] = []

    @property
    def columns(self) -> list[Column]:
        return list(self._columns.values())

    def add(self, columns: Iterable[Column]) -> None:
        for column in columns:
            if len(column.rows) and len(self._columns) < MOST_COLUMNS:
                key = (column.owner, column.rows.tobytes(), column.amounts.tobytes())
                self._columns[key] = column

    def master(self) -> Master:
        """The columns, and after them one for each row that leaves it uncovered."""
        columns, count = self.columns, len(self._centre)
        sizes = [0, *(len(column.rows) for column in columns), *[1] * count]
        rows = np.concatenate([*(column.rows for column in columns), np.arange(count)])
        amounts = np.concatenate([*(column.amounts for column in columns), np.ones(count)])
        return Master(
            np.array([column.cost for column in columns] + [self._ceiling] * count),
            csc_array((amounts, rows, np.cumsum(sizes)), shape=(count, len(sizes) - 1)),
            np.array([column.owner for column in columns] + [-1] * count),
        )

    def generate(self, run: Run[Any], seconds: float, upper: float) -> None:
        started, has_master = run.elapsed_s, len(self._centre) <= MOST_ROWS_IN_LP

        def is_over(share: float) -> bool:
            is_closed = run.is_proven or self.bound >= upper * (1 - run.gap)
            return run.should_stop() or is_closed or run.elapsed_s > started + share * seconds

        self._ascend(upper, lambda: is_over(0.6 if has_master else 1))
        smoothing = 0.7
        while has_master and not is_over(1) and (relaxed := self.master().relax()):
            if relaxed.value - self.bound <= 1e-7 * relaxed.value:
                return
            prices = smoothing * self._centre + (1 - smoothing) * relaxed.prices
            known = len(self._columns)
            self._price(prices.clip(0, self._ceiling), lambda: is_over(1))
            if len(self._columns) == known and not smoothing:
                return
            smoothing = 0.7 if len(self._columns) > known else 0

    def _ascend(self, upper: float, is_over: Callable[[], bool]) -> None:
        """Barahona and Anbil's volume algorithm."""
        direction, step = self._price(self._centre, is_over), 0.1
        while direction is not None and step > 1e-5 and not is_over():
            before = self._value
            length = (
                step * max(upper - before, 1e-4 * upper) / max(float(direction @ direction), 1e-3)
            )
            prices = (self._centre + length * direction).clip(0, self._ceiling)
            if (slope := self._price(prices, is_over)) is None:
                return
            step = min(2, step * 1.2) if self._value > before else step * 0.95
            direction = 0.9 * direction + 0.1 * slope

    def _price(self, prices: Floats, is_over: Callable[[], bool]) -> Floats | None:
        """Ask every owner. Returns the subgradient."""
        slope, bound, found = np.ones(len(prices)), float(prices.sum()), []
        for owner in range(self._owners):
            if is_over():
                return None
            column, floor = self._oracle(owner, prices)
            bound += min(floor, 0)
            slope[column.rows] -= column.amounts
            found.append(column)
        self.add(found)
        self.bound = max(self.bound, bound)
        if (value := prices.sum() + sum(column.net(prices) for column in found)) > self._value:
            self._centre, self._value = prices, value
            self.promising = [*self.promising[-30 * self._owners :], *found]
        slope[((prices >= self._ceiling) & (slope > 0)) | ((prices <= 0) & (slope < 0))] = 0
        return slope
