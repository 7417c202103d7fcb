"""Background work that repeats, and that outlasts a database or a broker that is down."""

import logging
import threading
from collections.abc import Callable

from drayline_server.logs import cause, event


class PeriodicTask:
    """Calls `work` on a thread of its own: every `every_s` seconds, and when woken."""

    def __init__(self, name: str, work: Callable[[], object], every_s: float) -> None:
        self._name = name
        self._work = work
        self._every_s = every_s
        self._wake = threading.Event()
        self.closing = threading.Event()
        self._thread = threading.Thread(target=self._repeat, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._wake.set()

    def close(self) -> None:
        self.closing.set()
        self._wake.set()
        self._thread.join(timeout=2)

    def _repeat(self) -> None:
        failing = False
        while not self.closing.is_set():
            self._wake.clear()
            try:
                self._work()
            except Exception as error:
                if not failing:
                    event(
                        f"{self._name} fails, and keeps trying", logging.ERROR, error=cause(error)
                    )
                failing = True
                self.closing.wait(min(1, self._every_s))
                continue
            if failing:
                event(f"{self._name} works again", logging.WARNING)
            failing = False
            self._wake.wait(self._every_s)
