"""The store as the API uses it: add, read, list, cancel and delete one tenant's jobs."""

import json
from datetime import UTC, datetime
from types import SimpleNamespace
from typing import Any

import sqlalchemy as sa

from drayline_jobs.store import request_parts
from drayline_jobs.store.counters import COUNTED_COLUMNS, count_job
from drayline_jobs.store.records import NewJob, StoredJob, new_job_id, status_of
from drayline_jobs.store.tables import jobs, plans, sources, webhooks
from drayline_schemas.jobs import JobStatus, ResultSummary, Status, StoppedBy
from drayline_server.settings import MIB
from drayline_server.spools import Body, gathered
from drayline_server.statements import Statement
from drayline_server.tables import DEFAULT_TENANT
from drayline_server.transactions import allow, commit

STATUS_COLUMNS = [column for column in jobs.c if column.name not in ("summary", "notes")]

# Built once: building a statement takes longer than running it.
_OURS = (jobs.c.service == sa.bindparam("our_service"), jobs.c.tenant == sa.bindparam("our_tenant"))
_THIS = (*_OURS, jobs.c.id == sa.bindparam("this_id"))
_STATUS = sa.select(*STATUS_COLUMNS).where(*_THIS)
_JOB = sa.select(jobs, plans.c.body).outerjoin(plans).where(*_THIS)
_ADD = Statement(jobs.insert())
_QUEUED = Statement(
    sa.select(
        sa.func.count().filter(jobs.c.lane == sa.bindparam("lane")).label("in_lane"),
        sa.func.count().filter(_OURS[1]).label("own"),
    ).where(_OURS[0], jobs.c.status == Status.QUEUED)
)
_NOT_STARTED = dict.fromkeys(("started_at", "finished_at", "progress", "error"))


class KeyReused(Exception):
    """An idempotency key came back with another request."""


class QueueFull(Exception):
    """As many jobs are queued as the service, or the tenant, may have."""


