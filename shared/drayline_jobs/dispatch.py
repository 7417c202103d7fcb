"""The embedded dispatcher: threads that feed queued jobs to warm solver processes."""

import logging
import threading
import time
from collections.abc import Callable

from drayline_jobs.attempt import Attempt
from drayline_jobs.execution import Snapshot
from drayline_jobs.operation import Lane, load_service
from drayline_jobs.settings import Settings
from drayline_jobs.store.attempts import AttemptStore
from drayline_jobs.store.records import Claim
from drayline_jobs.workers.child import Child, ChildLost
from drayline_jobs.workers.messages import Failed, WarmUp
from drayline_schemas.jobs import JobError, Progress, Status

log = logging.getLogger("drayline")

# New jobs wake a slot at once. Looking again only guards against a missed call.
IDLE_LOOK_S = 2.0


class Slot:
    """One solver process and the thread that keeps it busy."""

    def __init__(
        self,
        service: str,
        lane: Lane,
        store: AttemptStore,
        settings: Settings,
        changed: Callable[[str], None],
    ) -> None:
        self.lane = lane
        self.wake = threading.Event()
        self._service = service
        self._store = store
        self._settings = settings
        self._changed = changed
        operations = load_service(service).operations
        self._known = {operation.name for operation in operations}
        self._preload = [o.name for o in operations if o.lane is lane and settings.preload]
        self._child: Child | None = None
        self._warm: set[str] = set()
        self._broken: set[str] = set()
        self._held: Claim | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name=f"{lane}-slot", daemon=True)

    @property
    def is_warm(self) -> bool:
        return self._warm.issuperset(self._preload)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self.wake.set()
        self._thread.join(timeout=5)
        self._discard_child()

    def run_job(self, job_id: str, operation: str) -> None:
        """Run a queued job, unless another slot is first. Warming up is not on its clock."""
        if operation in self._known:
            failure = self._warm_up(operation)
        else:
            failure = JobError(code="unknown_operation", message=f"{operation} is not installed")
        started = time.monotonic()
        if self._closing.is_set() or (claim := self._store.claim(job_id)) is None:
            return
        self._held = claim
        if failure:
            self._store.save(claim, Snapshot(Progress()), Status.FAILED, failure)
        self._changed(job_id)
        if not failure:
            assert self._child is not None
            Attempt(self._store, claim, self._child, started, self._changed).run(self._closing)
        self._held = None
        # Memory that one job leaves behind must not count against the next.
        if self._child and self._child.memory_mb() > self._settings.memory_limit_mb / 2:
            self._discard_child()

    def _work(self) -> None:
        while not self._closing.is_set():
            self.wake.clear()
            try:
                self._step()
            except Exception:
                log.exception("the %s lane of %s will try again", self.lane, self._service)
                if self._held:
                    self._discard_child()
                self._closing.wait(1)

    def _step(self) -> None:
        if self._held:
            self._store.hand_back(self._held)
            self._held = None
        if self._child and not self._child.is_alive:
            self._discard_child()
        cold = [name for name in self._preload if name not in self._warm | self._broken]
        if queued := self._store.next_queued(self.lane):
            self.run_job(*queued)
        elif cold:
            self._warm_up(cold[0])
        else:
            self.wake.wait(IDLE_LOOK_S)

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
            self._discard_child()
            self._child = Child(self._service, self._settings.memory_limit_mb)
        if operation in self._warm:
            return None
        child = self._child
        child.send(WarmUp(operation))
        try:
            while (reply := child.receive()) is None:
                if self._closing.is_set():
                    return None
        except ChildLost as lost:
            self._discard_child()
            return lost.error
        if isinstance(reply, Failed):
            return reply.error
        self._warm.add(operation)
        return None

    def _discard_child(self) -> None:
        if self._child:
            self._child.kill()
        self._child, self._warm = None, set()


class Dispatcher:
    """All slots of one service. Only one may run on a service's jobs at a time."""

    def __init__(
        self, service: str, store: AttemptStore, settings: Settings, changed: Callable[[str], None]
    ) -> None:
        self._store = store
        self._settings = settings
        lanes = [Lane.LONG] * settings.long_workers + [Lane.QUICK] * settings.quick_workers
        self._slots = [Slot(service, lane, store, settings, changed) for lane in lanes]

    @property
    def is_warm(self) -> bool:
        return all(slot.is_warm for slot in self._slots)

    def start(self) -> None:
        self._store.recover(self._settings.max_lost_attempts)
        for slot in self._slots:
            slot.start()

    def announce(self, lane: Lane) -> None:
        """Tell a lane that a job is queued."""
        for slot in self._slots:
            if slot.lane is lane:
                slot.wake.set()

    def close(self) -> None:
        """Hand running jobs back to the queue, with their best plans, and end the processes."""
        for slot in self._slots:
            slot.close()
