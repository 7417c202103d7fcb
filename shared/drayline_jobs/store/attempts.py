"""The store as workers use it: claim a job, save its plans, finish it or hand it back."""

from datetime import UTC, datetime

import sqlalchemy as sa

from drayline_jobs.execution import Snapshot
from drayline_jobs.operation import Lane
from drayline_jobs.store.jobs import cancelled
from drayline_jobs.store.records import Claim
from drayline_jobs.store.tables import jobs, plans, requests
from drayline_schemas.jobs import JobError, Progress, ResultSummary, Status


class AttemptStore:
    """Every write names its attempt, so a stale attempt changes nothing."""

    def __init__(self, engine: sa.Engine, service: str) -> None:
        self._engine = engine
        self._ours = jobs.c.service == service

    def next_queued(self, lane: Lane) -> tuple[str, str] | None:
        """The id and operation of the lane's oldest queued job."""
        query = sa.select(jobs.c.id, jobs.c.operation).where(
            self._ours, jobs.c.status == Status.QUEUED, jobs.c.lane == lane
        )
        with self._engine.connect() as connection:
            row = connection.execute(query.order_by(jobs.c.id).limit(1)).first()
        return (row.id, row.operation) if row else None

    def claim(self, job_id: str) -> Claim | None:
        """Start an attempt, unless the job is no longer queued."""
        start = (
            jobs.update()
            .where(self._ours, jobs.c.id == job_id, jobs.c.status == Status.QUEUED)
            .values(
                status=Status.RUNNING,
                started_at=datetime.now(UTC),
                attempts=jobs.c.attempts + 1,
                progress=sa.func.coalesce(jobs.c.progress, Progress().model_dump_json()),
            )
            .returning(jobs.c.attempts, jobs.c.operation, jobs.c.time_limit_s, jobs.c.summary)
        )
        with self._engine.begin() as connection:
            if (row := connection.execute(start).first()) is None:
                return None
            body = connection.scalar(sa.select(requests.c.body).where(requests.c.job_id == job_id))
            summary = plan = None
            if row.summary is not None:
                summary = ResultSummary.model_validate_json(row.summary)
                plan = connection.scalar(sa.select(plans.c.body).where(plans.c.job_id == job_id))
        assert body is not None
        return Claim(job_id, row.attempts, row.operation, row.time_limit_s, body, summary, plan)

    def is_wanted(self, claim: Claim) -> bool:
        """False once the job is cancelled, deleted or given to another attempt."""
        query = sa.select(jobs.c.cancel_requested).where(_held_by(claim))
        with self._engine.connect() as connection:
            return connection.scalar(query) is False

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
            if not connection.execute(jobs.update().where(_held_by(claim)), values).rowcount:
                return False
            if snapshot.plan is not None:
                connection.execute(plans.delete().where(plans.c.job_id == claim.job_id))
                connection.execute(plans.insert(), {"job_id": claim.job_id, "body": snapshot.plan})
        return True

    def hand_back(self, claim: Claim) -> None:
        """Queue the job again, through no fault of its own."""
        self._requeue(_held_by(claim), lost=0, most_lost=None)

    def recover(self, most_lost: int) -> None:
        """Queue again the jobs that were running when the service died."""
        self._requeue(self._ours & (jobs.c.status == Status.RUNNING), lost=1, most_lost=most_lost)

    def _requeue(self, which: sa.ColumnElement[bool], lost: int, most_lost: int | None) -> None:
        requeue = (
            jobs.update()
            .where(which)
            .values(status=Status.QUEUED, lost_attempts=jobs.c.lost_attempts + lost)
            .returning(jobs.c.id, jobs.c.cancel_requested, jobs.c.lost_attempts, jobs.c.summary)
        )
        with self._engine.begin() as connection:
            for row in connection.execute(requeue).all():
                this = jobs.update().where(jobs.c.id == row.id)
                if row.cancel_requested:
                    connection.execute(this.values(cancelled(row.summary)))
                elif most_lost is not None and row.lost_attempts >= most_lost:
                    connection.execute(this.values(_given_up(row.lost_attempts)))


def _held_by(claim: Claim) -> sa.ColumnElement[bool]:
    return sa.and_(
        jobs.c.id == claim.job_id, jobs.c.attempts == claim.attempt, jobs.c.status == Status.RUNNING
    )


def _given_up(times: int) -> dict[str, object]:
    message = f"the service died {times} times while it ran this job, so it is not tried again"
    error = JobError(code="attempts_exhausted", message=message)
    return {
        "status": Status.FAILED,
        "finished_at": datetime.now(UTC),
        "error": error.model_dump_json(),
    }
