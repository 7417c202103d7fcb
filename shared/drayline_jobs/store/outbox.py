"""Which queued jobs the broker has been told of. PostgreSQL only."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from drayline_jobs.store.tables import jobs
from drayline_schemas.jobs import Status

BATCH = 500


class Ticket(NamedTuple):
    job_id: str
    operation: str
    lane: str
    attempts: int


class Outbox:
    def __init__(self, engine: sa.Engine, service: str) -> None:
        self._engine = engine
        self._queued = (jobs.c.service == service, jobs.c.status == Status.QUEUED)

    def unpublished(self) -> list[Ticket]:
        """Oldest first, without those that the replica which took them is just now publishing."""
        settled = (jobs.c.attempts > 0) | (jobs.c.created_at < _ago(2))
        query = sa.select(*jobs.c["id", "operation", "lane", "attempts"]).where(
            *self._queued, jobs.c.published_at.is_(None), settled
        )
        with self._engine.connect() as connection:
            rows = connection.execute(query.order_by(jobs.c.id).limit(BATCH))
            return [Ticket(*row) for row in rows]

    def mark_published(self, tickets: Sequence[Ticket]) -> None:
        # A job that has meanwhile run and been handed back needs a message of its own.
        same = sa.tuple_(jobs.c.id, jobs.c.attempts).in_([(t.job_id, t.attempts) for t in tickets])
        with self._engine.begin() as connection:
            connection.execute(jobs.update().where(same).values(published_at=sa.func.now()))

    def mark_lost(self, lane: str, older_than_s: float) -> None:
        """Have the lane's jobs published again, since the broker no longer has their messages."""
        lost = jobs.update().where(
            *self._queued, jobs.c.lane == lane, jobs.c.published_at < _ago(older_than_s)
        )
        with self._engine.begin() as connection:
            connection.execute(lost.values(published_at=None))


def _ago(seconds: float) -> sa.ColumnElement[datetime]:
    return sa.func.now() - timedelta(seconds=seconds)
