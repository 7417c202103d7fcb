"""The orders as arrays, and the report on those that are wrong."""

import datetime
from typing import Any, NamedTuple

import numpy as np

from drayline_cost_model.coordination import ALL_DAYS, coordinate
from drayline_cost_model.grouping import run_starts
from drayline_schemas.cost_model.network_scenarios import NetworkOrder, NetworkScenariosProblem
from drayline_schemas.cost_model.scenario_results import OrderIssue, OrderIssueCount
from drayline_schemas.cost_model.scenario_results import OrderIssueKind as Kind
from drayline_solving.chunking import chunks
from drayline_solving.columns import cells, floats, looked_up, numbered
from drayline_solving.kernels import Flags, Floats, Ints
from drayline_solving.run import Run

MOST_LISTED = 10_000
# Above the number of any date, and a multiple of 7.
SPAN = 7 * 2**19


class Orders(NamedTuple):
    """Sorted by customer and date. Dates count from a Monday."""

    customer: Ints
    date: Ints
    factory: Ints
    weight: Floats

    def take(self, rows: Ints | slice) -> "Orders":
        return Orders(self.customer[rows], self.date[rows], self.factory[rows], self.weight[rows])

    def coordinated(self, partner_of: Ints, parcel_below: float, cap: int) -> "Orders":
        """With the partners' delivery days coordinated. Parcels keep their dates."""
        rows = np.flatnonzero(self.weight >= parcel_below)
        freight = self.take(rows)
        week = freight.date // 7
        starts = run_starts(freight.customer * SPAN + week)
        weekday = coordinate(
            starts,
            freight.date - 7 * week,
            partner_of[freight.factory],
            freight.weight,
            np.full(len(starts), ALL_DAYS),
            np.full(len(starts), cap),
        )
        date = self.date.copy()
        date[rows] = 7 * week + weekday
        order = np.argsort(self.customer * SPAN + date, kind="stable")
        return Orders(self.customer, date[order], self.factory[order], self.weight[order])


class OrderBook:
    """`orders` are those that can be priced."""

    def __init__(self, problem: NetworkScenariosProblem, run: Run[Any]) -> None:
        self._rows, self._run = problem.orders, run
        self.counts: list[OrderIssueCount] = []
        self.issues: list[OrderIssue] = []
        read, names = _columns(problem, run)
        self._weight, self._clean = read.weight, np.ones(len(names), bool)
        self._note(Kind.UNKNOWN_CUSTOMER, read.customer < 0, priced=False)
        self._note(Kind.UNKNOWN_FACTORY, read.factory < 0, priced=False)
        self._note(Kind.ZERO_WEIGHT, read.weight == 0, priced=False)
        usable = self._clean.copy()
        keys = read.customer * SPAN + read.date
        order = np.argsort(keys, kind="stable")
        duplicate = self._duplicates(read, names, keys, order)
        self._note(Kind.DUPLICATE, duplicate, priced=not problem.drop_duplicates)
        self._note(Kind.REPEATED_ID, (names >= 0) & (names != np.arange(len(names))), priced=True)
        if problem.drop_duplicates:
            usable &= ~duplicate
        self.orders = read.take(order[usable[order]])

    def _duplicates(self, read: Orders, names: Ints, keys: Ints, order: Ints) -> Flags:
        lengths = np.diff(run_starts(keys[order]))
        rows = order[np.repeat(lengths > 1, lengths)]
        found, known = np.zeros(len(keys), bool), keys[rows]
        for piece in chunks(self._run, len(rows), 100_000):
            # Earlier orders of the piece's first customer and day belong to the comparison.
            own = rows[np.searchsorted(known, known[piece.start]) : piece.stop]
            columns = np.array([read.weight[own], read.factory[own], names[own], keys[own]])
            ranks = np.lexsort(columns)
            columns = columns[:, ranks]
            found[own[ranks[1:][(columns[:, 1:] == columns[:, :-1]).all(0)]]] = True
        return found

    def _note(self, issue: Kind, has_it: Flags, *, priced: bool) -> None:
        rows = np.flatnonzero(has_it & self._clean)
        if not len(rows):
            return
        self._clean[rows] = False
        weight = self._weight[rows].sum()
        self.counts.append(
            OrderIssueCount(issue=issue, orders=len(rows), weight=weight, priced=priced)
        )
        fate = "priced all the same" if priced else "left out"
        self._run.warn(f"orders {fate} as {issue}: {len(rows):,}, with {weight:,.0f} kg")
        for row in rows[:MOST_LISTED].tolist():
            named = {name: getattr(self._rows[row], name) for name in ("id", "factory", "customer")}
            self.issues.append(OrderIssue(row=row + 1, issue=issue, **named))


def _columns(problem: NetworkScenariosProblem, run: Run[Any]) -> tuple[Orders, Ints]:
    """Unknown ids are -1. The second array has the first row of each order's id, or -1."""
    count = len(problem.orders)
    customers = numbered(cells(problem.customers, "id"))
    factories = numbered(cells(problem.factories, "id"))
    customer, date, factory, hashes = (np.zeros(count, np.int64) for _ in range(4))
    weight = np.zeros(count)
    for piece in chunks(run, count, 2_000):
        rows = problem.orders[piece]
        customer[piece] = looked_up(customers, cells(rows, "customer"))
        factory[piece] = looked_up(factories, cells(rows, "factory"))
        date[piece] = np.fromiter(map(datetime.date.toordinal, cells(rows, "date")), np.int64) - 1
        weight[piece] = floats(rows, "weight")
        hashes[piece] = np.fromiter(map(hash, cells(rows, "id")), np.int64)
    return Orders(customer, date, factory, weight), _first_rows(problem.orders, hashes)


def _first_rows(rows: list[NetworkOrder], hashes: Ints) -> Ints:
    """Only ids that share a hash are compared, since a table of all ids is slow to fill."""
    names, ordered = np.arange(len(rows)), np.sort(hashes)
    shared = np.unique(np.append(ordered[1:][ordered[1:] == ordered[:-1]], hash(None)))
    alike = np.flatnonzero(np.isin(hashes, shared))
    first_rows: dict[str | None, int] = {None: -1}
    names[alike] = [first_rows.setdefault(rows[row].id, row) for row in alike.tolist()]
    return names
