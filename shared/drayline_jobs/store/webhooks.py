"""The webhooks that are still owed."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from drayline_jobs.store.jobs import STATUS_COLUMNS
from drayline_jobs.store.records import status_of
from drayline_jobs.store.tables import jobs, unlocked, webhooks
from drayline_schemas.jobs import JobStatus
from drayline_server.transactions import commit


@dataclass(frozen=True, eq=False)
class Call:
    job: JobStatus
    tenant: str
    request_id: str | None
    url: str
    number: int
    receiver: tuple[str, str | None]


class WebhookStore:
    def __init__(self, engine: sa.Engine, service: str) -> None:
        self._engine = engine
        self._service = service

    def due(self, most_each: int) -> list[Call]:
        """The first few calls of each tenant to each host. Those receivers take turns."""
        place = sa.func.row_number().over(
            partition_by=(jobs.c.tenant, webhooks.c.receiver), order_by=webhooks.c.due_at
        )
        due = (
            sa.select(webhooks, *STATUS_COLUMNS, place.label("place"))
            .join(jobs)
            .where(jobs.c.service == self._service, jobs.c.finished_at.is_not(None))
            .where(webhooks.c.due_at <= datetime.now(UTC))
            .subquery()
        )
        first = sa.select(due).where(due.c.place <= most_each).order_by(due.c.place, due.c.due_at)
        with self._engine.connect() as connection:
            return [_call_of(row) for row in connection.execute(first)]

    def book(self, call: Call, pause_s: float) -> bool:
        """Book the next try before this one, so a crash loses nothing. False: another was first."""
        untried = (webhooks.c.job_id == call.job.id) & (webhooks.c.tries == call.number - 1)
        booking = webhooks.update().where(unlocked(webhooks.c.job_id, untried))
        return self._write(booking.values(tries=call.number, due_at=_after(pause_s)))

    def postpone(self, call: Call, pause_s: float) -> None:
        this = webhooks.update().where(webhooks.c.job_id == call.job.id)
        self._write(this.values(due_at=_after(pause_s)))

    def settle(self, call: Call) -> None:
        self._write(webhooks.delete().where(webhooks.c.job_id == call.job.id))

    def _write(self, statement: sa.Executable) -> bool:
        return commit(self._engine, lambda connection: connection.execute(statement).rowcount > 0)


def _call_of(row: Any) -> Call:
    receiver = (row.tenant, row.receiver)
    return Call(status_of(row), row.tenant, row.request_id, row.url, row.tries + 1, receiver)


def _after(seconds: float) -> datetime:
    return datetime.now(UTC) + timedelta(seconds=seconds)
