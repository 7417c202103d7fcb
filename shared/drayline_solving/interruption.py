"""Stopping a library's solver that cannot ask the run itself."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def interrupt_when(
    should_stop: Callable[[], bool], interrupt: Callable[[], object]
) -> Iterator[None]:
    """Call `interrupt` from another thread, again and again, once `should_stop` holds."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            if should_stop():
                interrupt()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
