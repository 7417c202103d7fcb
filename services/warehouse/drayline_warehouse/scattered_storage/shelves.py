"""What is left of each item in each slot, as pick lists draw on it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from drayline_schemas.warehouse.racks import PickingProblem, RackLine, is_from_stock

# Less than this share of a quantity is rounding.
DUST = 1e-10


@dataclass(eq=False)
class Lot:
    """The stock of one item and age in one slot. Without `oldest_first`, all is of one age."""

    received: date
    slot: str
    left: float


class Shelves:
    def __init__(self, problem: PickingProblem, lines: Sequence[RackLine]) -> None:
        wanted = {line.item for line in lines}
        units: dict[tuple[str, date, str], float] = defaultdict(float)
        for row in problem.stock:
            if row.item in wanted:
                age = (row.received or date.max) if problem.oldest_first else date.max
                units[row.item, age, row.slot] += math.inf if row.quantity is None else row.quantity
        self.lots: dict[str, list[Lot]] = defaultdict(list)
        for (item, age, slot), left in sorted(units.items(), key=lambda pair: pair[0][1]):
            self.lots[item].append(Lot(age, slot, left))
        for line in lines:
            if line.item and line.slot and not is_from_stock(line):
                self.take(
                    [lot for lot in self.lots[line.item] if lot.slot == line.slot], line.quantity
                )

    def options(self, item: str, need: float) -> tuple[list[Lot], list[Lot], float]:
        """The lots that must be emptied, those to choose from, and what these must give."""
        emptied: list[Lot] = []
        floor = need * DUST
        for _, same_age in groupby(
            (lot for lot in self.lots[item] if lot.left > 0), lambda lot: lot.received
        ):
            lots = list(same_age)
            if (held := sum(lot.left for lot in lots)) > need + floor:
                return emptied, lots, need
            emptied, need = emptied + lots, need - held
            if need <= floor:
                break
        return emptied, [], 0.0

    @staticmethod
    def take(lots: list[Lot], need: float) -> list[tuple[str, float]]:
        """Draws on the lots in turn, and gives the slots and units."""
        drawn, floor = [], need * DUST
        for lot in lots:
            if need > floor and lot.left > 0:
                units = min(need, lot.left)
                lot.left, need = lot.left - units if lot.left - units > floor else 0.0, need - units
                drawn.append((lot.slot, units))
        return drawn
