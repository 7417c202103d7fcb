"""The embedded dispatcher: threads that feed queued jobs to warm solver processes."""

from functools import partial

from drayline_jobs.dispatch.periodic_tasks import PeriodicTask
from drayline_jobs.dispatch.result_writer import Changed
from drayline_jobs.dispatch.worker_slot import WorkerSlot
from drayline_jobs.operation import Lane
from drayline_jobs.store.claims import ClaimStore
from drayline_server.settings import Settings

# New jobs wake a slot at once. Looking again only guards against a missed call.
IDLE_LOOK_S = 2.0


class Dispatcher:
    """All slots of one service. Only one may run on a service's jobs at a time."""

    is_connected: bool | None = None
    hears_changes = True

    def __init__(
        self, service: str, store: ClaimStore, settings: Settings, changed: Changed
    ) -> None:
        self.changed = changed
        self._store = store
        self._settings = settings
        lanes = [lane for lane in Lane for _ in range(settings.workers_in(lane))]
        slots = [WorkerSlot(service, lane, store, settings, changed, self._wake) for lane in lanes]
        self._feeders = {
            slot: PeriodicTask(f"the {slot.lane} lane", partial(self._feed, slot), IDLE_LOOK_S)
            for slot in slots
        }

    @property
    def is_warm(self) -> bool:
        return all(slot.is_warm for slot in self._feeders)

    @property
    def is_broken(self) -> bool:
        return any(slot.is_broken for slot in self._feeders)

    def start(self) -> None:
        self._store.recover(self._settings.max_lost_attempts)
        for feeder in self._feeders.values():
            feeder.start()

    def announce(self, job_id: str, operation: str, lane: Lane) -> None:
        self._wake(lane)

    def close(self) -> None:
        """Hand running jobs back to the queue, with their best plans, and end the processes."""
        for slot in self._feeders:
            slot.closing.set()
        for slot, feeder in self._feeders.items():
            feeder.close()
            slot.discard_child()

    def _wake(self, lane: Lane | None = None) -> None:
        for slot, feeder in self._feeders.items():
            if lane in (None, slot.lane):
                feeder.wake()

    def _feed(self, slot: WorkerSlot) -> None:
        while not slot.closing.is_set():
            if not slot.run_next() and not slot.warm_next():
                return
