"""Lines that name an item to visits of slots, pick list by pick list."""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from drayline_schemas.warehouse.racks import PickAllocation, PickingProblem, RackLine, is_from_stock
from drayline_schemas.wording import figure, listing
from drayline_solving.kernels import Ints
from drayline_solving.run import Infeasible, Run
from drayline_warehouse.scattered_storage.choice import Chosen, Offers, PlaceChooser
from drayline_warehouse.scattered_storage.shelves import DUST, Lot, Shelves

Line = TypeVar("Line", bound=RackLine)
# Drawing a line's stock without a search, and building and checking its visits.
SECONDS_PER_LINE = 4e-5
#: For a line's row, the slots and units of its visits.
Draws = dict[int, list[tuple[str, float]]]


@dataclass
class LineVisits(Generic[Line]):
    """A copy of a line for each of its visits, with the line's row in `origins`."""

    lines: list[Line]
    origins: list[int]
    #: Whether the plan has to state the visit, since it is not simply the line as given.
    is_stated: list[bool]
    #: Whether other visits would have served as well.
    had_choice: bool = False

    def allocations(self, walked: Ints) -> list[PickAllocation]:
        """`walked` has the visits in the order of the plan's picks."""
        visits = (self.lines[row] for row in walked.tolist() if self.is_stated[row])
        return [PickAllocation(line=v.id, slot=v.slot, quantity=v.quantity) for v in visits]


def choose_places(
    problem: PickingProblem, lines: Sequence[Line], list_of: Ints, run: Run[Any], seconds: float
) -> tuple[LineVisits[Line], float]:
    """The visits, and a bound on the sum of the lists' tours; −∞ if there is none."""
    allocator = _Allocator(problem, lines, list_of, run)
    draws, bound = allocator.best(run.elapsed_s + seconds - SECONDS_PER_LINE * len(lines))
    visits: LineVisits[Line] = LineVisits([], [], [], allocator.had_choice)
    for row, line in enumerate(lines):
        is_drawn = is_from_stock(line)
        for slot, units in draws.get(row, []) if is_drawn else [(None, 0.0)]:
            visit = line
            if is_drawn:
                visit = copy.copy(line)
                visit.slot, visit.quantity = slot, units
            visits.lines.append(visit)
            visits.origins.append(row)
            visits.is_stated.append(is_drawn)
    return visits, bound


