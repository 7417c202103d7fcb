"""Jobs as they go into the store and come out of it."""

import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from drayline_jobs.operation import Lane
from drayline_schemas.jobs import JobError, JobStatus, Progress, ResultSummary
from drayline_server.database import in_utc
from drayline_server.spools import Body


@dataclass(frozen=True)
class NewJob:
    operation: str
    lane: Lane
    body: Body
    time_limit_s: float
    label: str | None = None
    idempotency_key: str | None = None
    fingerprint: str | None = None
    webhook_url: str | None = None
    request_id: str | None = None
    notes: Sequence[str] = ()
    source: bytes | None = None
    webhook_receiver: str | None = None


@dataclass(frozen=True)
class Claim:
    """The right to write one attempt's results. A later attempt at the job takes it away."""

    job_id: str
    attempt: int
    operation: str
    time_limit_s: float
    used_s: float
    #: None for a large request, which is read once the job's row is no longer locked.
    body: bytes | None
    earlier_summary: ResultSummary | None
    notes: Sequence[str]
    request_id: str | None


@dataclass(frozen=True)
class StoredJob:
    status: JobStatus
    summary: str | None
    plan: bytes | None

    def to_json(self) -> bytes:
        """The job with its result. The stored texts are joined, not parsed: plans can be huge."""
        head = self.status.model_dump_json().encode()[:-1]
        if self.summary is None:
            return head + b',"result":null}'
        summary = self.summary.encode()[:-1]
        return b"".join((head, b',"result":', summary, b',"plan":', self.plan or b"null", b"}}"))


def new_job_id() -> str:
    """Microseconds, then 72 random bits: ids sort by age, across services too."""
    return f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}"


def status_of(row: Any) -> JobStatus:
    return JobStatus(
        id=row.id,
        service=row.service,
        operation=row.operation,
        label=row.label,
        status=row.status,
        created_at=in_utc(row.created_at),
        started_at=row.started_at and in_utc(row.started_at),
        finished_at=row.finished_at and in_utc(row.finished_at),
        time_limit_s=row.time_limit_s,
        attempts=row.attempts,
        progress=row.progress and Progress.model_validate_json(row.progress),
        error=row.error and JobError.model_validate_json(row.error),
    )
