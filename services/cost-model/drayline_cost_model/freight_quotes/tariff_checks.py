"""Gaps and overlaps between the bands of one issue of a carrier's service on one lane."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from drayline_cost_model.freight_quotes.lanes import SLACK, mode_of
from drayline_cost_model.freight_quotes.modes import Modes
from drayline_schemas.cost_model.freight_quotes import TariffFlaw, TariffFlawKind
from drayline_schemas.cost_model.rates import TariffCharges
from drayline_schemas.cost_model.tariffs import TariffBand
from drayline_solving.chunking import chunks
from drayline_transport.freight import rounded_up

CHARGES = (
    *TariffCharges.model_fields,
    "rate_per_pallet",
    "rate_per_loading_metre",
    "rate_per_further_kg",
)


class Span(NamedTuple):
    start: float
    end: float
    row: int


def tariff_flaws(all_modes: Modes) -> Iterator[TariffFlaw]:
    bands = all_modes.lanes.bands
    tariffs = defaultdict(list)
    for row, b in enumerate(bands):
        room = b.min_pallets, b.max_pallets, b.min_loading_metres, b.max_loading_metres
        issue = b.transit_days, b.valid_from, b.valid_to
        if not b.is_free:
            tariffs[b.carrier, b.service, b.origin, b.destination, room, issue].append(row)
    for rows in tariffs.values():
        reaches = sorted(_span(bands[n].min_distance, bands[n].max_distance, n) for n in rows)
        for kind, km, pair in _sweep(reaches):
            if kind is TariffFlawKind.GAP:
                yield _flaw(bands, kind, (0, math.inf), km, pair)
        edges = sorted({edge for span in reaches for edge in span[:2]})
        # Within a strip of distances the same bands hold throughout.
        strips = list(pairwise(edges)) or [(edges[0], edges[0])]
        for piece in chunks(all_modes.run, len(strips), 10):
            for near, far in strips[piece]:
                held = [span.row for span in reaches if span.start <= near and far <= span.end]
                spans = sorted(_span(bands[n].min_weight, bands[n].max_weight, n) for n in held)
                for kind, kg, pair in _sweep(spans):
                    step = all_modes.carriers.step[pair[0]]
                    if kind is TariffFlawKind.OVERLAP or not _is_stepped_over(*kg, step):
                        yield _flaw(bands, kind, kg, (near, far), pair)


def harmlessness(flaw: TariffFlaw) -> tuple[bool, float]:
    """Puts the flaws that cover most of their weight first, and repeated bands last."""
    repeated = flaw.kind is TariffFlawKind.OVERLAP and flaw.same_charges
    return repeated, flaw.from_weight / (flaw.to_weight or math.inf)


def _span(start: float, end: float | None, row: int) -> Span:
    return Span(start, math.inf if end is None else end, row)


def _sweep(spans: list[Span]) -> Iterator[tuple[TariffFlawKind, tuple[float, float], list[int]]]:
    if not spans:
        return
    reach = spans[0]
    for span in spans[1:]:
        if span.start > reach.end * SLACK:
            yield TariffFlawKind.GAP, (reach.end, span.start), [reach.row, span.row]
        elif span.start * SLACK < reach.end:
            yield (
                TariffFlawKind.OVERLAP,
                (span.start, min(span.end, reach.end)),
                [reach.row, span.row],
            )
        reach = span if span.end > reach.end else reach


def _is_stepped_over(start: float, end: float, step: float) -> bool:
    """Whether the carrier's rounding leaves no chargeable weight in the gap."""
    return bool(step and rounded_up(start + step * 1e-6, step) * SLACK >= end)


def _flaw(
    bands: list[TariffBand],
    kind: TariffFlawKind,
    kg: tuple[float, float],
    km: tuple[float, float],
    pair: list[int],
) -> TariffFlaw:
    one, other = (bands[row] for row in pair)
    return TariffFlaw(
        kind=kind,
        mode=mode_of(one),
        origin=one.origin,
        destination=one.destination,
        transit_days=one.transit_days,
        from_weight=kg[0],
        to_weight=None if math.isinf(kg[1]) else kg[1],
        from_distance=km[0],
        to_distance=None if math.isinf(km[1]) else km[1],
        tariff_rows=[row + 1 for row in pair],
        same_charges=all(getattr(one, n) == getattr(other, n) for n in CHARGES),
    )
