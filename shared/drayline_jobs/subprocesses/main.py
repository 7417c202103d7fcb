"""A solver process: `python -m drayline_jobs.subprocesses.main SERVICE`."""

import ctypes
import gc
import os
import queue
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pkgutil import resolve_name

from drayline_jobs.operation import Operation, load_service
from drayline_jobs.subprocesses import protocol
from drayline_jobs.subprocesses.protocol import (
    Done,
    Failed,
    HelperTask,
    Solve,
    Stopping,
    WarmUp,
)
from drayline_jobs.subprocesses.solve_and_check import Execution
from drayline_jobs.validation import long_tables
from drayline_schemas.jobs import JobError
from drayline_server.logs import log, log_as_json, request_id
from drayline_server.parent_watchdog import die_with_parent, name_process
from drayline_solving.run import JobFailure
from drayline_solving.verdict import PlanRejected

COLLECT_AFTER_S = 0.25
PUBLISH_POLL_S = 0.05

Task = WarmUp | HelperTask | Solve
Tasks = queue.SimpleQueue[tuple[Task, threading.Event]]


def main(reference: str, channel: socket.socket) -> None:
    die_with_parent()
    name_process("solver")
    # What libraries print goes to the log.
    os.dup2(2, 1)
    lock = threading.Lock()

    def send(message: object) -> None:
        with lock:
            for frame in protocol.frames(message):
                channel.sendall(frame)

    tasks: Tasks = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(channel, tasks), daemon=True).start()
    service, publisher = load_service(reference), _Publisher(send)
    log_as_json(f"{service.name} solver", "warning")
    # Problems are large and free of cycles; the default thresholds rescan them all the time.
    gc.set_threshold(100_000, 20, 100)
    gc.freeze()
    gc.enable()
    busy_s = 0.0
    while True:
        task, stop = tasks.get()
        begun = time.monotonic()
        send(_perform(service.operation(task.operation), task, stop, publisher))
        is_warm_up = isinstance(task, WarmUp)
        del task
        busy_s += time.monotonic() - begun
        # With the libraries frozen, a collection looks only at what tasks have left.
        if is_warm_up:
            gc.freeze()
        elif busy_s > COLLECT_AFTER_S:
            gc.collect()
        if is_warm_up or busy_s > COLLECT_AFTER_S:
            busy_s = 0
            _give_back_memory()


class _Publisher:
    """Sends the running job's better plans. One thread serves all jobs, as most are short."""

    def __init__(self, send: Callable[[object], None]) -> None:
        self.send = send
        self._job: tuple[Execution, threading.Event] | None = None
        self._lock = threading.Lock()
        self._is_needed = threading.Event()
        threading.Thread(target=self._repeat, daemon=True).start()

    @contextmanager
    def following(self, execution: Execution, stop: threading.Event) -> Iterator[None]:
        self._job = execution, stop
        self._is_needed.set()
        try:
            yield
        finally:
            with self._lock:
                self._job = None

    def _repeat(self) -> None:
        while self._is_needed.wait():
            self._is_needed.clear()
            time.sleep(PUBLISH_POLL_S)
            with self._lock:
                try:
                    self._publish()
                except Exception:
                    log.exception("a plan could not be sent")

    def _publish(self) -> None:
        if self._job is None:
            return
        execution, stop = self._job
        if stop.is_set():
            self._job = None
            execution.flush()
            self.send(Stopping())
            return
        self._is_needed.set()
        if execution.run.elapsed_s >= PUBLISH_POLL_S:
            execution.flush(only_if_due=True)


def _give_back_memory() -> None:
    """The C library would keep a large job's memory for as long as the process lives."""
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


def _listen(channel: socket.socket, tasks: Tasks) -> None:
    stop, inbox = threading.Event(), protocol.Inbox(spooling=False)
    try:
        while data := channel.recv(protocol.READ_SIZE):
            inbox.feed(data)
            while inbox.messages:
                if isinstance(message := inbox.messages.popleft(), Task):
                    stop = threading.Event()
                    tasks.put((message, stop))
                else:
                    stop.set()
                del message
    finally:
        os._exit(0)


def _perform(
    operation: Operation, task: Task, stop: threading.Event, publisher: _Publisher
) -> object:
    request_id.set(task.request_id if isinstance(task, Solve) else None)
    try:
        if isinstance(task, Solve):
            return _solve(operation, task, stop, publisher)
        if isinstance(task, WarmUp):
            operation.warm_up()
            return Done()
        return Done(resolve_name(f"drayline_jobs.{task.function}")(operation, *task.arguments))
    except PlanRejected as rejection:
        return Failed(JobError(code="plan_rejected", message=str(rejection)))
    except JobFailure as failure:
        return Failed(JobError(code=failure.code, message=str(failure)))
    except MemoryError:
        return Failed(JobError(code="memory_limit", message="the solver ran out of memory"))
    except Exception as failure:
        log.exception("%s raised an error", operation.name)
        message = f"the solver raised {type(failure).__name__}: {str(failure)[:500]}"
        return Failed(protocol.shortage(failure) or JobError(code="solver_error", message=message))


def _solve(operation: Operation, task: Solve, stop: threading.Event, publisher: _Publisher) -> Done:
    assert isinstance(task.body, bytes)
    request = long_tables.read(operation.request_model, task.body)
    request.options.time_limit_s = task.time_limit_s
    execution = Execution(
        operation, request, started=task.started, cancel=stop, publish=publisher.send
    )
    execution.run.warnings.extend(task.notes)
    with publisher.following(execution, stop):
        return Done(execution.solve(task.earlier_plan))


if __name__ == "__main__":
    main(sys.argv[1], socket.socket(fileno=os.dup(0)))
