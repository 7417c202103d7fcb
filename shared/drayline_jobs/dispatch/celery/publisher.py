"""An API replica's dispatcher: it publishes jobs, and takes back those of dead workers."""

import logging
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

from drayline_jobs.dispatch.celery.queues import RUN_JOB, celery_app, queue_of
from drayline_jobs.dispatch.periodic_tasks import PeriodicTask
from drayline_jobs.dispatch.result_writer import Changed
from drayline_jobs.operation import Lane
from drayline_jobs.store import notifications
from drayline_jobs.store.claims import ClaimStore
from drayline_jobs.store.outbox import BATCH, Outbox, Ticket
from drayline_jobs.store.records import StoredJob
from drayline_server.logs import event
from drayline_server.settings import Settings

SWEEP_S = 1.0
PATIENCE_S = 5
# Behind a pooler, listening is in vain.
LISTEN_AGAIN_S = 60
# A message that is missing from a queue which never runs empty is made up for after this long.
REPEAT_AFTER_S = 3600


class Publisher:
    is_warm, is_broken = True, False

    def __init__(
        self, service: str, engine: sa.Engine, settings: Settings, changed: Changed
    ) -> None:
        self.is_connected: bool | None = False
        self._engine = engine
        self._settings = settings
        self._outbox = Outbox(engine, service)
        self._attempts = ClaimStore(engine, service)
        self._app = celery_app(service, settings)
        self._queues = {str(lane): queue_of(service, lane, settings) for lane in Lane}
        self._connection: Any = None
        self._fresh: deque[Ticket] = deque(maxlen=BATCH)
        self._next_sweep = 0.0
        self._recover_from = time.monotonic() + settings.lease_s
        self._publisher = PeriodicTask("publishing to the broker", self._publish, SWEEP_S)
        self._listener = notifications.Listener(engine, lambda job_id: changed(job_id, None))
        self._tasks = [
            self._publisher,
            PeriodicTask("recovering jobs", self._recover, SWEEP_S),
            PeriodicTask(
                "listening for changes",
                lambda: self._listener.listen(self._publisher.closing.is_set),
                LISTEN_AGAIN_S,
            ),
        ]

    @property
    def hears_changes(self) -> bool:
        return self._listener.hears

    def start(self) -> None:
        for task in self._tasks:
            task.start()

    def announce(self, job_id: str, operation: str, lane: Lane) -> None:
        self._fresh.append(Ticket(job_id, operation, lane, attempts=0))
        self._publisher.wake()

    def changed(self, job_id: str, _ended: StoredJob | None = None) -> None:
        notifications.notify(self._engine, job_id)

    def close(self) -> None:
        for task in self._tasks:
            task.close()
        self._disconnect()

    def _publish(self) -> None:
        # What fails here stays unpublished in the outbox, where any replica's sweep finds it.
        self._send([self._fresh.popleft() for _ in range(len(self._fresh))])
        if time.monotonic() < self._next_sweep:
            return
        for lane, depth in self._at_broker(self._depths).items():
            self._outbox.mark_lost(lane, REPEAT_AFTER_S if depth else self._settings.lease_s)
        while tickets := self._outbox.unpublished():
            self._send(tickets)
        self._next_sweep = time.monotonic() + SWEEP_S

    def _send(self, tickets: list[Ticket]) -> None:
        def send(channel: Any) -> None:
            producer = self._app.amqp.Producer(channel, auto_declare=False)
            for ticket in tickets:
                self._app.send_task(
                    RUN_JOB,
                    (ticket.job_id, ticket.operation),
                    queue=self._queues[ticket.lane],
                    producer=producer,
                    retry=False,
                    timeout=PATIENCE_S,
                    confirm_timeout=PATIENCE_S,
                )

        if tickets:
            self._at_broker(send)
            self._outbox.mark_published(tickets)

    def _depths(self, channel: Any) -> dict[str, int]:
        return {
            lane: queue(channel).queue_declare().message_count
            for lane, queue in self._queues.items()
        }

    def _at_broker(self, action: Callable[[Any], Any]) -> Any:
        try:
            if self._connection is None:
                self._connection = self._app.connection_for_write(
                    heartbeat=0, transport_options={"max_retries": 0}
                )
                for queue in self._queues.values():
                    queue(self._connection.default_channel).declare()
            answer = action(self._connection.default_channel)
        except Exception:
            self._disconnect()
            raise
        self.is_connected = True
        return answer

    def _disconnect(self) -> None:
        connection, self._connection, self.is_connected = self._connection, None, False
        if connection is not None:
            with suppress(Exception):
                connection.collect(socket_timeout=1)

    def _recover(self) -> None:
        settings = self._settings
        try:
            if time.monotonic() < self._recover_from:
                self._engine.connect().close()
                return
            lost = self._attempts.recover(settings.max_lost_attempts, settings.lease_s)
        except sa.exc.SQLAlchemyError:
            # Workers could not be heard either, so they get a whole lease to speak up.
            self._recover_from = time.monotonic() + settings.lease_s
            raise
        for job_id in lost:
            event("job lost its worker", logging.WARNING, job_id=job_id)
            self.changed(job_id)