class _Allocator:
    """Lists take stock in turn. Where they compete for it, the reverse turn is tried as well."""

    def __init__(
        self, problem: PickingProblem, lines: Sequence[RackLine], list_of: Ints, run: Run[Any]
    ) -> None:
        self._problem, self._lines, self._run = problem, lines, run
        self._full = Shelves(problem, lines)
        self._granted = self._grant()
        self.had_choice = any(len(lots) > 1 for lots in self._full.lots.values())
        self._lists: dict[int, list[int]] = defaultdict(list)
        for row, number in enumerate(list_of.tolist()):
            self._lists[number].append(row)
        self._known: dict[bytes, Chosen] = {}
        self._chooser: PlaceChooser | None = None
        if self.had_choice:
            any_floor: Any = problem
            stocked = {lot.slot for lots in self._full.lots.values() for lot in lots}
            named = stocked | {line.slot for line in lines}
            slots = [slot for slot in any_floor.slots if slot.id in named]
            own = {
                row: line
                for row, line in enumerate(lines)
                if not (line.slot or is_from_stock(line))
            }
            keys: list[str | int] = [*(slot.id for slot in slots), *own]
            self._place_of = {key: place for place, key in enumerate(keys)}
            self._chooser = PlaceChooser(problem, [*slots, *own.values()], run.seed)

    def best(self, end_s: float) -> tuple[Draws, float]:
        lists = list(self._lists.values())
        is_alone = len(lists) == 1 or not self.had_choice
        share = 1.0 if is_alone else 0.6
        draws, length, bound = self._in_turn(lists, self._until(end_s, share))
        if is_alone:
            return draws, bound if self.had_choice else -math.inf
        if self._run.elapsed_s > end_s:
            return draws, -math.inf
        bound = -math.inf
        if not self._problem.oldest_first:
            # Each list with all the stock to itself. One that met no shortage is known already.
            bound = self._in_turn(lists, self._until(end_s, 0.5), is_drawn=False)[2]
        if length > bound * (1 + 1e-9) and self._run.elapsed_s < end_s:
            other, other_length, _ = self._in_turn(lists[::-1], end_s)
            draws = other if other_length < length else draws
        return draws, bound

    def _until(self, end_s: float, share: float) -> float:
        return self._run.elapsed_s + share * (end_s - self._run.elapsed_s)

    def _grant(self) -> dict[int, float]:
        """The units for each line from stock. Where there are too few, earlier lines go first."""
        held = {item: sum(lot.left for lot in lots) for item, lots in self._full.lots.items()}
        left, granted = defaultdict(float, held), {}
        lacking: dict[str, float] = defaultdict(float)
        for row, line in enumerate(self._lines):
            if is_from_stock(line) and line.item:
                units = min(line.quantity, left[line.item])
                left[line.item] -= units
                if units < line.quantity * (1 - 1e-7):
                    lacking[line.item] += line.quantity - units
                if units > line.quantity * DUST:
                    granted[row] = units
        if lacking and not self._problem.allow_shortages:
            raise Infeasible(
                *(
                    f"the stock of item {item} is {figure(held.get(item, 0))}, which is "
                    f"{figure(units)} too little; set allow_shortages to pick what there is"
                    for item, units in lacking.items()
                )
            )
        if lacking:
            self._run.warn(f"there is too little stock of {listing(lacking)}: see plan.shortages")
        return granted

    def _in_turn(
        self, lists: list[list[int]], end_s: float, is_drawn: bool = True
    ) -> tuple[Draws, float, float]:
        """The draws, and the sums of the lists' lengths and bounds."""
        run, shelves = self._run, Shelves(self._problem, self._lines)
        draws: Draws = {}
        length = bound = 0.0
        for done, rows in enumerate(lists):
            if not self._chooser or run.is_past(end_s):
                self._take_nearest([row for rest in lists[done:] for row in rest], shelves, draws)
                return draws, math.inf, bound
            by_item = defaultdict(list)
            for row in rows:
                if row in self._granted:
                    by_item[self._lines[row].item or ""].append(row)
            needs = {
                item: sum(map(self._granted.__getitem__, own)) for item, own in by_item.items()
            }
            options = {item: shelves.options(item, need) for item, need in needs.items()}
            # A hard list may take several times its share, since most take far less.
            until_s = self._until(end_s, min(1.0, 4 / (len(lists) - done + 3)))
            passed, chosen = self._choose(rows, options, partial(run.is_past, until_s))
            length, bound = length + chosen.length, bound + chosen.bound
            for item, (emptied, lots, _) in options.items() if is_drawn else ():
                visited = [lot for lot in lots if lot in passed]
                lots = emptied + sorted(visited, key=lambda lot: -lot.left)
                for row in by_item[item]:
                    draws[row] = _by_slot(shelves.take(lots, self._granted[row]))
        return draws, length, bound

    def _take_nearest(self, rows: list[int], shelves: Shelves, draws: Draws) -> None:
        """The oldest stock if that is asked for, and then that nearest to the depot."""
        if self._chooser:
            trips = self._chooser.round_trip.tolist()
            for lots in shelves.lots.values():
                lots.sort(key=lambda lot: (lot.received, trips[self._place_of[lot.slot]]))
        for row in filter(self._granted.__contains__, rows):
            lots = shelves.lots[self._lines[row].item or ""]
            draws[row] = _by_slot(shelves.take(lots, self._granted[row]))

    def _choose(
        self,
        rows: list[int],
        options: dict[str, tuple[list[Lot], list[Lot], float]],
        should_stop: Callable[[], bool],
    ) -> tuple[set[Lot], Chosen]:
        """A place that must be visited is an item of its own, with one offer."""
        assert self._chooser
        keys: list[str | int] = [
            self._lines[row].slot or row for row in rows if not is_from_stock(self._lines[row])
        ]
        keys += [lot.slot for emptied, _, _ in options.values() for lot in emptied]
        table = [(k, self._place_of[key], 1.0) for k, key in enumerate(dict.fromkeys(keys))]
        lot_of: list[Lot | None] = [None] * len(table)
        for _, lots, need in options.values():
            item = table[-1][0] + 1 if table else 0
            table += [(item, self._place_of[lot.slot], min(lot.left / need, 1.0)) for lot in lots]
            lot_of += lots
        if not table:
            return set(), Chosen(np.zeros(0, np.int64), 0.0, 0.0)
        columns = np.array(table).T
        offers = Offers(columns[0].astype(np.int64), columns[1].astype(np.int64), columns[2].copy())
        if (chosen := self._known.get(key := columns.tobytes())) is None:
            chosen = self._known[key] = self._chooser.choose(offers, should_stop)
        return {lot for row in chosen.rows.tolist() if (lot := lot_of[row])}, chosen


def _by_slot(drawn: list[tuple[str, float]]) -> list[tuple[str, float]]:
    """Lots of several ages in one slot take one visit."""
    units: dict[str, float] = defaultdict(float)
    for slot, part in drawn:
        units[slot] += part
    return list(units.items())
