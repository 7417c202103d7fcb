"""A running service: its store, its dispatcher and its background work."""

import asyncio
import tempfile
import time
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Depends, Request
from sqlalchemy.exc import SQLAlchemyError

from drayline_jobs.api.waiting import JobWaiters
from drayline_jobs.dispatch.embedded import Dispatcher
from drayline_jobs.dispatch.periodic_tasks import PeriodicTask
from drayline_jobs.operation import Operation, load_service
from drayline_jobs.store import maintenance
from drayline_jobs.store.claims import ClaimStore
from drayline_jobs.store.counters import sum_endings
from drayline_jobs.subprocesses.child_process import ChildLost
from drayline_jobs.subprocesses.helper_pool import HELPERS, HelperPool
from drayline_jobs.subprocesses.protocol import HelperTask
from drayline_jobs.validation import inspection
from drayline_jobs.webhooks.sender import WebhookSender
from drayline_schemas.suite import ServiceReadiness
from drayline_server.database import open_when_up
from drayline_server.database_threads import PROBE_DEADLINE_S, DatabaseThreads
from drayline_server.errors import Refusal
from drayline_server.interruptions import Interruption
from drayline_server.request_bodies import json_text
from drayline_server.settings import Settings
from drayline_server.spools import PIECE, Body, body_in

if TYPE_CHECKING:
    from drayline_jobs.dispatch.celery.publisher import Publisher
# Validation holds the GIL, so only a body that takes a millisecond or two is validated here.
SMALL_BODY = 128 * 1024
# Loading cached kernels takes seconds. Compiling them takes minutes, and jobs need not wait.
WARM_UP_GRACE_S = 30
SUM_EVERY_S = 10


class Backend:
    def __init__(self, reference: str, settings: Settings, closing: Interruption) -> None:
        self.service = load_service(reference)
        self.settings = settings
        self.closing = closing
        self.waiters = JobWaiters()
        url = settings.database_of(self.service.name)
        self.engine = open_when_up(url, settings.database_connections)
        self.database = DatabaseThreads(self.engine)
        self.dispatcher = self._dispatcher(reference)
        self.waiters.hears_changes = lambda: self.dispatcher.hears_changes
        # Each holds a connection to the database for long.
        self.large_bodies = asyncio.Semaphore(HELPERS)
        self._helpers = HelperPool(reference, settings.memory_limit_mb)
        self._ready_at = time.monotonic() + WARM_UP_GRACE_S
        self._tasks = self._background_tasks()
        self.dispatcher.start()
        for task in self._tasks:
            task.start()

    def close(self) -> None:
        self.dispatcher.close()
        for task in self._tasks:
            task.close()
        self._helpers.close()
        self.database.close()
        self.engine.dispose()

    async def readiness(self, need_broker: bool) -> ServiceReadiness:
        database = False
        with suppress(SQLAlchemyError):
            database = await self.database.run(
                maintenance.is_reachable, self.engine, within_s=PROBE_DEADLINE_S
            )
        if warm := self.dispatcher.is_warm:
            self._ready_at = 0
        broker = self.dispatcher.is_connected
        can_solve = time.monotonic() >= self._ready_at and not self.dispatcher.is_broken
        return ServiceReadiness(
            service=self.service.name,
            ready=can_solve and database and not (need_broker and broker is False),
            warm=warm,
            database=database,
            broker=broker,
        )

    async def body_of(self, request: Request) -> Body:
        with tempfile.SpooledTemporaryFile(PIECE) as file:
            async for chunk in json_text(request, self.settings.max_body_mb):
                file.write(chunk)
            return body_in(file)

    async def inspect(
        self, operation: Operation, body: Body, *, keyed: bool = False, warn: bool = True
    ) -> inspection.Inspection:
        if isinstance(body, bytes) and len(body) <= SMALL_BODY:
            return inspection.inspect(operation, body, keyed, warn)
        found: inspection.Inspection = await self.helper_task(
            "validation.inspection:inspect", operation, body, keyed, warn
        )
        return found

    async def helper_task(self, function: str, operation: Operation, *arguments: object) -> Any:
        """What `function(operation, *arguments)` of this package returns, in another process."""
        try:
            return await self._helpers.run(HelperTask(operation.name, function, arguments))
        except ChildLost as lost:
            if lost.error.code == "memory_limit":
                raise Refusal(413, "body_too_large", f"in reading the body, {lost}") from None
            raise Refusal(503, lost.error.code, f"in reading the body, {lost}") from None

    def _background_tasks(self) -> list[PeriodicTask]:
        name, settings = self.service.name, self.settings
        sender = WebhookSender(self.engine, name, settings, has_room=lambda: sending.wake())
        every_s = 0.25 if settings.webhook_hosts else 60
        sending: PeriodicTask = PeriodicTask("sending webhooks", sender.send_due, every_s)
        counting = PeriodicTask(
            "counting jobs", partial(sum_endings, self.engine, name), SUM_EVERY_S
        )
        if not (days := settings.keep_jobs_days):
            return [sending, counting]
        expire = partial(maintenance.expire, self.engine, name, days)
        every_s = min(60, max(0.5, days * 86_400))
        return [sending, counting, PeriodicTask("expiring jobs", expire, every_s)]

    def _dispatcher(self, reference: str) -> "Dispatcher | Publisher":
        name, changed = self.service.name, self.waiters.announce
        if not self.settings.broker_url:
            return Dispatcher(reference, ClaimStore(self.engine, name), self.settings, changed)
        # Celery takes a while to import, and a laptop has no use for it.
        from drayline_jobs.dispatch.celery.publisher import Publisher

        return Publisher(name, self.engine, self.settings, changed)


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


Running = Annotated[Backend, Depends(_backend)]
