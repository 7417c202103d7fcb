"""Coordinates that cannot be right: failed geocodes, swapped axes, lost signs and outliers.

`towns.txt` is a map of the world from the south-west, in cells of two degrees. Each digit is the
bit length, up to 9, of the count of towns above 15,000 people in GeoNames (CC BY 4.0).
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from importlib import resources
from statistics import fmean, median

from drayline_schemas.wording import listing

Point = tuple[float, float]
Named = Sequence[tuple[str, Point]]
Distance = Callable[[Point, Point], float]

KM_PER_DEGREE = 111.2
MOST_SCORED = 1_000
# So many rows at one point hide the distances between them from every estimate of density.
PILE = 9


def globe_warnings(places: Named) -> Iterator[str]:
    """About (lat, lon) points, each with its id."""
    if lost := [name for name, point in places if point == (0, 0)]:
        yield (
            f"lat and lon are 0, 0 at {_names(lost)}: a point in the Atlantic, where failed "
            "geocoding puts an address"
        )
    if not (places := [row for row in places if row[1] != (0, 0)]):
        return
    yield from _piles(places)
    if _all_look_swapped(_some([point for _, point in places])):
        yield (
            "lat and lon look swapped: the places lie far from towns as given, and among towns "
            "the other way round"
        )
    else:
        yield from _globe_outliers(places)


def plane_warnings(places: Named) -> Iterator[str]:
    """About (x, y) points, each with its id."""
    if not places:
        return
    yield from _piles(places)
    points = _some([point for _, point in places if point != (0, 0)])
    if _look_like_degrees(points) or _look_like_degrees([(y, x) for x, y in points]):
        yield (
            f"x and y look like degrees at {_names([name for name, _ in places])}: distances are "
            "then in degrees, and distorted. Give them as lat and lon"
        )
    centre, spread = _centre_and_spread(places, math.dist)
    if spread:
        far = [name for name, point in places if math.dist(point, centre) > 20 * spread]
        yield from _far(far, len(places))


def _globe_outliers(places: Named) -> Iterator[str]:
    centre, spread = _centre_and_spread(places, _km)
    swapped, unsigned, far = [], [], []
    for name, (lat, lon) in places:
        if (away := _km((lat, lon), centre)) <= max(3 * spread, 30):
            continue
        near = min(max(3 * spread, away / 10), away / 4)
        if away > 300 and abs(lon) <= 90 and _km((lon, lat), centre) < max(near, 75):
            swapped.append(name)
        elif min(_km(other, centre) for other in ((lat, -lon), (-lat, lon), (-lat, -lon))) < near:
            unsigned.append(name)
        elif spread and (away > max(20 * spread, 100) or away > max(5 * spread, 1_500)):
            far.append(name)
    if swapped:
        yield (
            f"lat and lon look swapped at {_names(swapped)}: far from the other places as given, "
            "and among them the other way round"
        )
    if unsigned:
        yield (
            f"a minus sign looks lost or added at {_names(unsigned)}: far from the other places "
            "as given, and among them with the other sign"
        )
    yield from _far(far, len(places))


def _far(names: list[str], count: int) -> Iterator[str]:
    """More than a few are a region of their own."""
    if 0 < len(names) <= max(3, count // 10):
        yield f"far from all the other places, so check the coordinates: {_names(names)}"


def _piles(places: Named) -> Iterator[str]:
    at = defaultdict(list)
    for name, point in places:
        at[point].append(name)
    if piles := [names for names in at.values() if len(names) >= PILE]:
        others = f", and so do rows at {len(piles) - 1:,} other points" * (len(piles) > 1)
        yield (
            f"{_names(max(piles, key=len))} share one point{others}, as when addresses are "
            "geocoded to a town's centre; no distance between them is known"
        )


def _centre_and_spread(places: Named, distance: Distance) -> tuple[Point, float]:
    """The median point, and the distance from it that holds three quarters of the others."""
    points = _some(list(dict.fromkeys(point for _, point in places)))
    first, second = (median(axis) for axis in zip(*points, strict=True))
    away = sorted(distance(point, (first, second)) for point in points)
    return (first, second), away[3 * (len(away) - 1) // 4]


def _km(start: Point, end: Point) -> float:
    """Close enough to tell near from far."""
    east = (abs(start[1] - end[1]) + 180) % 360 - 180
    narrowing = math.cos(math.radians(start[0] + end[0]) / 2)
    return KM_PER_DEGREE * math.hypot(start[0] - end[0], east * narrowing)


def _all_look_swapped(points: list[Point]) -> bool:
    if any(abs(lon) > 90 for _, lon in points):
        return False
    given = fmean(_town_score(lat, lon) for lat, lon in points)
    return given < 2.5 and fmean(_town_score(lon, lat) for lat, lon in points) > given + 3


def _look_like_degrees(points: list[Point]) -> bool:
    """Among towns when read as (lat, lon), finer than a drawing, and away from the origin."""
    if len(points) < 2 or any(abs(lat) > 90 or abs(lon) > 180 for lat, lon in points):
        return False
    is_fine = fmean(round(value, 1) != value for point in points for value in point) > 0.6
    axes = list(zip(*points, strict=True))
    is_offset = any(min(map(abs, axis)) > 0.6 * (max(axis) - min(axis)) for axis in axes)
    scores = [_town_score(lat, lon) for lat, lon in points]
    return is_fine and is_offset and fmean(scores) >= 3 and fmean(map(bool, scores)) >= 0.9


def _some(points: list[Point]) -> list[Point]:
    return points[:: 1 + len(points) // MOST_SCORED]


def _names(names: list[str]) -> str:
    return listing(dict.fromkeys(names))


def _town_score(lat: float, lon: float) -> int:
    return int(_town_map()[min(int(lat + 90) // 2, 89)][min(int(lon + 180) // 2, 179)])


@cache
def _town_map() -> list[str]:
    return resources.files(__package__).joinpath("towns.txt").read_text("ascii").split()
