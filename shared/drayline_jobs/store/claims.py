"""The store as workers use it: claim a job, save its plans, finish it or hand it back."""

import json
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from drayline_jobs.operation import Lane
from drayline_jobs.snapshot import Snapshot
from drayline_jobs.store import request_parts
from drayline_jobs.store.counters import COUNTED_COLUMNS, count_job
from drayline_jobs.store.jobs import STATUS_COLUMNS, end_cancelled
from drayline_jobs.store.records import Claim, StoredJob, status_of
from drayline_jobs.store.tables import jobs, plans, requests, unlocked
from drayline_schemas.jobs import JobError, Progress, ResultSummary, Status
from drayline_server.settings import MIB
from drayline_server.statements import Statement
from drayline_server.transactions import allow, commit


def _in_lane(table: Any, *more: sa.ColumnElement[bool]) -> sa.ColumnElement[bool]:
    ours = table.c.service == sa.bindparam("our_service")
    return sa.and_(ours, table.c.lane == sa.bindparam("our_lane"), *more)


def _of_same_tenant(figure: sa.ColumnElement[Any], *more: sa.ColumnElement[bool]) -> Any:
    same = _in_lane(_others, _others.c.tenant == jobs.c.tenant, *more)
    return sa.select(figure).where(same).scalar_subquery()


# Built once: building a statement takes longer than running it.
_others = jobs.alias("others")
_QUEUED = _in_lane(jobs, jobs.c.status == Status.QUEUED)
_ANY_QUEUED = sa.select(jobs.c.id).where(_QUEUED).limit(1)
_TENANTS_IN_TURN = Statement(
    sa.select(jobs.c.tenant)
    .where(_QUEUED)
    .group_by(jobs.c.tenant)
    .order_by(
        _of_same_tenant(sa.func.count(), _others.c.status == Status.RUNNING),
        _of_same_tenant(sa.func.max(_others.c.started_at)).nulls_first(),
        sa.func.min(jobs.c.id),
    )
)
_OLDEST = Statement(
    sa.select(jobs.c.id, jobs.c.operation)
    .add_columns(
        sa.select(request_parts.IF_SMALL).where(requests.c.job_id == jobs.c.id).label("body")
    )
    .where(_QUEUED, jobs.c.tenant == sa.bindparam("tenant"))
    .order_by(jobs.c.id)
    .limit(1)
    .with_for_update(skip_locked=True, key_share=True)
)
_THIS = jobs.c.id == sa.bindparam("this_id")
_START = Statement(
    jobs.update()
    .where(_THIS, jobs.c.status == Status.QUEUED)
    .values(
        status=Status.RUNNING,
        started_at=sa.bindparam("now"),
        heard_at=sa.func.now(),
        attempts=jobs.c.attempts + 1,
        progress=sa.func.coalesce(jobs.c.progress, Progress().model_dump_json()),
    )
    .returning(*jobs.c["attempts", "time_limit_s", "used_s", "summary", "notes", "request_id"])
)
_HELD = sa.and_(_THIS, jobs.c.attempts == sa.bindparam("attempt"), jobs.c.status == Status.RUNNING)
_IS_CANCELLED = sa.select(jobs.c.cancel_requested).where(_HELD)
_RENEW = jobs.update().where(_HELD).values(heard_at=sa.func.now())
_SAVE = Statement(jobs.update().where(_HELD).returning(*STATUS_COLUMNS))
_PUT_PLAN = Statement(
    sa.text(
        "INSERT INTO job_plans (job_id, body) VALUES (:job_id, :body) "
        "ON CONFLICT (job_id) DO UPDATE SET body = excluded.body"
    )
)
_WORKER_LOST = "the job's worker died {times} times, so it is not tried again"


