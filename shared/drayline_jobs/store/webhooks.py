"""The webhooks that are still owed."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from drayline_jobs.store.jobs import STATUS_COLUMNS
from drayline_jobs.store.records import status_of
from drayline_jobs.store.tables import jobs, webhooks
from drayline_schemas.jobs import JobStatus


@dataclass(frozen=True)
class Call:
    job: JobStatus
    tenant: str
    request_id: str | None
    url: str
    number: int


class WebhookStore:
    def __init__(self, engine: sa.Engine, service: str) -> None:
        self._engine = engine
        self._service = service

    def take_due(self, most: int, pause_s: Callable[[int], float]) -> list[Call]:
        """Calls to make now. Each is booked again first, so a crash on the way loses nothing."""
        now, calls = datetime.now(UTC), []
        due = (
            sa.select(webhooks, *STATUS_COLUMNS)
            .join(jobs)
            .where(jobs.c.service == self._service, jobs.c.finished_at.is_not(None))
            .where(webhooks.c.due_at <= now)
        )
        with self._engine.connect() as connection:
            rows = connection.execute(due.order_by(webhooks.c.due_at).limit(most)).all()
        for row in rows:
            number = row.tries + 1
            book = (
                webhooks.update()
                .where(webhooks.c.job_id == row.id, webhooks.c.tries == row.tries)
                .values(tries=number, due_at=now + timedelta(seconds=pause_s(number)))
            )
            with self._engine.begin() as connection:
                if connection.execute(book).rowcount:
                    calls.append(Call(status_of(row), row.tenant, row.request_id, row.url, number))
        return calls

    def postpone(self, call: Call, pause_s: float) -> None:
        due_at = datetime.now(UTC) + timedelta(seconds=pause_s)
        with self._engine.begin() as connection:
            this = webhooks.update().where(webhooks.c.job_id == call.job.id)
            connection.execute(this.values(due_at=due_at))

    def settle(self, call: Call) -> None:
        with self._engine.begin() as connection:
            connection.execute(webhooks.delete().where(webhooks.c.job_id == call.job.id))
