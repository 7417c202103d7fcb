"""Splitting a plan's flows into processing routes, for the report."""

from collections import defaultdict
from collections.abc import Iterator

from drayline_schemas.location.reverse_network import RecoveryFlow


def split_into_routes(
    flows: list[RecoveryFlow], yields: list[float]
) -> Iterator[tuple[list[str], float]]:
    """The locations and intake of routes that add up to one option's `flows`."""
    left: dict[tuple[int, str | None], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    remaining = [1.0]
    for share in yields:
        remaining.append(remaining[-1] * share)
    for flow in flows:
        origin = flow.origin if flow.step > 1 else None
        left[flow.step, origin][flow.destination] += flow.quantity / remaining[flow.step - 1]
    noise = 1e-9 * sum(left[1, None].values())
    while left[1, None]:
        stops: list[str] = []
        taken = []
        while len(stops) < len(yields) and (
            onward := left[len(stops) + 1, stops[-1] if stops else None]
        ):
            stops.append(max(onward, key=onward.__getitem__))
            taken.append(onward)
        quantity = min(onward[stop] for onward, stop in zip(taken, stops, strict=True))
        for onward, stop in zip(taken, stops, strict=True):
            onward[stop] -= quantity
            if onward[stop] <= noise:
                del onward[stop]
        if len(stops) == len(yields) and quantity > noise:
            yield stops, quantity
