"""Seeing one claimed job through a solver process, with its limits enforced from outside."""

import math
import threading
import time
from dataclasses import replace

from drayline_jobs.dispatch.result_writer import POLL_S, ResultWriter
from drayline_jobs.operation import Lane
from drayline_jobs.snapshot import OUT_OF_TIME, Snapshot
from drayline_jobs.subprocesses.child_process import ChildLost, ChildProcess
from drayline_jobs.subprocesses.protocol import (
    OUT_OF_RESOURCES,
    Done,
    Failed,
    Solve,
    Stop,
    Stopping,
)
from drayline_schemas.jobs import JobError, Outcome, Progress, ResultSummary, Status, StoppedBy

STOP_GRACE_S = 0.45
# After this, a job moves from the quick lane to the long one as soon as another waits behind it.
QUICK_S = 1.0
# CPU time comes in ticks of 10 ms, and a sleeping solver can get two for hearing the stop request.
BUSY_S = 0.035
OVERRUN = "the solver did not stop in time and was ended; this is the best plan it had found"
CUT_SHORT = "the solver was ended while still setting up this large problem; allow it more time"
# A solver that is still at work on a request of this size is slow, not hung.
LARGE_BODY = 64 * 1024


class AttemptSupervisor:
    """The promise is an end within the time limit plus 10% plus a second, and a cancel in one."""

    def __init__(self, writer: ResultWriter, task: Solve, child: ChildProcess, lane: Lane) -> None:
        self._writer = writer
        self._task = task
        self._child = child
        self._started = task.started
        self._heard_stop = self._gives_way = False
        self._next_look = task.started + QUICK_S if lane is Lane.QUICK else math.inf

    def run(self, closing: threading.Event) -> None:
        """Return with the job ended, or queued again: it gave way, or the service is `closing`."""
        self._child.send(self._task)
        try:
            self._follow(closing)
        except ChildLost as lost:
            self._fail(lost.error)

    def end_unstarted(self) -> None:
        """The time ran out, or a cancel came, while the request was read from the store."""
        self._end_overdue(is_slow=True)

    def _follow(self, closing: threading.Event) -> None:
        stop_at = self._started + 1.1 * self._task.time_limit_s + 0.25
        kill_at, cpu_s = math.inf, 0.0
        while not closing.is_set():
            match self._child.receive():
                case Snapshot() as snapshot:
                    self._writer.note(snapshot)
                case Stopping():
                    self._heard_stop = True
                case Failed(error):
                    self._fail(error)
                    return
                case Done(Snapshot() as snapshot):
                    self._finish(snapshot)
                    return
            # What the solver said while the store kept us waiting is heard before it is judged.
            if time.monotonic() >= kill_at and not self._child.has_spoken:
                is_busy = self._child.cpu_s() - cpu_s > BUSY_S
                self._child.kill()
                self._end_overdue(is_slow=is_busy and len(self._task.body) > LARGE_BODY)
                return
            self._writer.keep_in_touch()
            if math.isinf(kill_at) and self._must_stop(stop_at):
                self._child.send(Stop())
                kill_at, cpu_s = time.monotonic() + STOP_GRACE_S, self._child.cpu_s()
        self._child.kill()
        self._writer.hand_back()

    def _must_stop(self, stop_at: float) -> bool:
        now = time.monotonic()
        if not self._writer.is_wanted or now >= stop_at:
            return True
        if self._next_look <= now < self._started + self._task.time_limit_s - QUICK_S:
            self._next_look = now + POLL_S
            self._gives_way = self._writer.others_wait(Lane.QUICK)
        return self._gives_way

    def _fail(self, error: JobError) -> None:
        if error.code == OUT_OF_RESOURCES:
            self._child.kill()
            self._writer.retry(error)
        else:
            self._end(None, error)

    def _finish(self, snapshot: Snapshot) -> None:
        summary, status = snapshot.summary, Status.SUCCEEDED
        assert summary is not None
        if not self._writer.is_wanted:
            summary, status = summary.stopped(StoppedBy.CANCEL), Status.CANCELLED
        elif summary.stopped_by is StoppedBy.CANCEL and self._gives_way:
            # A calculation that was stopped is no result, so only a checked plan is kept.
            if summary.outcome in (Outcome.FEASIBLE, Outcome.OPTIMAL):
                self._writer.note(replace(snapshot, summary=summary.stopped(None)))
            self._writer.hand_back(Lane.LONG)
            return
        elif summary.stopped_by is StoppedBy.CANCEL:
            # The only other stop request is ours, after the time limit.
            summary = summary.stopped(StoppedBy.TIME_LIMIT)
        self._writer.end(Snapshot(snapshot.progress, summary, snapshot.plan), status)

    def _end_overdue(self, is_slow: bool) -> None:
        has_plan = self._writer.latest.summary is not None
        if not self._writer.is_wanted:
            self._end(StoppedBy.CANCEL, None)
        elif self._gives_way:
            self._writer.hand_back(Lane.LONG)
        elif has_plan and (self._heard_stop or is_slow):
            self._end(StoppedBy.TIME_LIMIT, None, OVERRUN)
        elif is_slow:
            self._writer.end(Snapshot(self._last_progress(), _cut_short()), Status.SUCCEEDED)
        else:
            limit_s = self._task.time_limit_s
            message = f"the solver did not answer at its time limit of {limit_s:g} s and was ended"
            self._end(StoppedBy.TIME_LIMIT, JobError(code="solver_hung", message=message))

    def _end(self, stopped_by: StoppedBy | None, error: JobError | None, *warnings: str) -> None:
        """End the job with the best result stored, for want of a last word from the solver."""
        summary = (latest := self._writer.latest.summary) and latest.stopped(stopped_by, *warnings)
        ended = Status.SUCCEEDED if self._writer.is_wanted else Status.CANCELLED
        status = Status.FAILED if error else ended
        self._writer.end(Snapshot(self._last_progress(), summary), status, error)

    def _last_progress(self) -> Progress:
        last = {"elapsed_s": round(time.monotonic() - self._started, 4), "stage": None}
        return self._writer.latest.progress.model_copy(update=last)


def _cut_short() -> ResultSummary:
    return ResultSummary(
        outcome=Outcome.NOT_FOUND,
        stopped_by=StoppedBy.TIME_LIMIT,
        objective=None,
        bound=None,
        gap=None,
        costs={},
        baseline=None,
        warnings=[CUT_SHORT],
        reasons=[OUT_OF_TIME],
    )
