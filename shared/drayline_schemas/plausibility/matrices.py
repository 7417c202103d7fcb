"""Travel matrices that say that trips are free."""

from collections.abc import Iterator, Sequence

from drayline_schemas.wording import listing


def zero_warnings(
    name: str, matrix: Sequence[Sequence[float | None]], ids: Sequence[str]
) -> Iterator[str]:
    """A row with one zero may be a place that reaches only itself."""
    free = [
        place for place, row in zip(ids, matrix, strict=False) if not any(row) and row.count(0) > 1
    ]
    if free and not any(map(any, matrix)):
        yield f"every trip in {name} is 0, from {listing(free)}; the matrix looks unfilled"
    elif free:
        yield f"in {name}, every trip from {listing(free)} is 0; null means that there is no way"
