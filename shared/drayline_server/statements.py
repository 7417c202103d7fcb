"""Statements that every job runs. On SQLite, SQLAlchemy would take longer than the database."""

import sqlite3
from collections import namedtuple
from collections.abc import Callable, Mapping
from typing import Any

import sqlalchemy as sa

Values = Mapping[str, object]


class Statement:
    def __init__(self, statement: Any) -> None:
        self._statement = statement
        self._compiled: dict[tuple[str, ...], Callable[[Any, Values], list[Any]]] = {}

    def rows(self, connection: sa.Connection, values: Values) -> list[Any]:
        """Run the statement, and give the rows that it returns, if any."""
        if connection.dialect.name != "sqlite":
            result = connection.execute(self._statement, values)
            return list(result) if result.returns_rows else []
        if (run := self._compiled.get(names := tuple(values))) is None:
            run = self._compiled[names] = _compile(self._statement, connection.dialect, names)
        try:
            return run(connection.connection.driver_connection, values)
        except sqlite3.Error as error:
            raise sa.exc.DBAPIError.instance(None, None, error, sqlite3.Error) from None

    def first(self, connection: sa.Connection, values: Values) -> Any:
        return next(iter(self.rows(connection, values)), None)


def _compile(
    statement: Any, dialect: sa.Dialect, names: tuple[str, ...]
) -> Callable[[Any, Values], list[Any]]:
    compiled = statement.compile(dialect=dialect, column_keys=list(names))
    text = compiled.string
    fixed = {name: compiled.binds[name].value for name in compiled.positiontup}
    inputs = [
        (name, compiled.binds[name].type.dialect_impl(dialect).bind_processor(dialect))
        for name in compiled.positiontup
    ]
    columns = dict(getattr(statement, "exported_columns", {}).items())
    outputs = [
        c.type.dialect_impl(dialect).result_processor(dialect, None) for c in columns.values()
    ]
    row_type: Any = namedtuple("row_type", list(columns))  # type: ignore[misc]

    def run(driver: Any, values: Values) -> list[Any]:
        given = {**fixed, **values}
        arguments = [write(given[name]) if write else given[name] for name, write in inputs]
        return [
            row_type(
                *[read(cell) if read else cell for read, cell in zip(outputs, row, strict=True)]
            )
            for row in driver.execute(text, arguments).fetchall()
        ]

    return run
