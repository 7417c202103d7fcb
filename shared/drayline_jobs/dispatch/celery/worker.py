"""A Celery worker for one lane.

Started as `python -m drayline_jobs.dispatch.celery.worker SERVICE LANE [FILE]`.

Each process of its pool keeps one warm solver process, as a slot of the embedded dispatcher does.
"""

import logging
import math
import os
import socket
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.sharedctypes import RawValue
from pathlib import Path
from typing import Any

from celery import bootsteps, signals
from celery.exceptions import Reject
from celery.worker.consumer import Consumer
from sqlalchemy.exc import SQLAlchemyError

from drayline_jobs.dispatch.celery.queues import RUN_JOB, celery_app, queue_of
from drayline_jobs.dispatch.periodic_tasks import PeriodicTask
from drayline_jobs.dispatch.worker_slot import WorkerSlot
from drayline_jobs.operation import Lane, load_service
from drayline_jobs.store.claims import ClaimStore
from drayline_jobs.store.maintenance import is_reachable
from drayline_jobs.store.notifications import notify
from drayline_jobs.store.outbox import Outbox
from drayline_server.database import open_when_up
from drayline_server.logs import cause, event, log_as_json
from drayline_server.parent_watchdog import die_with_parent
from drayline_server.settings import Settings

HEARTBEAT_S = 5
# A claim skips locked rows, and a replica locks a job's for a moment just after publishing it.
CLAIM_PAUSES_S = (0.002, 0.01, 0.05, 0.25)


class LaneWorker:
    """What one process of the pool holds. It is made before the fork and opened after it."""

    def __init__(self, reference: str, lane: Lane, settings: Settings) -> None:
        service = load_service(reference).name
        self._engine = engine = open_when_up(settings.database_of(service), connections=1)
        engine.dispose()
        store = ClaimStore(engine, service)
        self._outbox = Outbox(engine, service)
        self._slot = WorkerSlot(
            reference, lane, store, settings, lambda job_id, _: notify(engine, job_id)
        )
        self._drain_s = settings.drain_s
        self._busy = threading.Lock()
        self._is_wanted = False
        self._hand_back_at = RawValue("d", math.inf)
        self._fit_at = RawValue("d", -math.inf)

    @property
    def is_fit(self) -> bool:
        """Whether a process of the pool has just reached the database, and has sound solvers."""
        return bool(time.monotonic() - self._fit_at.value < HEARTBEAT_S)

    def open(self, **_signal: object) -> None:
        PeriodicTask("loading solvers", self._keep_warm, 1).start()
        PeriodicTask("checking the worker", self._check, HEARTBEAT_S / 2).start()
        threading.Thread(target=self._await_hand_back, daemon=True).start()

    def drain(self, **_signal: object) -> None:
        """Called in the main process; the pool reads the shared value."""
        self._hand_back_at.value = min(self._hand_back_at.value, time.monotonic() + self._drain_s)

    def run_job(self, job_id: str) -> None:
        """Run the job whose turn it is, which need not be the one that the message names."""
        self._is_wanted = True
        with self._busy:
            self._is_wanted = False
            ran = self._run_next(job_id)
        if ran is None and self._slot.closing.is_set():
            raise Reject("the worker is closing", requeue=True)
        if ran != job_id:
            with suppress(SQLAlchemyError):
                self._outbox.mark_spent(job_id)

    def _run_next(self, job_id: str) -> str | None:
        """Waits out a store that is down."""
        reported, pauses = False, list(CLAIM_PAUSES_S)
        while not self._slot.closing.is_set():
            try:
                ran = self._slot.run_next()
                if ran or not pauses or not self._outbox.is_queued(job_id):
                    return ran
                self._slot.closing.wait(pauses.pop(0))
            except (SQLAlchemyError, OSError) as error:
                if not reported:
                    event("a job cannot start yet", logging.ERROR, error=cause(error))
                reported = True
                self._slot.closing.wait(0.5)
        return None

    def _keep_warm(self) -> None:
        while not self._slot.closing.is_set():
            with self._busy:
                if self._is_wanted or not self._slot.warm_next():
                    return
            time.sleep(0.01)

    def _check(self) -> None:
        if not self._slot.is_broken and is_reachable(self._engine):
            self._fit_at.value = time.monotonic()

    def _await_hand_back(self) -> None:
        while time.monotonic() < self._hand_back_at.value:
            time.sleep(0.1)
        self._slot.closing.set()


class _Consumer(Consumer):  # type: ignore[misc]
    """Without the 28 queues that Celery keeps for delayed tasks, of which we have none."""

    class Blueprint(Consumer.Blueprint):  # type: ignore[misc]
        default_steps = tuple(s for s in Consumer.Blueprint.default_steps if "Delayed" not in s)


def _heartbeat(file: Path, worker: LaneWorker) -> Any:
    def beat() -> None:
        if worker.is_fit:
            file.touch()

    class Heartbeat(bootsteps.StartStopStep):  # type: ignore[misc]
        """Touches a file while the worker consumes and is fit to work, for a probe."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, consumer: Any) -> None:
            self.timer = consumer.timer.call_repeatedly(HEARTBEAT_S, beat)

        def stop(self, consumer: Any) -> None:
            if self.timer:
                self.timer.cancel()

    return Heartbeat


def main(reference: str, lane: Lane, heartbeat: Path | None) -> int:
    settings, service = Settings(), load_service(reference).name
    log_as_json(f"{service} worker", settings.log_level)
    lane_worker = LaneWorker(reference, lane, settings)
    app = celery_app(service, settings)

    def run_job(job_id: str, _operation: str) -> None:
        lane_worker.run_job(job_id)

    app.task(name=RUN_JOB)(run_job)
    if heartbeat:
        app.steps["consumer"].add(_heartbeat(heartbeat, lane_worker))
    # A receiver of setup_logging makes Celery leave logging alone.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_process_init.connect(lane_worker.open)
    signals.worker_shutting_down.connect(lane_worker.drain)
    signals.worker_ready.connect(lambda **_: event("worker ready", lane=lane), weak=False)
    worker = app.Worker(
        hostname=f"{service}.{lane}.{os.getpid()}@{socket.gethostname()}",
        queues=[queue_of(service, lane, settings).name],
        consumer_cls=_Consumer,
        pool_cls="prefork",
        concurrency=settings.workers_in(lane),
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


if __name__ == "__main__":
    die_with_parent()
    sys.exit(main(sys.argv[1], Lane(sys.argv[2]), Path(sys.argv[3]) if sys.argv[3:] else None))
