"""A sparse program to be minimised, built a block of columns or rows at a time."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from drayline_solving.kernels import Flags, Floats, Ints


class Program:
    """Blocks come back as arrays of indices, shaped like the arguments, which broadcast."""

    def __init__(self) -> None:
        self.constant = 0.0
        self.width = self.height = 0
        self._columns: list[Floats] = [np.zeros((4, 0))]
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._terms: list[Floats] = [np.zeros((3, 0))]

    def columns(
        self,
        cost: ArrayLike,
        upper: ArrayLike = np.inf,
        lower: ArrayLike = 0.0,
        *,
        whole: bool = False,
    ) -> Ints:
        block = np.array(np.broadcast_arrays(cost, lower, upper, whole), dtype=float)
        self._columns.append(block.reshape(4, -1))
        self.width += block[0].size
        return np.arange(self.width - block[0].size, self.width).reshape(block.shape[1:])

    def rows(self, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        block = np.array(np.broadcast_arrays(lower, upper), dtype=float)
        self._rows.append(block.reshape(2, -1))
        self.height += block[0].size
        return np.arange(self.height - block[0].size, self.height).reshape(block.shape[1:])

    def add(self, rows: ArrayLike, columns: ArrayLike, factors: ArrayLike = 1.0) -> None:
        """Add terms. A row or column of −1 stands for none, and repeated terms are summed."""
        block = np.array(np.broadcast_arrays(rows, columns, factors), dtype=float).reshape(3, -1)
        self._terms.append(block[:, (block[0] >= 0) & (block[1] >= 0) & (block[2] != 0)])

    def rows_where(
        self, wanted: Flags, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        """Rows where `wanted` holds, and −1 elsewhere."""
        rows = np.full(wanted.shape, -1)
        limits = (np.broadcast_to(limit, wanted.shape)[wanted] for limit in (lower, upper))
        rows[wanted] = self.rows(*limits)
        return rows

    def columns_where(
        self, wanted: Flags, cost: ArrayLike, upper: float = np.inf, *, whole: bool = False
    ) -> Ints:
        """Columns where `wanted` holds, and −1 elsewhere."""
        columns = np.full(wanted.shape, -1)
        costs = np.broadcast_to(cost, wanted.shape)[wanted]
        columns[wanted] = self.columns(costs, upper, whole=whole)
        return columns

    def finish(self) -> "Arrays":
        rows, columns, factors = np.hstack(self._terms)
        where = (rows.astype(int), columns.astype(int))
        matrix = sparse.csr_array((factors, where), shape=(self.height, self.width))
        return Arrays(matrix, np.hstack(self._columns), np.hstack(self._rows), self.constant)


class Arrays:
    """A finished program: least ≤ matrix · x ≤ most, and lower ≤ x ≤ upper."""

    def __init__(self, matrix: Any, columns: Floats, rows: Floats, constant: float) -> None:
        self.matrix = matrix
        self.cost: Floats = columns[0]
        self.lower: Floats = columns[1]
        self.upper: Floats = columns[2]
        self.whole: Flags = columns[3] > 0
        self.least: Floats = rows[0]
        self.most: Floats = rows[1]
        self.constant = constant

    def restricted(self, kept: Ints) -> "Arrays":
        """The program over the `kept` columns, without the rows that then say nothing."""
        matrix = self.matrix[:, kept]
        lower, upper = self.lower[kept], np.minimum(self.upper[kept], 1e30)
        positive, negative = matrix.maximum(0), matrix.minimum(0)
        rows = (positive @ lower + negative @ upper < self.least) | (
            positive @ upper + negative @ lower > self.most
        )
        columns = np.array([self.cost, self.lower, self.upper, self.whole])[:, kept]
        limits = np.array([self.least, self.most])[:, rows]
        return Arrays(matrix[np.flatnonzero(rows)], columns, limits, self.constant)

    def without(self, rows: Ints) -> "Arrays":
        """The program with `rows` left empty, so that the others keep their numbers."""
        kept = np.ones(len(self.least))
        kept[rows] = 0
        matrix = sparse.csr_array(sparse.diags_array(kept) @ self.matrix)
        matrix.eliminate_zeros()
        columns = np.array([self.cost, self.lower, self.upper, self.whole])
        limits = np.where(kept > 0, [self.least, self.most], [[-np.inf], [np.inf]])
        return Arrays(matrix, columns, limits, self.constant)

    @cached_property
    def money(self) -> float:
        """The unit in which solvers see costs, since their tolerances are absolute."""
        sizes = np.abs(self.cost[self.cost != 0])
        return float(max(np.median(sizes) / 100, sizes.max() / 1e12)) if len(sizes) else 1.0


def read(values: Floats, columns: Ints) -> Floats:
    """The values of `columns`, with 0 for −1 and for rounding noise."""
    found = np.append(values, 0.0)[columns]
    return np.where(found > 1e-11, found, 0.0)