class ClaimStore:
    """Every write names its attempt, so a stale attempt changes nothing."""

    def __init__(self, engine: sa.Engine, service: str) -> None:
        self._engine = engine
        self._service = service

    def claim_next(
        self, lane: Lane, now: datetime, can_start: Callable[[str, str], bool]
    ) -> Claim | None:
        """Start an attempt at the oldest job of the tenant whose turn it is.

        The tenant with the fewest running jobs comes first, and of those the one that was served
        longest ago. `can_start` is asked with the job's id and operation.
        """
        given = {"our_service": self._service, "our_lane": lane}

        def claim(connection: sa.Connection) -> Claim | None:
            for (tenant,) in _TENANTS_IN_TURN.rows(connection, given):
                if job := _OLDEST.first(connection, given | {"tenant": tenant}):
                    if not can_start(job.id, job.operation):
                        return None
                    row = _START.first(connection, {"this_id": job.id, "now": now})
                    return _claim_of(job, row) if row else None
            return None

        # A power cut would end the attempt anyway.
        return commit(self._engine, claim, durable=False)

    def undo_claim(self, job_id: str, claimed_at: datetime) -> None:
        """Queue a job again if a claim whose reply was lost has gone through."""
        with self._engine.begin() as connection:
            # Waits for that claim's transaction, if it is still open.
            connection.execute(sa.select(jobs.c.id).where(jobs.c.id == job_id).with_for_update())
        mine = sa.and_(_THIS, jobs.c.started_at == claimed_at, jobs.c.status == Status.RUNNING)
        self._requeue(mine, {"this_id": job_id})

    def request_of(self, claim: Claim) -> Iterator[bytes]:
        return request_parts.read(self._engine, claim.job_id)

    def plan_of(self, claim: Claim) -> bytes | None:
        """The best plan of an earlier attempt."""
        with self._engine.connect() as connection:
            query = sa.select(plans.c.body).where(plans.c.job_id == claim.job_id)
            plan: bytes | None = connection.scalar(query)
        return plan

    def has_queued(self, lane: Lane) -> bool:
        given = {"our_service": self._service, "our_lane": lane}
        with self._engine.connect() as connection:
            return connection.scalar(_ANY_QUEUED, given) is not None

    def is_wanted(self, claim: Claim) -> bool:
        """False once the job is cancelled, deleted or given to another attempt."""
        with self._engine.connect() as connection:
            return connection.scalar(_IS_CANCELLED, _of(claim)) is False

    def renew(self, claim: Claim, used_s: float | None = None) -> None:
        """Say that the attempt's worker is alive, and how much of the job's time is used."""
        values = _of(claim) | {"used_s": used_s or claim.used_s}
        commit(self._engine, lambda connection: connection.execute(_RENEW, values))

    def save(
        self,
        claim: Claim,
        snapshot: Snapshot,
        status: Status = Status.RUNNING,
        error: JobError | None = None,
    ) -> StoredJob | None:
        """Store a snapshot; with a final status, end the job. None if the claim is stale.

        The job comes back with what this snapshot holds of its result.
        """
        values: dict[str, object] = {
            "status": status,
            "progress": snapshot.progress.model_dump_json(),
            "error": error and error.model_dump_json(),
            "finished_at": datetime.now(UTC) if status.is_final else None,
        }
        if summary := snapshot.summary.model_dump_json() if snapshot.summary else None:
            values["summary"] = summary

        def store(connection: sa.Connection) -> Any:
            if snapshot.plan and len(snapshot.plan) > MIB:
                allow(connection, len(snapshot.plan) / MIB)
            if row := _SAVE.first(connection, _of(claim) | values):
                if snapshot.plan is not None:
                    _PUT_PLAN.rows(connection, {"job_id": claim.job_id, "body": snapshot.plan})
                if status.is_final:
                    count_job(connection, row, outcome_of(snapshot, status))
            return row

        row = commit(self._engine, store)
        return StoredJob(status_of(row), summary, snapshot.plan) if row else None

    def hand_back(
        self, claim: Claim, used_s: float | None = None, lane: Lane | None = None
    ) -> None:
        """Queue the job again, perhaps in another lane, through no fault of its own."""
        changes = {"used_s": used_s or claim.used_s, "lane": lane or jobs.c.lane}
        self._requeue(_HELD, _of(claim), changes)

    def retry(self, claim: Claim, most_lost: int, error: JobError) -> None:
        """Queue the job again after a fault of ours. If it keeps meeting one, it fails."""
        self._requeue(_HELD, _of(claim), most_lost=most_lost, error=error)

    def recover(self, most_lost: int, silent_s: float | None = None) -> list[str]:
        """Queue again the running jobs whose workers died: all, or those silent for so long."""
        lost = sa.and_(jobs.c.service == self._service, jobs.c.status == Status.RUNNING)
        if silent_s is not None:
            # By the database's clock, since those of the machines may differ.
            since = sa.func.now() - timedelta(seconds=silent_s)
            lost = unlocked(
                jobs.c.id, lost & (jobs.c.heard_at.is_(None) | (jobs.c.heard_at < since))
            )
        return self._requeue(lost, {}, most_lost=most_lost)

    def _requeue(
        self,
        which: sa.ColumnElement[bool],
        given: dict[str, object],
        changes: dict[str, Any] | None = None,
        most_lost: int | None = None,
        error: JobError | None = None,
    ) -> list[str]:
        lost = jobs.c.lost_attempts + int(most_lost is not None)
        statement = (
            jobs.update()
            .where(which)
            .values(status=Status.QUEUED, published_at=None, lost_attempts=lost, **changes or {})
            .returning(*jobs.c["cancel_requested", "lost_attempts", "summary"], *COUNTED_COLUMNS)
        )

        def requeue(connection: sa.Connection) -> list[str]:
            rows = connection.execute(statement, given).all()
            for row in rows:
                if row.cancel_requested:
                    end_cancelled(connection, row)
                elif most_lost is not None and row.lost_attempts >= most_lost:
                    _give_up(connection, row, error)
            return [row.id for row in rows]

        return commit(self._engine, requeue)


def outcome_of(snapshot: Snapshot, status: Status) -> str:
    return snapshot.summary.outcome if snapshot.summary and status is Status.SUCCEEDED else status


def _claim_of(job: Any, started: Any) -> Claim:
    return Claim(
        job.id,
        started.attempts,
        job.operation,
        started.time_limit_s,
        started.used_s or 0,
        job.body,
        started.summary and ResultSummary.model_validate_json(started.summary),
        json.loads(started.notes or "[]"),
        started.request_id,
    )


def _of(claim: Claim) -> dict[str, object]:
    return {"this_id": claim.job_id, "attempt": claim.attempt}


def _give_up(connection: sa.Connection, job: Any, error: JobError | None) -> None:
    error = error or JobError(
        code="worker_lost", message=_WORKER_LOST.format(times=job.lost_attempts)
    )
    ended = {"status": Status.FAILED, "finished_at": datetime.now(UTC)}
    connection.execute(
        jobs.update().where(jobs.c.id == job.id), ended | {"error": error.model_dump_json()}
    )
    count_job(connection, job, Status.FAILED)
