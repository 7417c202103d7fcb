"""A solver process: `python -m drayline_jobs.subprocesses.main SERVICE`."""

import ctypes
import gc
import os
import queue
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pkgutil import resolve_name
from typing import IO

from drayline_jobs.operation import Operation, load_service
from drayline_jobs.subprocesses import protocol
from drayline_jobs.subprocesses.protocol import (
    Done,
    Failed,
    HelperTask,
    Solve,
    Stop,
    Stopping,
    WarmUp,
)
from drayline_jobs.subprocesses.solve_and_check import Execution
from drayline_jobs.validation import long_tables
from drayline_schemas.jobs import JobError
from drayline_server.logs import log, log_as_json, request_id
from drayline_server.parent_watchdog import die_with_parent
from drayline_solving.run import JobFailure
from drayline_solving.verdict import PlanRejected

LONG_TASK_S = 2

Task = WarmUp | HelperTask | Solve
Send = Callable[[object], None]


def main(reference: str) -> None:
    die_with_parent()
    # Libraries that print must not write into the pipe.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    lock = threading.Lock()

    def send(message: object) -> None:
        with lock:
            protocol.write(replies, message)

    tasks: queue.SimpleQueue[tuple[Task, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    service = load_service(reference)
    log_as_json(f"{service.name} solver", "warning")
    # Problems are large and free of cycles; the default thresholds rescan them all the time.
    gc.set_threshold(100_000, 20, 100)
    gc.freeze()
    while True:
        task, stop = tasks.get()
        begun = time.monotonic()
        send(_perform(service.operation(task.operation), task, stop, send))
        is_warm_up = isinstance(task, WarmUp)
        del task
        # With the libraries frozen, this looks only at what the task has left.
        if is_warm_up:
            gc.freeze()
        gc.collect()
        if time.monotonic() - begun > LONG_TASK_S and not is_warm_up:
            _give_back_memory()


def _give_back_memory() -> None:
    """The C library would keep a large job's memory for as long as the process lives."""
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


def _listen(requests: IO[bytes], tasks: "queue.SimpleQueue[tuple[Task, threading.Event]]") -> None:
    stop = threading.Event()
    while (message := protocol.read(requests)) is not None:
        if isinstance(message, Stop):
            stop.set()
        elif isinstance(message, Task):
            stop = threading.Event()
            tasks.put((message, stop))
        del message
    os._exit(0)


def _perform(operation: Operation, task: Task, stop: threading.Event, send: Send) -> object:
    request_id.set(task.request_id if isinstance(task, Solve) else None)
    try:
        if isinstance(task, Solve):
            return _solve(operation, task, stop, send)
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
        return Failed(JobError(code="solver_error", message=message))


def _solve(operation: Operation, task: Solve, stop: threading.Event, send: Send) -> Done:
    request = long_tables.read(operation.request_model, task.body)
    request.options.time_limit_s = task.time_limit_s
    execution = Execution(operation, request, started=task.started, cancel=stop, publish=send)
    execution.run.warnings.extend(task.notes)
    finished = threading.Event()

    def publish() -> None:
        while not finished.wait(0.05):
            if stop.is_set():
                execution.flush()
                send(Stopping())
                return
            execution.flush(only_if_due=True)

    publisher = threading.Thread(target=publish, daemon=True)
    publisher.start()
    try:
        return Done(execution.solve(task.earlier_plan))
    finally:
        finished.set()
        publisher.join()


if __name__ == "__main__":
    main(sys.argv[1])
