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
        self._links: list[Ints] = [np.zeros((2, 0), np.int64)]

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

    def link(self, columns: ArrayLike, switches: ArrayLike) -> None:
        """State that each column is at most its upper limit times a binary column.

        These are the rows of a strong formulation. There are many and few bind, so they are kept
        apart from the matrix, and only `PricedRelaxation` and `Arrays.within` heed them.
        """
        block = np.array(np.broadcast_arrays(columns, switches), dtype=np.int64).reshape(2, -1)
        self._links.append(block[:, (block >= 0).all(0)])

    def counts(self, labels: Ints, columns: Ints) -> Ints:
        """A whole column for the sum of the binary `columns` of each label that has several.

        Branching on a number of sites closes more of the gap than branching on any one of them.
        """
        _, label, members = np.unique(labels, return_inverse=True, return_counts=True)
        several = members > 2
        counts = self.columns(0, members[several], whole=True)
        rows = self.rows_where(several, 0, 0)
        self.add(rows[label], columns)
        self.add(rows[several], counts, -1)
        return counts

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
        arrays = Arrays(matrix, np.hstack(self._columns), np.hstack(self._rows), self.constant)
        linked, switches = np.hstack(self._links)
        arrays.switch[linked] = switches
        return arrays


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
        #: The binary column to which each is linked, or −1.
        self.switch: Ints = np.full(len(self.cost), -1)

    def switched_off(self, upper: Floats) -> Floats:
        """These upper limits, with zero for each column whose switch has that."""
        return np.where(np.append(upper, 1)[self.switch] > 0, upper, 0)

    def link_rows(self, columns: Ints, position: Ints, width: int) -> Any:
        """The links of `columns`, each at most zero, with the columns at their `position`."""
        where = np.column_stack((position[columns], position[self.switch[columns]])).ravel()
        factors = np.column_stack((np.ones(len(columns)), -self.upper[columns])).ravel()
        starts = 2 * np.arange(len(columns) + 1)
        return sparse.csr_array((factors, where, starts), shape=(len(columns), width))

    def within(self, lower: Floats, upper: Floats) -> tuple["Arrays", Ints]:
        """The program over the columns that these limits leave free, with their links as rows."""
        upper = self.switched_off(upper)
        free, width = lower < upper, len(lower)
        tied = np.flatnonzero((upper > 0) & (np.append(lower, 1)[self.switch] < 1))
        matrix = sparse.vstack((self.matrix, self.link_rows(tied, np.arange(width), width)), "csr")
        fixed = np.where(free, 0, lower)
        limits = np.tile([[-np.inf], [0.0]], matrix.shape[0])
        limits[:, : len(self.least)] = self.least, self.most
        limits -= matrix @ fixed
        limits[np.abs(limits) < 1e-10] = 0
        columns = np.array([self.cost, lower, upper, self.whole])
        constant = self.constant + float(self.cost @ fixed)
        kept = np.flatnonzero(free)
        return Arrays(matrix, columns, limits, constant).restricted(kept), kept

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


def spread(values: Floats, kept: Ints, fixed: Floats) -> Floats:
    """The values of a program from `Arrays.within`, among those of the columns that it left out."""
    whole = fixed.copy()
    whole[kept] = values
    return whole
