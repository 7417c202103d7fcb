"""Signs that latitude and longitude were given the wrong way round.

`towns.txt` is a map of the world from the south-west, in cells of two degrees. Each digit is the
bit length, up to 9, of the count of towns above 15,000 people in GeoNames (CC BY 4.0).
"""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import resources
from statistics import fmean, median

from drayline_schemas.wording import listing

Point = tuple[float, float]

# A place is a stray beyond so many degrees, and so many times the typical spread, from the rest.
STRAY_DEGREES = 3
STRAY_SPREADS = 5
MOST_SCORED = 1_000


def swap_warnings(points: Mapping[str, Point]) -> Iterator[str]:
    """Warnings about (lat, lon) points, given by id."""
    if not points:
        return
    if _all_look_swapped(list(points.values())):
        yield (
            "lat and lon look swapped: the places lie far from towns as given, and among towns "
            "the other way round"
        )
    elif strays := _strays(points):
        yield (
            f"lat and lon look swapped at {listing(strays)}: far from the other places as given, "
            "and among them the other way round"
        )


def _all_look_swapped(points: list[Point]) -> bool:
    if any(abs(lon) > 90 for _, lon in points):
        return False
    points = points[:: 1 + len(points) // MOST_SCORED]
    given = fmean(_town_score(lat, lon) for lat, lon in points)
    return given < 2.5 and fmean(_town_score(lon, lat) for lat, lon in points) > given + 3


def _strays(points: Mapping[str, Point]) -> list[str]:
    centre = [median(axis) for axis in zip(*points.values(), strict=True)]
    away = {name: math.dist(point, centre) for name, point in points.items()}
    far = max(STRAY_DEGREES, STRAY_SPREADS * median(away.values()))
    return [
        name
        for name, (lat, lon) in points.items()
        if away[name] > far and math.dist((lon, lat), centre) < min(far, away[name] / 4)
    ]


def _town_score(lat: float, lon: float) -> int:
    return int(_town_map()[min(int(lat + 90) // 2, 89)][min(int(lon + 180) // 2, 179)])


@cache
def _town_map() -> list[str]:
    return resources.files(__package__).joinpath("towns.txt").read_text("ascii").split()
