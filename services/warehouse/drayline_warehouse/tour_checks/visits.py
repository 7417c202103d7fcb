"""Lines and a plan's allocations to visits, and whether those fit the stock."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import count
from typing import Generic, TypeVar

from drayline_schemas.warehouse.racks import (
    LineShortage,
    PickAllocation,
    PickingProblem,
    RackLine,
    SlotStock,
    is_from_stock,
)
from drayline_schemas.wording import figure
from drayline_solving.columns import cells
from drayline_solving.verdict import exceeds

Line = TypeVar("Line", bound=RackLine)


class Visits(Generic[Line]):
    """`lines` has a copy of a line for each of its visits, with that visit's slot and quantity."""

    def __init__(
        self, problem: PickingProblem, lines: list[Line], allocations: list[PickAllocation] | None
    ) -> None:
        self.violations: list[str] = []
        self.shortages: list[LineShortage] | None = None
        self.lines = lines
        self._later: dict[str, list[int]] = defaultdict(list)
        if problem.stock or allocations:
            self._lots: dict[str, dict[str, list[SlotStock]]] = defaultdict(dict)
            for row in problem.stock:
                self._lots[row.item].setdefault(row.slot, []).append(row)
            self._reserved = _totals([line for line in lines if not is_from_stock(line)])
            given = self._defaults(lines) if allocations is None else allocations
            self.lines = list(self._expanded(lines, given))
            self._check_stock(problem, lines)
        self.names: list[str] = cells(self.lines, "id")
        self._row_of = dict(zip(self.names, count()))
        if len(self._row_of) < len(self.names):
            for row_number, name in reversed(list(enumerate(self.names))):
                self._later[name].append(row_number)

    def rows(self, picks: Sequence[str]) -> list[int]:
        """Each mention of a line, in this call or an earlier one, takes its next visit."""
        if self._later:
            known = (name for name in picks if name in self._row_of)
            return [(self._later[name] or [self._row_of[name]]).pop() for name in known]
        try:
            return list(map(self._row_of.__getitem__, picks))
        except KeyError:
            return [self._row_of[name] for name in picks if name in self._row_of]

    def _free(self, item: str, slot: str) -> float:
        """What lines with a slot of their own leave."""
        held = sum(math.inf if r.quantity is None else r.quantity for r in self._lots[item][slot])
        return max(0.0, held - self._reserved.get((item, slot), 0))

    def _defaults(self, lines: list[Line]) -> list[PickAllocation]:
        taken: dict[str, float] = defaultdict(float)
        found = []
        for line in filter(is_from_stock, lines):
            if len(slots := list(self._lots[item := line.item or ""])) == 1:
                units = min(line.quantity, self._free(item, slots[0]) - taken[item])
                taken[item] += units
                if units > 0:
                    found.append(PickAllocation(line=line.id, slot=slots[0], quantity=units))
        return found

    def _expanded(self, lines: list[Line], allocations: list[PickAllocation]) -> Iterator[Line]:
        by_line = defaultdict(list)
        for row in allocations:
            by_line[row.line].append(row)
        for line in lines:
            rows, is_free = by_line.pop(line.id, []), is_from_stock(line)
            if not rows and not is_free:
                yield line
                continue
            slots = self._lots[line.item or ""] if is_free else (None, line.slot)
            for row in rows:
                if row.slot in slots:
                    visit = copy.copy(line)
                    visit.slot, visit.quantity = row.slot or line.slot, row.quantity
                    yield visit
                else:
                    self.violations.append(f"line {line.id} cannot be picked in slot {row.slot}")
            units = sum(row.quantity for row in rows)
            if exceeds(units, line.quantity) or (not is_free and exceeds(line.quantity, units)):
                self.violations.append(_mismatch(line, units))
        self.violations += [f"line {name} is unknown, or not to be picked" for name in by_line]

    def _check_stock(self, problem: PickingProblem, lines: list[Line]) -> None:
        wanted = {line.id: line for line in lines if is_from_stock(line)}
        visits = [visit for visit in self.lines if visit.id in wanted]
        taken, got = _totals(visits), dict.fromkeys(wanted, 0.0)
        for visit in visits:
            got[visit.id] += visit.quantity
        for (item, slot), units in taken.items():
            if exceeds(units, free := self._free(item, slot)):
                message = (
                    f"{figure(units)} of {item} are taken from {slot}, which has {figure(free)}"
                )
                self.violations.append(message)
        self.shortages = []
        for line in wanted.values():
            if exceeds(line.quantity, got[line.id]):
                item, lack = line.item or "", line.quantity - got[line.id]
                self.shortages.append(LineShortage(line=line.id, item=item, quantity=lack))
                left = (
                    exceeds(self._free(item, s), taken.get((item, s), 0)) for s in self._lots[item]
                )
                if not problem.allow_shortages or any(left):
                    self.violations.append(_mismatch(line, got[line.id]))
        if problem.oldest_first:
            for item in dict.fromkeys(item for item, _ in taken):
                self.violations += self._age_faults(item, taken)

    def _age_faults(self, item: str, taken: dict[tuple[str, str], float]) -> Iterator[str]:
        """Within a slot the oldest goes first, and to the lines that name the slot."""
        newest_taken, oldest_left = (date.min, ""), (date.max, "")
        for slot, lots in self._lots[item].items():
            start = self._reserved.get((item, slot), 0)
            end, below = start + taken.get((item, slot), 0), 0.0
            for lot in sorted(lots, key=lambda lot: lot.received or date.max):
                above = below + (math.inf if lot.quantity is None else lot.quantity)
                if exceeds(min(above, end), max(below, start)):
                    newest_taken = max(newest_taken, (lot.received or date.max, slot))
                if exceeds(above, max(below, end)):
                    oldest_left = min(oldest_left, (lot.received or date.max, slot))
                below = above
        if oldest_left[0] < newest_taken[0]:
            yield f"{item} is taken from {newest_taken[1]}, but {oldest_left[1]} keeps older stock"


def _totals(lines: Sequence[RackLine]) -> dict[tuple[str, str], float]:
    """Units by item and slot."""
    found: dict[tuple[str, str], float] = defaultdict(float)
    for line in lines:
        if line.item and line.slot:
            found[line.item, line.slot] += line.quantity
    return found


def _mismatch(line: RackLine, units: float) -> str:
    return f"line {line.id} is allocated {figure(units)} units, not {figure(line.quantity)}"
