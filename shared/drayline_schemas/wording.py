"""Numbers and ids as they appear in reasons, violations and warnings."""

from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context


def figure(value: float) -> str:
    """1040.0 as `1,040`, and 0.123456789 as `0.123457`."""
    if abs(value) < 1:
        return f"{value + 0.0:.6g}"
    return f"{value:,.4f}".rstrip("0").rstrip(".")


def listing(ids: Iterable[str], most: int = 10) -> str:
    """`A, B and C`, or `A, B and 7 more` past `most` ids."""
    names = list(ids)
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def rounded_up(value: float) -> str:
    """As `figure`, with six significant digits, and safe to use as an upper limit."""
    return _rounded(value, ROUND_CEILING)


def rounded_down(value: float) -> str:
    return _rounded(max(value, 0.0), ROUND_FLOOR)


def _rounded(value: float, direction: str) -> str:
    # Ten digits first, so that a solver's 120.00000001 stays 120.
    return f"{Context(6, direction).create_decimal(f'{value:.10g}').normalize():,f}"
