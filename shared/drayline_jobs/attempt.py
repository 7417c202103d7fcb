"""Seeing one claimed job through a solver process, with its limits enforced from outside."""

import math
import threading
import time

from drayline_jobs.execution import Snapshot
from drayline_jobs.ledger import Ledger
from drayline_jobs.store.records import Claim
from drayline_jobs.workers.child import Child, ChildLost
from drayline_jobs.workers.messages import Done, Failed, Solve, Stop, Stopping
from drayline_schemas.jobs import JobError, Status, StoppedBy

STOP_GRACE_S = 0.45
OVERRUN = "the solver did not stop in time and was ended; this is the best plan it had found"


class Attempt:
    """The promise is an end within the time limit plus 10% plus a second, and a cancel in one."""

    def __init__(self, ledger: Ledger, claim: Claim, child: Child, started: float) -> None:
        self._ledger = ledger
        self._claim = claim
        self._child = child
        self._started = started
        self._heard_stop = False

    def run(self, closing: threading.Event) -> None:
        """Return with the job ended, or handed back because the service is `closing`."""
        claim = self._claim
        self._child.send(
            Solve(
                claim.operation,
                claim.body,
                self._started,
                claim.time_limit_s,
                claim.earlier_plan,
                claim.notes,
                claim.request_id,
            )
        )
        try:
            self._follow(closing)
        except ChildLost as lost:
            self._end(None, lost.error)

    def _follow(self, closing: threading.Event) -> None:
        stop_at = self._started + 1.1 * self._claim.time_limit_s + 0.25
        kill_at = math.inf
        while not closing.is_set():
            match self._child.receive():
                case Snapshot() as snapshot:
                    self._ledger.note(snapshot)
                case Stopping():
                    self._heard_stop = True
                case Failed(error):
                    self._end(None, error)
                    return
                case Done(Snapshot() as snapshot):
                    self._finish(snapshot)
                    return
            # What the solver said while the store kept us waiting is heard before it is judged.
            if time.monotonic() >= kill_at and not self._child.has_spoken:
                self._child.kill()
                self._end_overdue()
                return
            self._ledger.keep_in_touch()
            now = time.monotonic()
            if (not self._ledger.is_wanted or now >= stop_at) and math.isinf(kill_at):
                self._child.send(Stop())
                kill_at = now + STOP_GRACE_S
        self._child.kill()
        self._ledger.hand_back()

    def _finish(self, snapshot: Snapshot) -> None:
        summary, status = snapshot.summary, Status.SUCCEEDED
        assert summary is not None
        if not self._ledger.is_wanted:
            summary, status = summary.stopped(StoppedBy.CANCEL), Status.CANCELLED
        elif summary.stopped_by is StoppedBy.CANCEL:
            # The only other stop request is ours, after the time limit.
            summary = summary.stopped(StoppedBy.TIME_LIMIT)
        self._ledger.end(Snapshot(snapshot.progress, summary, snapshot.plan), status)

    def _end_overdue(self) -> None:
        if not self._ledger.is_wanted:
            self._end(StoppedBy.CANCEL, None)
        elif self._heard_stop and self._ledger.latest.summary is not None:
            self._end(StoppedBy.TIME_LIMIT, None, OVERRUN)
        else:
            message = (
                f"the solver did not answer at its time limit of {self._claim.time_limit_s:g} s "
                "and was ended; a very large problem may need longer just to be set up"
            )
            self._end(StoppedBy.TIME_LIMIT, JobError(code="solver_hung", message=message))

    def _end(self, stopped_by: StoppedBy | None, error: JobError | None, *warnings: str) -> None:
        """End the job with the best result stored, for want of a last word from the solver."""
        latest, elapsed_s = self._ledger.latest, round(time.monotonic() - self._started, 4)
        progress = latest.progress.model_copy(update={"elapsed_s": elapsed_s, "stage": None})
        summary = latest.summary and latest.summary.stopped(stopped_by, *warnings)
        ended = Status.SUCCEEDED if self._ledger.is_wanted else Status.CANCELLED
        self._ledger.end(Snapshot(progress, summary), Status.FAILED if error else ended, error)
