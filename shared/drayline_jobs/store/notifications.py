"""Telling API replicas that a job has changed, by PostgreSQL's LISTEN and NOTIFY."""

from collections.abc import Callable
from contextlib import suppress

import sqlalchemy as sa

CHANNEL = "drayline_jobs"


def notify(engine: sa.Engine, job_id: str) -> None:
    """A notice that is lost only delays an answer: waiting requests also look for themselves."""
    with suppress(sa.exc.SQLAlchemyError), engine.begin() as connection:
        connection.execute(sa.select(sa.func.pg_notify(CHANNEL, job_id)))


def listen(engine: sa.Engine, changed: Callable[[str], None], stop: Callable[[], bool]) -> None:
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        driver = connection.connection.driver_connection
        assert driver is not None
        try:
            driver.execute(f"LISTEN {CHANNEL}")
            while not stop():
                for notice in driver.notifies(timeout=0.5):
                    changed(notice.payload)
        finally:
            # Back in the pool, it would gather notices that nobody reads.
            connection.invalidate()
