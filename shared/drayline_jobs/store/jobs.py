"""The store as the API uses it: add, read, list, cancel and delete one service's jobs."""

from datetime import UTC, datetime

import sqlalchemy as sa

from drayline_jobs.store.records import NewJob, StoredJob, new_job_id, status_of
from drayline_jobs.store.tables import jobs, plans, requests
from drayline_schemas.jobs import JobStatus, ResultSummary, Status, StoppedBy

_STATUS_COLUMNS = [column for column in jobs.c if column.name != "summary"]


class KeyReused(Exception):
    """An idempotency key came back with another request."""


class QueueFull(Exception):
    """The service has as many queued jobs as it takes."""


class JobStore:
    def __init__(self, engine: sa.Engine, service: str) -> None:
        self._engine = engine
        self._service = service
        self._ours = jobs.c.service == service

    def add(self, job: NewJob, most_queued: int) -> str:
        """Commit a job and return its id, or the id that its idempotency key already has."""
        if known := self._by_key(job):
            return known
        job_id = new_job_id()
        row = {
            "id": job_id,
            "service": self._service,
            "operation": job.operation,
            "lane": job.lane,
            "status": Status.QUEUED,
            "label": job.label,
            "time_limit_s": job.time_limit_s,
            "idempotency_key": job.idempotency_key,
            "fingerprint": job.fingerprint,
            "created_at": datetime.now(UTC),
            "attempts": 0,
            "lost_attempts": 0,
            "cancel_requested": False,
        }
        waiting = sa.select(sa.func.count()).where(
            self._ours, jobs.c.status == Status.QUEUED, jobs.c.lane == job.lane
        )
        try:
            with self._engine.begin() as connection:
                if connection.execute(waiting).scalar_one() >= most_queued:
                    raise QueueFull
                connection.execute(jobs.insert(), row)
                connection.execute(requests.insert(), {"job_id": job_id, "body": job.body})
        except sa.exc.IntegrityError:
            if known := self._by_key(job):
                return known
            raise
        return job_id

    def status(self, job_id: str) -> JobStatus | None:
        query = sa.select(*_STATUS_COLUMNS).where(self._ours, jobs.c.id == job_id)
        with self._engine.connect() as connection:
            row = connection.execute(query).first()
        return status_of(row) if row else None

    def job(self, job_id: str) -> StoredJob | None:
        query = sa.select(jobs, plans.c.body).outerjoin(plans)
        with self._engine.connect() as connection:
            row = connection.execute(query.where(self._ours, jobs.c.id == job_id)).first()
        return StoredJob(status_of(row), row.summary, row.body) if row else None

    def page(self, limit: int, cursor: str | None = None, **equal: str | None) -> list[JobStatus]:
        """The newest jobs older than `cursor` whose columns have the given values."""
        query = sa.select(*_STATUS_COLUMNS).where(self._ours).order_by(jobs.c.id.desc())
        query = query.where(*(jobs.c[name] == value for name, value in equal.items() if value))
        if cursor:
            query = query.where(jobs.c.id < cursor)
        with self._engine.connect() as connection:
            return [status_of(row) for row in connection.execute(query.limit(limit))]

    def cancel(self, job_id: str) -> None:
        """End a queued job; leave word for the attempt that holds a running one."""
        unfinished = jobs.c.status.in_([Status.QUEUED, Status.RUNNING])
        this = jobs.update().where(self._ours, jobs.c.id == job_id, unfinished)
        with self._engine.begin() as connection:
            marked = this.values(cancel_requested=True).returning(jobs.c.status, jobs.c.summary)
            row = connection.execute(marked).first()
            if row and row.status == Status.QUEUED:
                connection.execute(this.values(cancelled(row.summary)))

    def delete(self, job_id: str) -> bool:
        with self._engine.begin() as connection:
            deleted = connection.execute(jobs.delete().where(self._ours, jobs.c.id == job_id))
            return deleted.rowcount > 0

    def counts(self) -> dict[tuple[str, str], int]:
        """The number of jobs for each status and lane."""
        groups = (jobs.c.status, jobs.c.lane)
        query = sa.select(*groups, sa.func.count()).where(self._ours).group_by(*groups)
        with self._engine.connect() as connection:
            return {(status, lane): count for status, lane, count in connection.execute(query)}

    def is_reachable(self) -> bool:
        try:
            self.status("")
        except sa.exc.SQLAlchemyError:
            return False
        return True

    def _by_key(self, job: NewJob) -> str | None:
        if job.idempotency_key is None:
            return None
        query = sa.select(jobs.c.id, jobs.c.fingerprint).where(
            self._ours, jobs.c.idempotency_key == job.idempotency_key
        )
        with self._engine.connect() as connection:
            row = connection.execute(query).first()
        if row and row.fingerprint != job.fingerprint:
            raise KeyReused
        return row.id if row else None


def cancelled(summary: str | None) -> dict[str, object]:
    """The columns of a job that is cancelled between attempts, keeping the result it has."""
    if summary is not None:
        summary = (
            ResultSummary.model_validate_json(summary).stopped(StoppedBy.CANCEL).model_dump_json()
        )
    return {"status": Status.CANCELLED, "finished_at": datetime.now(UTC), "summary": summary}