class JobStore:
    """No method reaches a job of another service or tenant."""

    def __init__(self, engine: sa.Engine, service: str, tenant: str = DEFAULT_TENANT) -> None:
        self._engine = engine
        self._service = service
        self._tenant = tenant
        self._ours = {"our_service": service, "our_tenant": tenant}

    def add(
        self,
        job: NewJob,
        most_queued: int,
        most_of_tenant: int | None = None,
        job_id: str | None = None,
    ) -> StoredJob:
        """Commit a job, or find the one that its idempotency key already has."""
        if known := self._by_key(job):
            return known
        job_id = job_id or new_job_id()

        def insert(connection: sa.Connection) -> Any:
            in_lane, own = _QUEUED.first(connection, self._ours | {"lane": job.lane})
            if in_lane >= most_queued:
                raise QueueFull(f"{most_queued:,} jobs are already queued")
            if most_of_tenant is not None and own >= most_of_tenant:
                raise QueueFull(f"you have {own:,} jobs queued here, which is your limit")
            row = self._row_for(job, job_id)
            _ADD.rows(connection, row)
            request_parts.write(connection, job_id, job.body)
            if job.source:
                allow(connection, len(job.source) / MIB)
                connection.execute(sources.insert(), {"job_id": job_id, "body": job.source})
            if job.webhook_url:
                call = {"url": job.webhook_url, "receiver": job.webhook_receiver, "tries": 0}
                connection.execute(
                    webhooks.insert(), call | {"job_id": job_id, "due_at": row["created_at"]}
                )
            return SimpleNamespace(**_NOT_STARTED, **row)

        try:
            return StoredJob(status_of(commit(self._engine, insert)), None, None)
        except (sa.exc.IntegrityError, QueueFull):
            if known := self._by_key(job):
                return known
            raise

    def status(self, job_id: str) -> JobStatus | None:
        row = self._first(_STATUS, job_id)
        return status_of(row) if row else None

    def job(self, job_id: str) -> StoredJob | None:
        row = self._first(_JOB, job_id)
        return StoredJob(status_of(row), row.summary, row.body) if row else None

    def request(self, job_id: str) -> Body | None:
        if self.status(job_id) is None:
            return None
        body = gathered(request_parts.read(self._engine, job_id))
        # Parts are missing if the job was deleted on the way.
        return body if self.status(job_id) else None

    def source(self, job_id: str) -> bytes | None:
        """An empty object for a job whose files held nothing more, or that had none."""
        query = sa.select(jobs.c.id, sources.c.body).outerjoin(sources).where(*_THIS)
        row = self._first(query, job_id)
        return (row.body or b"{}") if row else None

    def page(self, limit: int, cursor: str | None = None, **equal: str | None) -> list[JobStatus]:
        """The newest jobs older than `cursor` whose columns have the given values."""
        query = sa.select(*STATUS_COLUMNS).where(*_OURS).order_by(jobs.c.id.desc())
        query = query.where(*(jobs.c[name] == value for name, value in equal.items() if value))
        if cursor:
            query = query.where(jobs.c.id < cursor)
        with self._engine.connect() as connection:
            return [status_of(row) for row in connection.execute(query.limit(limit), self._ours)]

    def cancel(self, job_id: str) -> None:
        """End a queued job; leave word for the attempt that holds a running one."""
        mark = (
            jobs.update()
            .where(*_THIS, jobs.c.status.in_([Status.QUEUED, Status.RUNNING]))
            .values(cancel_requested=True)
            .returning(jobs.c.status, jobs.c.summary, *COUNTED_COLUMNS)
        )

        def cancel(connection: sa.Connection) -> None:
            row = connection.execute(mark, self._ours | {"this_id": job_id}).first()
            if row and row.status == Status.QUEUED:
                end_cancelled(connection, row)

        commit(self._engine, cancel)

    def delete(self, job_id: str) -> bool:
        delete, this = jobs.delete().where(*_THIS), self._ours | {"this_id": job_id}
        return commit(
            self._engine, lambda connection: connection.execute(delete, this).rowcount > 0
        )

    def _row_for(self, job: NewJob, job_id: str) -> dict[str, object]:
        return {
            "id": job_id,
            "service": self._service,
            "tenant": self._tenant,
            "operation": job.operation,
            "lane": job.lane,
            "status": Status.QUEUED,
            "label": job.label,
            "time_limit_s": job.time_limit_s,
            "idempotency_key": job.idempotency_key,
            "fingerprint": job.fingerprint,
            "request_id": job.request_id,
            "notes": json.dumps(job.notes) if job.notes else None,
            "created_at": datetime.now(UTC),
            "attempts": 0,
            "lost_attempts": 0,
            "cancel_requested": False,
        }

    def _first(self, query: sa.Executable, job_id: str) -> Any:
        with self._engine.connect() as connection:
            return connection.execute(query, self._ours | {"this_id": job_id}).first()

    def _by_key(self, job: NewJob) -> StoredJob | None:
        if job.idempotency_key is None:
            return None
        query = sa.select(jobs.c.id, jobs.c.fingerprint).where(
            *_OURS, jobs.c.idempotency_key == job.idempotency_key
        )
        with self._engine.connect() as connection:
            row = connection.execute(query, self._ours).first()
        if row and row.fingerprint != job.fingerprint:
            raise KeyReused
        return self.job(row.id) if row else None


def end_cancelled(connection: sa.Connection, job: Any) -> None:
    """End a job that is cancelled between attempts, keeping the result it has."""
    summary = job.summary and (
        ResultSummary.model_validate_json(job.summary).stopped(StoppedBy.CANCEL).model_dump_json()
    )
    ended = {"status": Status.CANCELLED, "finished_at": datetime.now(UTC), "summary": summary}
    connection.execute(jobs.update().where(jobs.c.id == job.id), ended)
    count_job(connection, job, Status.CANCELLED)
