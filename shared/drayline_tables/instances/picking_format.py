"""The text format of Heßler and Irnich, for single picker routing and for order batching.

Cell 0 is at the top, which becomes the back. Settings: `blocks` cuts the aisles into equal blocks,
and `end_distance` replaces the distance from a block's outer cells to its cross aisles.
"""

import math
from typing import Any

from drayline_tables.instances.tokens import Tokens
from drayline_tables.text import UnreadableFile

Data = dict[str, Any]


class PickingFile:
    """Reads the header, the articles and their places, and stops before the orders."""

    def __init__(self, text: str, settings: dict[str, str]) -> None:
        self.tokens = Tokens(text.replace(":", " "))
        if "ARTICLE_SECTION" not in self.tokens.words:
            raise UnreadableFile("this is neither JSON nor a picking file with an ARTICLE_SECTION")
        self._body = self.tokens.words.index("ARTICLE_SECTION")
        self._cells, self._step = self._count("NUM_CELLS"), self.header("DISTANCE_CELL_TO_CELL")
        self._top = self.header("DISTANCE_TOP_TO_CELL")
        self._bottom = self.header("DISTANCE_BOTTOM_TO_CELL")
        if "end_distance" in settings:
            self._top = self._bottom = _setting(settings, "end_distance", "")
        blocks = _setting(settings, "blocks", "1")
        if not blocks.is_integer() or not 1 <= blocks <= self._cells or self._cells % blocks:
            raise UnreadableFile(f"{self._cells} cells cannot be cut into {blocks:g} equal blocks")
        self._blocks = int(blocks)
        self.layout = self._layout()
        self.tokens.position = self._body + 1
        self.weights = self._articles()
        self._places = self._skus()
        self._is_scattered = any(len(places) > 1 for places in self._places.values())
        self.expect("ORDER_SECTION")

    def header(self, key: str) -> float:
        self._seek(key)
        return self.tokens.number(key)

    def expect(self, key: str) -> None:
        if (word := self.tokens.word(key)) != key:
            raise self.tokens.fault(f"expected {key}, not {word[:40]!r}")

    def count(self, key: str) -> int:
        self.expect(key)
        return self.tokens.count(key)

    def lines(self, key: str, order: str, first: int) -> tuple[list[Data], float]:
        """The lines of the next order, numbered from `first`, and their total weight."""
        lines, weight = [], 0.0
        for number in range(first, first + self.count(key)):
            article, quantity = self.count("ID"), self.count("QUANTITY")
            if article not in self._places or article not in self.weights:
                raise self.tokens.fault(f"article {article} is not in both sections above")
            line = {"id": f"L{number}", "order": order, "quantity": quantity}
            place = {"item": str(article)} if self._is_scattered else self._places[article][0][0]
            lines.append(line | place)
            weight += quantity * self.weights[article]
        return lines, weight

    def storage(self) -> Data:
        """The tables `slots` and `stock`, if any article is stored in several places."""
        if not self._is_scattered:
            return {}
        rows = [(article, *row) for article, places in self._places.items() for row in places]
        return {
            "slots": [{"id": f"S{n}"} | place for n, (_, place, _) in enumerate(rows, 1)],
            "stock": [
                {"item": str(article), "slot": f"S{n}", "quantity": quantity}
                for n, (article, _, quantity) in enumerate(rows, 1)
            ],
        }

    def finish(self) -> None:
        if self.tokens.left and self.tokens.word("more") != "EOF":
            raise self.tokens.fault("there is more after the last order")

    def _seek(self, key: str) -> None:
        if key not in self.tokens.words[: self._body]:
            raise UnreadableFile(f"the header has no {key}")
        self.tokens.position = self.tokens.words.index(key) + 1

    def _count(self, key: str) -> int:
        self._seek(key)
        return self.tokens.count(key)

    def _layout(self) -> Data:
        if self.header("DISTANCE_TOP_OR_BOTTOM_TO_DEPOT"):
            raise self.tokens.fault("a depot away from the cross aisle is not supported")
        self._seek("DEPOT_LOCATION")
        if (end := self.tokens.word("top or bottom").lower()) not in ("top", "bottom"):
            raise self.tokens.fault("DEPOT_LOCATION should be top or bottom")
        cross_aisle = 1 if end == "bottom" else self._blocks + 1
        return {
            "aisles": self._count("NUM_AISLES"),
            "blocks": self._blocks,
            "aisle_length": self._bottom
            + (self._cells / self._blocks - 1) * self._step
            + self._top,
            "aisle_spacing": self.header("DISTANCE_AISLE_TO_AISLE"),
            "depot": {"aisle": self._count("DEPOT_AISLE") + 1, "cross_aisle": cross_aisle},
        }

    def _articles(self) -> dict[int, float]:
        weights, tokens = {}, self.tokens
        for _ in range(self.count("NUM_ARTICLES")):
            article = self.count("ID")
            weights[article] = 1.0
            if tokens.left and tokens.words[tokens.position] == "WEIGHT":
                self.expect("WEIGHT")
                weights[article] = tokens.number("WEIGHT")
        return weights

    def _skus(self) -> dict[int, list[tuple[Data, int]]]:
        """Each article's places, with the quantity in each."""
        self.expect("SKU_SECTION")
        places: dict[int, list[tuple[Data, int]]] = {}
        for _ in range(self.count("NUM_SKUS")):
            article, aisle, cell, quantity = map(self.count, ("ID", "AISLE", "CELL", "QUANTITY"))
            self.expect("LEFT_RIGHT_HAND_SIDE")
            side = self.tokens.word("left or right").lower()
            if cell >= self._cells:
                raise self.tokens.fault(f"cell {cell} is past the last, {self._cells - 1}")
            block, depth = divmod(self._cells - 1 - cell, self._cells // self._blocks)
            place: Data = {"aisle": aisle + 1, "block": block + 1, "side": side}
            place["position"] = self._bottom + depth * self._step
            places.setdefault(article, []).append((place, quantity))
        return places


def _setting(settings: dict[str, str], key: str, default: str) -> float:
    text = settings.pop(key, default)
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise UnreadableFile(f"{key}={text} should be a number")
