"""Which queued jobs the broker has been told of. PostgreSQL only."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from drayline_jobs.store.tables import jobs, unlocked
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

    def is_queued(self, job_id: str) -> bool:
        query = sa.select(jobs.c.id).where(*self._queued, jobs.c.id == job_id)
        with self._engine.connect() as connection:
            return connection.scalar(query) is not None

    def mark_published(self, tickets: Sequence[Ticket]) -> None:
        # A job that has meanwhile run and been handed back needs a message of its own.
        same = sa.tuple_(jobs.c.id, jobs.c.attempts).in_([(t.job_id, t.attempts) for t in tickets])
        self._mark(same, sa.func.now())

    def mark_lost(self, lane: str, older_than_s: float) -> None:
        """Have the lane's jobs published again, since the broker no longer has their messages."""
        self._mark((jobs.c.lane == lane) & (jobs.c.published_at < _ago(older_than_s)), None)

    def mark_spent(self, job_id: str) -> None:
        """Have a job published again, since its message has started another job."""
        self._mark(jobs.c.id == job_id, None)

    def _mark(self, which: sa.ColumnElement[bool], published_at: object) -> None:
        marked = jobs.update().where(unlocked(jobs.c.id, sa.and_(*self._queued, which)))
        with self._engine.begin() as connection:
            connection.execute(marked.values(published_at=published_at))


def _ago(seconds: float) -> sa.ColumnElement[datetime]:
    return sa.func.now() - timedelta(seconds=seconds)
