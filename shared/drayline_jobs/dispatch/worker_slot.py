"""One warm solver process, and the running of jobs in it. Both dispatchers are made of these."""

import logging
import threading
import time
from collections.abc import Callable

from sqlalchemy.exc import SQLAlchemyError

from drayline_jobs.dispatch.attempt_supervisor import AttemptSupervisor
from drayline_jobs.dispatch.result_writer import ResultWriter
from drayline_jobs.operation import Lane, load_service
from drayline_jobs.snapshot import Snapshot
from drayline_jobs.store.claims import ClaimStore
from drayline_jobs.subprocesses.child_process import ChildLost, ChildProcess
from drayline_jobs.subprocesses.protocol import Failed, WarmUp
from drayline_schemas.jobs import JobError, Progress, Status
from drayline_server.logs import cause, event, log
from drayline_server.settings import Settings


class WorkerSlot:
    """For one thread at a time. Setting `closing` hands the running job back."""

    def __init__(
        self,
        service: str,
        lane: Lane,
        store: ClaimStore,
        settings: Settings,
        changed: Callable[[str], None],
    ) -> None:
        self.lane = lane
        self.closing = threading.Event()
        self._service = service
        self._store = store
        self._settings = settings
        self._changed = changed
        operations = load_service(service).operations
        self._known = {operation.name for operation in operations}
        self._preload = [o.name for o in operations if o.lane is lane and settings.preload]
        self._child: ChildProcess | None = None
        self._warm: set[str] = set()
        self._broken: set[str] = set()

    @property
    def is_warm(self) -> bool:
        return self._warm.issuperset(self._preload)

    def see_through(self, job_id: str, operation: str) -> bool:
        """Run a job unless another slot is first, waiting out a store that is down.

        False if the slot closed before the job could be claimed.
        """
        reported = False
        while not self.closing.is_set():
            try:
                return self._run_job(job_id, operation)
            except (SQLAlchemyError, OSError) as error:
                if not reported:
                    event("job cannot start yet", logging.ERROR, job_id=job_id, error=cause(error))
                reported = True
                self.closing.wait(0.5)
        return False

    def warm_next(self) -> bool:
        """Load one more of the lane's operations. False if none is left."""
        if self._child and not self._child.is_alive:
            self.discard_child()
        cold = [name for name in self._preload if name not in self._warm | self._broken]
        if cold:
            self._warm_up(cold[0])
        return bool(cold)

    def discard_child(self) -> None:
        if self._child:
            self._child.kill()
        self._child, self._warm = None, set()

    def _run_job(self, job_id: str, operation: str) -> bool:
        """Warming up is not on the job's clock."""
        if operation in self._known:
            failure = self._warm_up(operation)
        else:
            failure = JobError(code="unknown_operation", message=f"{operation} is not installed")
        started = time.monotonic()
        if self.closing.is_set():
            return False
        if (claim := self._store.claim(job_id)) is None:
            return True
        writer = ResultWriter(self._store, claim, self._settings, self._changed, self.closing)
        if failure is None:
            assert self._child is not None
            try:
                AttemptSupervisor(writer, claim, self._child, started).run(self.closing)
            except Exception:
                log.exception("the attempt at job %s broke down", job_id)
                self.discard_child()
                failure = JobError(code="internal_error", message="the worker's log says how")
        if failure:
            writer.end(Snapshot(Progress()), Status.FAILED, failure)
        # Memory that one job leaves behind must not count against the next.
        if self._child and self._child.memory_mb() > self._settings.memory_limit_mb / 2:
            self.discard_child()
        return True

    def _warm_up(self, operation: str) -> JobError | None:
        """Load an operation. A process that dies on the way gets a second chance."""
        failure = self._load(operation)
        if failure and self._child is None:
            failure = self._load(operation)
        if failure:
            log.error("%s cannot be loaded: %s", operation, failure.message)
            self._broken.add(operation)
        return failure

    def _load(self, operation: str) -> JobError | None:
        if self._child is None or not self._child.is_alive:
            self.discard_child()
            self._child = ChildProcess(self._service, self._settings.memory_limit_mb)
        if operation in self._warm:
            return None
        child = self._child
        child.send(WarmUp(operation))
        try:
            while (reply := child.receive()) is None:
                if self.closing.is_set():
                    return None
        except ChildLost as lost:
            self.discard_child()
            return lost.error
        if isinstance(reply, Failed):
            return reply.error
        self._warm.add(operation)
        return None
