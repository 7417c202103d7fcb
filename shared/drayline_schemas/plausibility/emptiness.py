"""Signs that a problem lacks what it is about: no rows to plan, or limits with nothing to limit."""

from collections.abc import Iterator

from pydantic import BaseModel

from drayline_schemas.numeric_columns import numeric_columns, numeric_fields
from drayline_schemas.units import Role, exponents
from drayline_schemas.wording import listing

#: Tables that may be empty, although they hold the work to be planned.
MAIN_TABLES = ("stops", "successors", "order_lines", "moves")


def main_tables(model: type[BaseModel]) -> list[str]:
    """Those of which at least one should have rows."""
    optional = [name for name, field in model.model_fields.items() if not field.is_required()]
    found = [name for name in MAIN_TABLES if name in optional]
    # Moves may come as `flows` instead.
    return ["flows", *found] if "moves" in found and "flows" in optional else found


def emptiness_warnings(problem: BaseModel) -> Iterator[str]:
    tables = main_tables(type(problem))
    if tables and not any(getattr(problem, name) for name in tables):
        yield f"there are no {' and no '.join(tables)}, so there is nothing to plan"
        return
    columns = list(numeric_columns(problem))
    for base in ("quantity", "volume"):
        limits = [
            str(column.field)
            for column in columns
            if column.field.unit == base
            and column.field.role is Role.LIMIT
            and any(column.values())
        ]
        loads = [
            field
            for field in numeric_fields(type(problem))
            if exponents(field.unit).get(base) == 1 and field.role is not Role.LIMIT
        ]
        if limits and loads and not any(any(c.values()) for c in columns if c.field in loads):
            yield (
                f"there is nothing for {listing(limits)} to limit: "
                f"no {base} is given in {listing(map(str, loads), 4)}"
            )
