"""Telling API replicas that a job has changed, by PostgreSQL's LISTEN and NOTIFY."""

import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

CHANNEL = "drayline_jobs"
ECHO_PATIENCE_S = 3
PING_EVERY_S = 3


def notify(engine: sa.Engine, job_id: str) -> None:
    """A notice that is lost only delays an answer: waiting requests also look for themselves."""
    with suppress(sa.exc.SQLAlchemyError):
        _send(engine, CHANNEL, job_id)


class Listener:
    def __init__(self, engine: sa.Engine, changed: Callable[[str], None]) -> None:
        self.hears = False
        self._engine = engine
        self._changed = changed

    def listen(self, stop: Callable[[], bool]) -> None:
        """Returns at once behind a pooler that passes on no notices."""
        connection = self._engine.raw_connection()
        try:
            driver: Any = connection.driver_connection
            self.hears = self._hears_itself(driver)
            if self.hears:
                driver.execute(f"LISTEN {CHANNEL}")
            while self.hears and not stop():
                ping_at = time.monotonic() + PING_EVERY_S
                while time.monotonic() < ping_at and not stop():
                    for notice in driver.notifies(timeout=0.5):
                        self._changed(notice.payload)
                # A link that has gone silent looks like one without news.
                driver.execute("SELECT 1")
        finally:
            self.hears = False
            # Back in the pool, it would gather notices that nobody reads.
            connection.invalidate()

    def _hears_itself(self, driver: Any) -> bool:
        channel = f"drayline_echo_{secrets.token_hex(8)}"
        driver.execute(f"LISTEN {channel}")
        _send(self._engine, channel, "")
        return bool(list(driver.notifies(timeout=ECHO_PATIENCE_S, stop_after=1)))


def _send(engine: sa.Engine, channel: str, payload: str) -> None:
    with engine.begin() as connection:
        connection.execute(sa.select(sa.func.pg_notify(channel, payload)))
