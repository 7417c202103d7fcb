"""The columns of a table as arrays, at the speed that long tables need."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import count, repeat
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Key = TypeVar("Key", bound=Hashable)


def cells(rows: Iterable[object], name: str) -> list[Any]:
    return list(map(attrgetter(name), rows))


def floats(rows: Sequence[object], name: str) -> NDArray[np.float64]:
    """An empty cell is NaN."""
    return np.fromiter(map(attrgetter(name), rows), np.float64, len(rows))


def ints(rows: Sequence[object], name: str) -> NDArray[np.int64]:
    return np.fromiter(map(attrgetter(name), rows), np.int64, len(rows))


def numbered(keys: Iterable[Key]) -> dict[Key, int]:
    """Each distinct key's number, in order of first appearance."""
    return dict(zip(dict.fromkeys(keys), count()))


def looked_up(numbers: Mapping[Key, int], keys: Iterable[Key]) -> NDArray[np.int64]:
    """An unknown key is -1."""
    return np.fromiter(map(numbers.get, keys, repeat(-1)), np.int64)
