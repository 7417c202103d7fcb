"""Postcodes to each carrier's zones, by prefix or range. The narrowest row holds."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from drayline_schemas.cost_model.freight_quotes import QuotedShipment
from drayline_schemas.cost_model.tariffs import PostcodeZone
from drayline_schemas.wording import listing

# Sorts after every letter and digit.
END = "\U0010ffff"
#: A place's name, its postcode, its country, and the origin for which zones are counted.
End = tuple[str | None, str | None, str | None, str | None]


@lru_cache(maxsize=2**16)
def comparable(postcode: str) -> str:
    """Without case, spaces and a country's prefix. British areas and districts get fixed widths,
    so that B is no prefix of BA1, nor AB1 of AB10."""
    code = re.sub(r"^[A-Z]{1,3}-(?=\d{4})", "", postcode.upper().strip().rstrip("*…"))
    code = re.sub(r"(?<=\d)X+$", "", code) if re.fullmatch(r"\d+X+", code) else code
    pattern = r"([A-Z]{1,2})(?:(\d{1,2}?)([A-Z]?)(?: *(\d[A-Z]{2}|\d[A-Z]\d)| +(\d[A-Z]?))?)?"
    if not (found := re.fullmatch(pattern, code)):
        return re.sub(r"[\s.-]", "", code)
    area, district, letter, rest = found[1], found[2], found[3], found[4] or found[5] or ""
    key = area.ljust(2, "_") + (district.zfill(2) if district else "")
    return key + (letter or "_" * bool(rest)) + rest


def ends_of(row: QuotedShipment) -> tuple[End, End]:
    """Without a postcode, the name itself is tried as one."""
    return (
        (row.origin, row.origin_postcode or row.origin, row.origin_country, None),
        (
            row.destination,
            row.destination_postcode or row.destination,
            row.destination_country,
            row.origin,
        ),
    )


def _span(row: PostcodeZone) -> tuple[str, str]:
    first, last = row.postcode or "", row.postcode_to or row.postcode or ""
    halves = re.fullmatch(r"\s*(\w+)\s*[-–]\s*(\w+)\s*", first)
    # The halves of a postcode such as 00-950 differ in length.
    if halves and not row.postcode_to:
        is_british = halves[1][0].isalpha() and halves[1][-1].isdigit()
        if is_british or (
            len(halves[1]) == len(halves[2]) and halves[1][0].isdigit() == halves[2][0].isdigit()
        ):
            first, last = halves[1], halves[2]
    if last.isdigit() and first.isdigit():
        first = first.zfill(len(last))
    elif last.isdigit() and len(last) < 3 and first[:1].isalpha():
        last = first.rstrip("0123456789") + last
    return comparable(first), comparable(last) + END


class _Chart:
    """Rows as pieces of the sorted postcodes that do not overlap."""

    def __init__(self, rows: list[PostcodeZone]) -> None:
        spans = [_span(row) for row in rows]
        self._cuts = sorted({cut for span in spans for cut in span})
        rank = {cut: n for n, cut in enumerate(self._cuts)}
        self._rows, self._owner = rows, np.full(len(rank) + 1, -1)
        pieces = sorted(
            ((rank[a], rank[b], n) for n, (a, b) in enumerate(spans)), key=lambda p: p[0] - p[1]
        )
        #: Rows that are back to front, or overlap one of another zone without lying within it.
        self.doubtful = []
        for first, end, number in pieces:
            under = {int(self._owner[at]) for at in (first + 1, end)} - {-1}
            clashes = (
                rows[other].zone != rows[number].zone
                and not (
                    spans[other] != spans[number]
                    and spans[other][0] <= spans[number][0]
                    and spans[number][1] <= spans[other][1]
                )
                for other in under
            )
            if end <= first or any(clashes):
                self.doubtful.append(rows[number])
            self._owner[first + 1 : end + 1] = number

    def zone(self, code: str) -> str | None:
        owner = self._owner[bisect_right(self._cuts, code)]
        return self._rows[owner].zone if owner >= 0 else None


class Zones:
    def __init__(self, rows: Sequence[PostcodeZone]) -> None:
        groups = defaultdict(list)
        for row in rows:
            groups[row.carrier, row.service, row.for_origin, _country(row.country)].append(row)
        self._charts = {key: _Chart(own) for key, own in groups.items()}
        self._countries: dict[str | None, set[str | None]] = defaultdict(set)
        for carrier, _, _, country in groups:
            self._countries[carrier].add(country)
        self._rows = rows

    def has_chart(self, carrier: str) -> bool:
        return carrier in self._countries or None in self._countries

    def zone(self, carrier: str, service: str | None, end: End) -> str | None:
        _, postcode, country, origin = end
        owner = carrier if carrier in self._countries else None
        countries, code = self._countries.get(owner, set()), comparable(postcode or "")
        # A shipment that names no country is in the chart's, if that has only one.
        country = _country(country) or (next(iter(countries)) if len(countries) == 1 else None)
        if not code and not end[2]:
            return None
        for land in dict.fromkeys((country, None)):
            for kind in dict.fromkeys((service, None)):
                for start in dict.fromkeys((origin, None)):
                    chart = self._charts.get((owner, kind, start, land))
                    if chart and (found := chart.zone(code)):
                        return found
        return None

    def warnings(self, shipments: Sequence[QuotedShipment]) -> Iterator[str]:
        if doubtful := [row for chart in self._charts.values() for row in chart.doubtful]:
            names = listing(f"{row.postcode or 'all'} of zone {row.zone}" for row in doubtful)
            yield f"rows of zones are back to front, or share postcodes with another zone: {names}"
        by_length: dict[str | None, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
        for row in shipments if self._rows else ():
            if (code := row.destination_postcode or row.destination or "").isdigit():
                by_length[_country(row.destination_country)][len(code)].append(row.id)
        if short := [name for ids in by_length.values() if ids[5] for name in ids[4] + ids[3]]:
            yield (
                f"the postcode of {listing(short)} is shorter than others; if it lost a leading "
                "zero, its zone is wrong"
            )


def _country(name: str | None) -> str | None:
    return name and name.strip().upper()
