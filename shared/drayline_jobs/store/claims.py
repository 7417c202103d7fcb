"""The store as workers use it: claim a job, save its plans, finish it or hand it back."""

import json
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from drayline_jobs.operation import Lane
from drayline_jobs.snapshot import Snapshot
from drayline_jobs.store.counters import COUNTED_COLUMNS, count_job
from drayline_jobs.store.jobs import end_cancelled
from drayline_jobs.store.records import Claim
from drayline_jobs.store.tables import jobs, plans, requests
from drayline_schemas.jobs import JobError, Progress, ResultSummary, Status

# Built once: building a statement takes longer than running it.
_QUEUED = (jobs.c.service == sa.bindparam("our_service"), jobs.c.status == Status.QUEUED)
_NEXT = (
    sa.select(jobs.c.id, jobs.c.operation)
    .where(*_QUEUED, jobs.c.lane == sa.bindparam("lane"))
    .order_by(jobs.c.id)
    .limit(1)
)
_START = (
    jobs.update()
    .where(*_QUEUED, jobs.c.id == sa.bindparam("this_id"))
    .values(
        status=Status.RUNNING,
        started_at=sa.bindparam("now"),
        heard_at=sa.func.now(),
        attempts=jobs.c.attempts + 1,
        progress=sa.func.coalesce(jobs.c.progress, Progress().model_dump_json()),
    )
    .returning(*jobs.c["attempts", "operation", "time_limit_s", "summary", "notes", "request_id"])
)
_BODY = sa.select(requests.c.body).where(requests.c.job_id == sa.bindparam("this_id"))
_HELD = sa.and_(
    jobs.c.id == sa.bindparam("this_id"),
    jobs.c.attempts == sa.bindparam("attempt"),
    jobs.c.status == Status.RUNNING,
)
_IS_CANCELLED = sa.select(jobs.c.cancel_requested).where(_HELD)
_RENEW = jobs.update().where(_HELD).values(heard_at=sa.func.now())
_SAVE = jobs.update().where(_HELD).returning(*COUNTED_COLUMNS)
_PUT_PLAN = sa.text(
    "INSERT INTO job_plans (job_id, body) VALUES (:job_id, :body) "
    "ON CONFLICT (job_id) DO UPDATE SET body = excluded.body"
)


class ClaimStore:
    """Every write names its attempt, so a stale attempt changes nothing."""

    def __init__(self, engine: sa.Engine, service: str) -> None:
        self._engine = engine
        self._service = service

    def next_queued(self, lane: Lane) -> tuple[str, str] | None:
        """The id and operation of the lane's oldest queued job."""
        with self._engine.connect() as connection:
            row = connection.execute(_NEXT, {"our_service": self._service, "lane": lane}).first()
        return (row.id, row.operation) if row else None

    def claim(self, job_id: str) -> Claim | None:
        """Start an attempt, unless the job is no longer queued."""
        this = {"our_service": self._service, "this_id": job_id, "now": datetime.now(UTC)}
        with self._engine.begin() as connection:
            if (row := connection.execute(_START, this).first()) is None:
                return None
            body = connection.execute(_BODY, {"this_id": job_id}).scalar_one()
            summary = plan = None
            if row.summary is not None:
                summary = ResultSummary.model_validate_json(row.summary)
                plan = connection.scalar(sa.select(plans.c.body).where(plans.c.job_id == job_id))
        return Claim(
            job_id,
            row.attempts,
            row.operation,
            row.time_limit_s,
            body,
            summary,
            plan,
            json.loads(row.notes or "[]"),
            row.request_id,
        )

    def is_wanted(self, claim: Claim) -> bool:
        """False once the job is cancelled, deleted or given to another attempt."""
        with self._engine.connect() as connection:
            return connection.scalar(_IS_CANCELLED, _of(claim)) is False

    def renew(self, claim: Claim) -> None:
        """Say that the attempt's worker is alive."""
        with self._engine.begin() as connection:
            connection.execute(_RENEW, _of(claim))

    def save(
        self,
        claim: Claim,
        snapshot: Snapshot,
        status: Status = Status.RUNNING,
        error: JobError | None = None,
    ) -> bool:
        """Store a snapshot; with a final status, end the job. False if the claim is stale."""
        values: dict[str, object] = {
            "status": status,
            "progress": snapshot.progress.model_dump_json(),
            "error": error and error.model_dump_json(),
            "finished_at": datetime.now(UTC) if status.is_final else None,
        }
        if snapshot.summary is not None:
            values["summary"] = snapshot.summary.model_dump_json()
        with self._engine.begin() as connection:
            if (row := connection.execute(_SAVE, _of(claim) | values).first()) is None:
                return False
            if snapshot.plan is not None:
                connection.execute(_PUT_PLAN, {"job_id": claim.job_id, "body": snapshot.plan})
            if status.is_final:
                count_job(connection, row, outcome_of(snapshot, status))
        return True

    def hand_back(self, claim: Claim) -> None:
        """Queue the job again, through no fault of its own."""
        self._requeue(_HELD, _of(claim), most_lost=None)

    def recover(self, most_lost: int, silent_s: float | None = None) -> list[str]:
        """Queue again the running jobs whose workers died: all, or those silent for so long."""
        lost = (jobs.c.service == self._service) & (jobs.c.status == Status.RUNNING)
        if silent_s is not None:
            # By the database's clock, since those of the machines may differ.
            since = sa.func.now() - timedelta(seconds=silent_s)
            lost &= jobs.c.heard_at.is_(None) | (jobs.c.heard_at < since)
        return self._requeue(lost, {}, most_lost)

    def _requeue(
        self, which: sa.ColumnElement[bool], given: dict[str, object], most_lost: int | None
    ) -> list[str]:
        lost = jobs.c.lost_attempts + int(most_lost is not None)
        requeue = (
            jobs.update()
            .where(which)
            .values(status=Status.QUEUED, published_at=None, lost_attempts=lost)
            .returning(
                *jobs.c["id", "cancel_requested", "lost_attempts", "summary"], *COUNTED_COLUMNS
            )
        )
        with self._engine.begin() as connection:
            rows = connection.execute(requeue, given).all()
            for row in rows:
                if row.cancel_requested:
                    end_cancelled(connection, row)
                elif most_lost is not None and row.lost_attempts >= most_lost:
                    _give_up(connection, row)
        return [row.id for row in rows]


def outcome_of(snapshot: Snapshot, status: Status) -> str:
    return snapshot.summary.outcome if snapshot.summary and status is Status.SUCCEEDED else status


def _of(claim: Claim) -> dict[str, object]:
    return {"this_id": claim.job_id, "attempt": claim.attempt}


def _give_up(connection: sa.Connection, job: Any) -> None:
    message = f"the job's worker died {job.lost_attempts} times, so it is not tried again"
    error = JobError(code="worker_lost", message=message).model_dump_json()
    ended = {"status": Status.FAILED, "finished_at": datetime.now(UTC), "error": error}
    connection.execute(jobs.update().where(jobs.c.id == job.id), ended)
    count_job(connection, job, Status.FAILED)
