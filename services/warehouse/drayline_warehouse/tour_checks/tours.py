"""What the checkers of pick routes and of batches both ask of a tour."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from drayline_schemas.warehouse.racks import PickPathPoint, RackPlace, RackSide
from drayline_schemas.wording import listing


@dataclass(frozen=True)
class Walk:
    """A tour as rows of the problem's lines."""

    name: str
    lines: list[int]
    via: list[int] | None


@dataclass
class Measures:
    distances: list[float]
    path: list[PickPathPoint] | None
    violations: list[str] = field(default_factory=list)


def location_key(place: RackPlace) -> tuple[float, ...]:
    number = float("inf") if place.sequence is None else place.sequence
    return number, place.aisle or 0, place.side is RackSide.RIGHT, place.block, place.position or 0


def coverage_faults(who: str, picks: Sequence[str], wanted: Sequence[str]) -> Iterator[str]:
    """How `picks` differs from naming each line as often as `wanted` does."""
    if len(picks) == len(wanted) and sorted(picks) == sorted(wanted):
        return
    counts, needed = Counter(picks), Counter(wanted)
    if missing := needed - counts:
        yield f"{who} does not pick {listing(missing)}"
    if foreign := [line for line in counts if line not in needed]:
        yield f"{who} picks {listing(foreign)}, not among its lines"
    if repeated := [line for line in counts - needed if line in needed]:
        yield f"{who} picks {listing(repeated)} more than once for each visit"
