"""One warm solver process, and the running of jobs in it. Both dispatchers are made of these."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime

from sqlalchemy.exc import SQLAlchemyError

from drayline_jobs.dispatch.attempt_supervisor import AttemptSupervisor
from drayline_jobs.dispatch.result_writer import Changed, ResultWriter
from drayline_jobs.operation import Lane, load_service
from drayline_jobs.snapshot import Snapshot
from drayline_jobs.store.claims import ClaimStore
from drayline_jobs.store.records import Claim
from drayline_jobs.subprocesses.child_process import ChildLost, ChildProcess
from drayline_jobs.subprocesses.protocol import OUT_OF_RESOURCES, Failed, Solve, WarmUp, shortage
from drayline_schemas.jobs import JobError, Progress, Status
from drayline_server.logs import log
from drayline_server.settings import Settings
from drayline_server.spools import gathered

LOAD_AGAIN_S = 10
# A later attempt needs time to check the plan that it starts from.
LEAST_TIME_LEFT_S = 1.0


class WorkerSlot:
    """For one thread at a time. Setting `closing` hands the running job back."""

    def __init__(
        self,
        service: str,
        lane: Lane,
        store: ClaimStore,
        settings: Settings,
        changed: Changed,
        requeued: Callable[[], None] = lambda: None,
    ) -> None:
        self.lane = lane
        self.closing = threading.Event()
        self._service = service
        self._store = store
        self._settings = settings
        self._changed = changed
        self._requeued = requeued
        operations = load_service(service).operations
        self._known = {operation.name: operation for operation in operations}
        self._preload = [o.name for o in operations if o.lane is lane and settings.preload]
        self._child: ChildProcess | None = None
        self._warm: set[str] = set()
        # The operations that cannot be loaded, each with the time of its next try.
        self._broken: dict[str, float] = {}
        # A claim that may have gone through, although no attempt has begun.
        self._in_doubt: tuple[str, datetime] | None = None

    @property
    def is_warm(self) -> bool:
        return self._warm.issuperset(self._preload)

    @property
    def is_broken(self) -> bool:
        return bool(self._broken)

    def run_next(self) -> str | None:
        """Run the job whose turn it is, and give its id. Warming up is not on its clock.

        If the store or the machine fails us, this raises, and the job waits for the next call.
        """
        failures: dict[str, JobError | None] = {}
        while not self.closing.is_set():
            started = time.monotonic()
            match self._claim(failures):
                case Claim() as claim:
                    self._attempt(claim, started, failures.get(claim.operation))
                    return claim.job_id
                case str(cold):
                    failures[cold] = self._warm_up(cold)
                case None:
                    break
        return None

    def warm_next(self) -> bool:
        """Load one more of the lane's operations. False if none is left."""
        self._notice_death()
        now = time.monotonic()
        for name in [*self._preload, *self._broken]:
            if name not in self._warm and self._broken.get(name, -math.inf) < now:
                self._warm_up(name)
                return True
        return False

    def discard_child(self) -> None:
        child, self._child, self._warm = self._child, None, set()
        if child:
            child.kill()

    def _notice_death(self) -> None:
        if self._child and not self._child.is_alive:
            self.discard_child()

    def _claim(self, failures: dict[str, JobError | None]) -> Claim | str | None:
        """A claim, or the operation that must be loaded before the next job can be claimed."""
        if self._in_doubt:
            self._store.undo_claim(*self._in_doubt)
            self._in_doubt = None
        self._notice_death()
        now, cold = datetime.now(UTC), None

        def can_start(job_id: str, operation: str) -> bool:
            nonlocal cold
            is_cold = operation in self._known and operation not in self._warm
            cold = operation if is_cold and not failures.get(operation) else None
            self._in_doubt = None if cold else (job_id, now)
            return cold is None

        return self._store.claim_next(self.lane, now, can_start) or cold

    def _attempt(self, claim: Claim, started: float, failure: JobError | None) -> None:
        writer = ResultWriter(self._store, claim, self._settings, self._changed, self.closing)
        if claim.operation not in self._known:
            message = f"{claim.operation} is not installed"
            failure = JobError(code="unknown_operation", message=message)
        try:
            if failure:
                writer.end(Snapshot(Progress()), Status.FAILED, failure)
            else:
                self._supervise(claim, started, writer)
        except SQLAlchemyError:
            raise
        except Exception as error:
            log.exception("the attempt at job %s broke down", claim.job_id)
            unknown = JobError(code="internal_error", message="the worker's log says how")
            self.discard_child()
            writer.retry(shortage(error) or unknown)
        self._in_doubt = None
        if writer.has_requeued:
            self._requeued()
        # Memory that one job leaves behind must not count against the next.
        if self._child and self._child.memory_mb() > self._settings.memory_limit_mb / 2:
            self.discard_child()

    def _supervise(self, claim: Claim, started: float, writer: ResultWriter) -> None:
        left_s = max(claim.time_limit_s - claim.used_s, min(LEAST_TIME_LEFT_S, claim.time_limit_s))
        is_whole = True

        def parts() -> Iterator[bytes]:
            nonlocal is_whole
            for number, part in enumerate(self._store.request_of(claim)):
                writer.keep_in_touch()
                if number and (not writer.is_wanted or time.monotonic() > started + left_s):
                    is_whole = False
                    return
                yield part

        task = Solve(
            claim.operation,
            claim.body or gathered(parts()),
            started,
            left_s,
            self._store.plan_of(claim) if claim.earlier_summary else None,
            claim.notes,
            claim.request_id,
        )
        if self._known[claim.operation].evaluates:
            writer.count_time_from(started)
        assert self._child is not None
        supervisor = AttemptSupervisor(writer, task, self._child, self.lane)
        if is_whole:
            supervisor.run(self.closing)
        else:
            supervisor.end_unstarted()

    def _warm_up(self, operation: str) -> JobError | None:
        """Load an operation. A process that dies on the way gets a second chance."""
        try:
            failure = self._load(operation)
            if failure and self._child is None:
                failure = self._load(operation)
        except OSError:
            self._broken[operation] = -math.inf
            raise
        if failure is None:
            self._broken.pop(operation, None)
        else:
            log.error("%s cannot be loaded: %s", operation, failure.message)
            self._broken[operation] = time.monotonic() + LOAD_AGAIN_S
        return failure

    def _load(self, operation: str) -> JobError | None:
        self._notice_death()
        child = self._child or ChildProcess(self._service, self._settings.memory_limit_mb)
        self._child = child
        child.send(WarmUp(operation))
        try:
            while (reply := child.receive()) is None:
                if self.closing.is_set():
                    return None
        except ChildLost as lost:
            self.discard_child()
            reply = Failed(lost.error)
        if not isinstance(reply, Failed):
            self._warm.add(operation)
            return None
        if reply.error.code == OUT_OF_RESOURCES:
            self.discard_child()
            raise ChildProcessError(reply.error.message)
        return reply.error
