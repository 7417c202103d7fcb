"""Writing to the database. On SQLite, the writes of several threads share one disk sync."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import sqlalchemy as sa

Result = TypeVar("Result")
Work = Callable[[sa.Connection], Result]

_writers: dict[sa.Engine, "_SqliteWriter"] = {}
_opening = threading.Lock()


def commit(engine: sa.Engine, work: Work[Result], *, durable: bool = True) -> Result:
    """What `work` returns, once its writes are on disk. It may be rolled back and run again.

    A write that need not be `durable` may be undone by a power cut, with all that followed it.
    """
    if engine.dialect.name != "sqlite":
        with engine.begin() as connection:
            return work(connection)
    with _opening:
        writer = _writers.get(engine) or _writers.setdefault(engine, _SqliteWriter(engine))
    result: Result = writer.commit(_Write(work, durable))
    return result


def allow(connection: sa.Connection, more_s: float) -> None:
    """Give a transaction that has much to do more than the usual few seconds for each step."""
    if connection.dialect.name == "postgresql":
        from drayline_server import postgres

        postgres.allow(connection, more_s)


@dataclass
class _Write:
    work: Work[Any]
    durable: bool
    is_done: bool = False
    result: Any = None
    error: BaseException | None = None


class _SqliteWriter:
    """Threads queue for its lock, since SQLite would have them sleep and try again."""

    def __init__(self, engine: sa.Engine) -> None:
        self._connection = engine.connect()
        self._is_syncing = True
        self._turn = threading.Lock()
        self._waiting: deque[_Write] = deque()
        sa.event.listen(engine, "engine_disposed", self._close, once=True)

    def commit(self, write: _Write) -> Any:
        self._waiting.append(write)
        with self._turn:
            if not write.is_done:
                self._commit_group([self._waiting.popleft() for _ in range(len(self._waiting))])
        if write.error:
            raise write.error
        return write.result

    def _commit_group(self, writes: list[_Write]) -> None:
        try:
            with self._connection.begin():
                self._set_syncing(any(write.durable for write in writes))
                for write in writes:
                    write.result = write.work(self._connection)
        except BaseException as error:
            if len(writes) == 1:
                writes[0].error = error
            else:
                for write in writes:
                    self._commit_group([write])
        for write in writes:
            write.is_done = True

    def _set_syncing(self, is_wanted: bool) -> None:
        if is_wanted != self._is_syncing:
            driver: Any = self._connection.connection.driver_connection
            driver.execute(f"PRAGMA synchronous={'FULL' if is_wanted else 'NORMAL'}")
            self._is_syncing = is_wanted

    def _close(self, engine: sa.Engine) -> None:
        del _writers[engine]
        with self._turn:
            self._connection.invalidate()
            self._connection.close()
