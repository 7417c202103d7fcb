"""What an attempt writes to its job's row, kept in hand while the store cannot be reached."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from sqlalchemy.exc import SQLAlchemyError

from drayline_jobs.operation import Lane
from drayline_jobs.snapshot import Snapshot
from drayline_jobs.store.claims import ClaimStore, outcome_of
from drayline_jobs.store.records import Claim, StoredJob
from drayline_schemas.jobs import JobError, Progress, Status
from drayline_server.logs import cause, event
from drayline_server.settings import Settings

POLL_S = 0.1
RETRY_S = 0.5
SHORTAGE_PAUSE_S = 1.0

#: Told a job's id and, if the job has ended and all of it is at hand, the job.
Changed = Callable[[str, StoredJob | None], None]


class ResultWriter:
    def __init__(
        self,
        store: ClaimStore,
        claim: Claim,
        settings: Settings,
        changed: Changed,
        closing: threading.Event,
    ) -> None:
        self.latest = Snapshot(Progress(), claim.earlier_summary)
        self.is_wanted = True
        self.has_requeued = False
        self._store = store
        self._claim = claim
        self._closing = closing
        self._changed = changed
        self._most_lost = settings.max_lost_attempts
        self._counted_from: float | None = None
        # Those who follow the job hear that it runs at the first poll.
        self._unsaved, self._has_polled = True, False
        self._failing = False
        self._renew_every_s = settings.lease_s / 5
        self._next_poll = time.monotonic() + POLL_S
        self._next_renewal = time.monotonic() + self._renew_every_s
        self._tell("job started", operation=claim.operation)

    def count_time_from(self, started: float) -> None:
        """Say that a later attempt can go on from this one's plan, and so needs less time."""
        self._counted_from = started

    def others_wait(self, lane: Lane) -> bool:
        with suppress(SQLAlchemyError):
            return not self._failing and self._store.has_queued(lane)
        return False

    def keep_in_touch(self) -> None:
        """Hear of a cancel, renew the lease and catch up on writes, as each falls due."""
        if (now := time.monotonic()) < self._next_poll:
            return
        self._next_poll, self._has_polled = now + POLL_S, True
        try:
            self.is_wanted = self.is_wanted and self._store.is_wanted(self._claim)
            if now >= self._next_renewal:
                self._store.renew(self._claim, self._used_s())
                self._next_renewal = now + self._renew_every_s
            if self._unsaved:
                self._write(Status.RUNNING, None)
            self._failing = False
        except SQLAlchemyError as error:
            self._back_off(error)

    def note(self, snapshot: Snapshot) -> None:
        self._take(snapshot)
        # A job that ends before its first poll is written once.
        if self._has_polled and not self._failing:
            try:
                self._write(Status.RUNNING, None)
            except SQLAlchemyError as error:
                self._back_off(error)

    def end(self, snapshot: Snapshot, status: Status, error: JobError | None = None) -> None:
        """Insists until the result is stored. If the worker closes first, the job runs again."""
        self._take(snapshot)
        if self._insist(lambda: self._write(status, error)):
            outcome, seconds = outcome_of(self.latest, status), snapshot.progress.elapsed_s
            self._tell("job ended", outcome=outcome, seconds=seconds, error=error and error.code)

    def hand_back(self, lane: Lane | None = None) -> None:
        """Queue the job again with its best plan and the time that it has left."""
        used_s = self._used_s()
        self._requeue(lambda: self._store.hand_back(self._claim, used_s, lane))
        self._tell("job gave way" if lane else "job handed back")

    def retry(self, error: JobError) -> None:
        """Queue the job again after a fault that is not its own, which is given time to pass."""
        self._closing.wait(SHORTAGE_PAUSE_S)
        self._requeue(lambda: self._store.retry(self._claim, self._most_lost, error))
        self._tell("job met a fault of the server", logging.ERROR, error=error.code)

    def _requeue(self, requeue: Callable[[], None]) -> None:
        if self._unsaved:
            self._insist(lambda: self._write(Status.RUNNING, None))
        self._insist(requeue)
        self.has_requeued = True
        self._changed(self._claim.job_id, None)

    def _insist(self, write: Callable[[], object]) -> object:
        while True:
            try:
                return write()
            except SQLAlchemyError as failure:
                self._back_off(failure)
                if self._closing.wait(RETRY_S):
                    return None

    def _used_s(self) -> float | None:
        """Time counts only if its work is kept."""
        if self._counted_from is None or self.latest.summary is None:
            return None
        return self._claim.used_s + time.monotonic() - self._counted_from

    def _take(self, snapshot: Snapshot) -> None:
        earlier = self.latest
        self.latest = Snapshot(
            snapshot.progress, snapshot.summary or earlier.summary, snapshot.plan or earlier.plan
        )
        self._unsaved = True

    def _write(self, status: Status, error: JobError | None) -> bool:
        job = self._store.save(self._claim, self.latest, status, error)
        self.latest = Snapshot(self.latest.progress, self.latest.summary)
        self._unsaved = self._failing = False
        is_whole = job and status.is_final and (job.plan or job.summary is None)
        self._changed(self._claim.job_id, job if is_whole else None)
        return job is not None

    def _back_off(self, error: SQLAlchemyError) -> None:
        if not self._failing:
            self._tell("job cannot be stored yet", logging.ERROR, error=cause(error))
        self._failing = True
        self._next_poll = time.monotonic() + RETRY_S

    def _tell(self, what: str, level: int = logging.INFO, **fields: object) -> None:
        claim = self._claim
        names = {"job_id": claim.job_id, "attempt": claim.attempt, "request_id": claim.request_id}
        event(what, level, **names, **fields)
