"""What an attempt writes to its job's row, kept in hand while the store cannot be reached."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from sqlalchemy.exc import SQLAlchemyError

from drayline_jobs.snapshot import Snapshot
from drayline_jobs.store.claims import ClaimStore, outcome_of
from drayline_jobs.store.records import Claim
from drayline_schemas.jobs import JobError, Progress, Status
from drayline_server.logs import cause, event
from drayline_server.settings import Settings

POLL_S = 0.1
RETRY_S = 0.5


class ResultWriter:
    def __init__(
        self,
        store: ClaimStore,
        claim: Claim,
        settings: Settings,
        changed: Callable[[str], None],
        closing: threading.Event,
    ) -> None:
        self.latest = Snapshot(Progress(), claim.earlier_summary)
        self.is_wanted = True
        self._store = store
        self._claim = claim
        self._closing = closing
        self._changed = partial(changed, claim.job_id)
        # Those who follow the job hear that it runs at the first poll.
        self._unsaved, self._has_polled = True, False
        self._failing = False
        self._renew_every_s = settings.lease_s / 5
        self._next_poll = time.monotonic() + POLL_S
        self._next_renewal = time.monotonic() + self._renew_every_s
        self._tell("job started", operation=claim.operation)

    def keep_in_touch(self) -> None:
        """Hear of a cancel, renew the lease and catch up on writes, as each falls due."""
        if (now := time.monotonic()) < self._next_poll:
            return
        self._next_poll, self._has_polled = now + POLL_S, True
        try:
            self.is_wanted = self.is_wanted and self._store.is_wanted(self._claim)
            if now >= self._next_renewal:
                self._store.renew(self._claim)
                self._next_renewal = now + self._renew_every_s
            if self._unsaved:
                self._write(Status.RUNNING, None)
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
        while True:
            try:
                if self._write(status, error):
                    outcome, seconds = outcome_of(self.latest, status), snapshot.progress.elapsed_s
                    code = error and error.code
                    self._tell("job ended", outcome=outcome, seconds=seconds, error=code)
                return
            except SQLAlchemyError as failure:
                self._back_off(failure)
                if self._closing.wait(RETRY_S):
                    return

    def hand_back(self) -> None:
        with suppress(SQLAlchemyError):
            if self._unsaved:
                self._write(Status.RUNNING, None)
            self._store.hand_back(self._claim)
            self._changed()
            self._tell("job handed back")

    def _take(self, snapshot: Snapshot) -> None:
        earlier = self.latest
        self.latest = Snapshot(
            snapshot.progress, snapshot.summary or earlier.summary, snapshot.plan or earlier.plan
        )
        self._unsaved = True

    def _write(self, status: Status, error: JobError | None) -> bool:
        held = self._store.save(self._claim, self.latest, status, error)
        self.latest = Snapshot(self.latest.progress, self.latest.summary)
        self._unsaved = self._failing = False
        self._changed()
        return held

    def _back_off(self, error: SQLAlchemyError) -> None:
        if not self._failing:
            self._tell("job cannot be stored yet", logging.ERROR, error=cause(error))
        self._failing = True
        self._next_poll = time.monotonic() + RETRY_S

    def _tell(self, what: str, level: int = logging.INFO, **fields: object) -> None:
        claim = self._claim
        names = {"job_id": claim.job_id, "attempt": claim.attempt, "request_id": claim.request_id}
        event(what, level, **names, **fields)
