"""Seeing one claimed job through a solver process, with its limits enforced from outside."""

import math
import threading
import time
from collections.abc import Callable

from drayline_jobs.execution import Snapshot
from drayline_jobs.store.attempts import AttemptStore
from drayline_jobs.store.records import Claim
from drayline_jobs.workers.child import Child, ChildLost
from drayline_jobs.workers.messages import Done, Failed, Solve, Stop, Stopping
from drayline_schemas.jobs import JobError, Progress, Status, StoppedBy

CANCEL_POLL_S = 0.1
STOP_GRACE_S = 0.45
OVERRUN = "the solver did not stop in time and was ended; this is the best plan it had found"


class Attempt:
    """The promise is an end within the time limit plus 10% plus a second, and a cancel in one."""

    def __init__(
        self,
        store: AttemptStore,
        claim: Claim,
        child: Child,
        started: float,
        changed: Callable[[str], None],
    ) -> None:
        self._store = store
        self._claim = claim
        self._child = child
        self._changed = changed
        self._started = started
        self._latest = Snapshot(Progress(), claim.earlier_summary)
        self._cancelled = False
        self._heard_stop = False

    def run(self, closing: threading.Event) -> None:
        """Return with the job ended, or handed back because the service is `closing`."""
        claim = self._claim
        self._child.send(Solve(claim.operation, claim.body, self._started, claim.earlier_plan))
        try:
            self._follow(closing)
        except ChildLost as lost:
            self._end(None, lost.error)

    def _follow(self, closing: threading.Event) -> None:
        stop_at = self._started + 1.1 * self._claim.time_limit_s + 0.25
        kill_at, next_poll = math.inf, self._started + CANCEL_POLL_S
        while (now := time.monotonic()) < kill_at:
            if closing.is_set():
                self._child.kill()
                self._store.hand_back(self._claim)
                return
            if now >= next_poll and not self._cancelled:
                self._cancelled = not self._store.is_wanted(self._claim)
                next_poll = now + CANCEL_POLL_S
            if (self._cancelled or now >= stop_at) and math.isinf(kill_at):
                self._child.send(Stop())
                kill_at = now + STOP_GRACE_S
            match self._child.receive():
                case Snapshot() as snapshot:
                    self._save(snapshot)
                case Stopping():
                    self._heard_stop = True
                case Failed(error):
                    self._end(None, error)
                    return
                case Done(Snapshot() as snapshot):
                    self._finish(snapshot)
                    return
        self._child.kill()
        self._end_overdue()

    def _finish(self, snapshot: Snapshot) -> None:
        summary, status = snapshot.summary, Status.SUCCEEDED
        assert summary is not None
        if self._cancelled:
            summary, status = summary.stopped(StoppedBy.CANCEL), Status.CANCELLED
        elif summary.stopped_by is StoppedBy.CANCEL:
            # The only other stop request is ours, after the time limit.
            summary = summary.stopped(StoppedBy.TIME_LIMIT)
        self._save(Snapshot(snapshot.progress, summary, snapshot.plan), status)

    def _end_overdue(self) -> None:
        if self._cancelled:
            self._end(StoppedBy.CANCEL, None)
        elif self._heard_stop and self._latest.summary is not None:
            self._end(StoppedBy.TIME_LIMIT, None, OVERRUN)
        else:
            message = (
                f"the solver did not answer at its time limit of {self._claim.time_limit_s:g} s "
                "and was ended; a very large problem may need longer just to be set up"
            )
            self._end(StoppedBy.TIME_LIMIT, JobError(code="solver_hung", message=message))

    def _end(self, stopped_by: StoppedBy | None, error: JobError | None, *warnings: str) -> None:
        """End the job with the best result stored, for want of a last word from the solver."""
        elapsed_s = round(time.monotonic() - self._started, 4)
        progress = self._latest.progress.model_copy(update={"elapsed_s": elapsed_s, "stage": None})
        summary = self._latest.summary and self._latest.summary.stopped(stopped_by, *warnings)
        ended = Status.CANCELLED if self._cancelled else Status.SUCCEEDED
        self._save(Snapshot(progress, summary), Status.FAILED if error else ended, error)

    def _save(
        self, snapshot: Snapshot, status: Status = Status.RUNNING, error: JobError | None = None
    ) -> None:
        self._store.save(self._claim, snapshot, status, error)
        self._latest = Snapshot(snapshot.progress, snapshot.summary or self._latest.summary)
        self._changed(self._claim.job_id)
