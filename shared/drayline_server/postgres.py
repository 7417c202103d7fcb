"""PostgreSQL over a link that may go silent at any moment, and perhaps through a pooler.

The server gives up on a silent client, so that its locks are freed, before a client gives up on a
silent server. Nothing is set for the session, since a pooler in transaction mode keeps none.
"""

import time
from typing import Any, TypeVar

import psycopg
import sqlalchemy as sa
from psycopg.abc import PQGen

IDLE_IN_TRANSACTION_S = 4
STATEMENT_S = 5
SILENCE_S = 6
POOL_WAIT_S = 8

_UNLESS_IN_THE_URL = {"connect_timeout": "3", "keepalives_idle": "10", "keepalives_interval": "3"}

Result = TypeVar("Result")


class _Connection(psycopg.Connection[Any]):
    """TCP's own time-outs do not help where a proxy acknowledges what it does not pass on."""

    silence_s: float = SILENCE_S

    def wait(self, gen: PQGen[Result], *arguments: Any, **named: Any) -> Result:
        return super().wait(self._watched(gen), *arguments, **named)

    def _watched(self, exchange: PQGen[Result]) -> PQGen[Result]:
        try:
            wanted, heard_at = next(exchange), time.monotonic()
            while True:
                if ready := (yield wanted):
                    wanted, heard_at = exchange.send(ready), time.monotonic()
                elif time.monotonic() - heard_at > self.silence_s:
                    self.pgconn.finish()
                    raise psycopg.errors.ConnectionTimeout("the database has gone silent")
                else:
                    wanted = exchange.send(ready)
        except StopIteration as end:
            result: Result = end.value
            return result


def create_engine(address: sa.URL, connections: int) -> sa.Engine:
    engine = sa.create_engine(
        address.update_query_dict({**_UNLESS_IN_THE_URL, **address.query}),
        pool_size=connections,
        max_overflow=0,
        pool_timeout=POOL_WAIT_S,
        pool_pre_ping=True,
        hide_parameters=True,
        use_native_hstore=False,
    )
    sa.event.listen(engine, "do_connect", _connect)
    sa.event.listen(engine, "begin", _begin)
    sa.event.listen(engine, "checkin", _forget_allowance)
    return engine


def allow(connection: sa.Connection, more_s: float) -> None:
    """Lengthen the time-outs of this transaction."""
    _driver(connection).silence_s = SILENCE_S + more_s
    connection.exec_driver_sql(_time_outs(more_s))


def _connect(_dialect: object, _record: object, arguments: Any, named: Any) -> _Connection:
    # This cursor prepares nothing, and sends a statement as one message. The server's time-outs
    # would not cover the pauses between several.
    own = {"cursor_factory": psycopg.ClientCursor, "prepare_threshold": None, "autocommit": True}
    return _Connection.connect(*arguments, **named | own)


def _begin(connection: sa.Connection) -> None:
    try:
        _driver(connection).execute(f"BEGIN; {_time_outs(0)}")
    except psycopg.Error as error:
        connection.invalidate(error)
        raise sa.exc.OperationalError("BEGIN", None, error) from None


def _forget_allowance(driver: _Connection | None, _record: object) -> None:
    if driver is not None:
        driver.silence_s = SILENCE_S


def _time_outs(more_s: float) -> str:
    idle_ms, statement_ms = (int(1000 * (s + more_s)) for s in (IDLE_IN_TRANSACTION_S, STATEMENT_S))
    return (
        f"SET LOCAL idle_in_transaction_session_timeout = {idle_ms}; "
        f"SET LOCAL statement_timeout = {statement_ms}"
    )


def _driver(connection: sa.Connection) -> Any:
    return connection.connection.driver_connection
