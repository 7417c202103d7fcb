"""The warning that a price rests on illustrative rates, and not on the caller's own."""

from collections.abc import Iterator

from pydantic import BaseModel

from drayline_schemas.numeric_columns import numeric_fields
from drayline_schemas.wording import listing


def illustrative_rates(problem: BaseModel, *groups: str) -> list[str]:
    """The money rates of these groups of settings, or of the problem itself, left at a default."""
    if not groups:
        return list(_defaults(problem))
    return [f"{group}.{name}" for group in groups for name in _defaults(getattr(problem, group))]


def rates_warning(what: str, rates: list[str]) -> str:
    return f"{what} on illustrative rates, not on yours: set {listing(rates, 15)}"


def _defaults(rates: BaseModel) -> Iterator[str]:
    for field in numeric_fields(type(rates)):
        is_own = not field.path and field.is_cost and field.name not in rates.model_fields_set
        if is_own and getattr(rates, field.name):
            yield field.name
