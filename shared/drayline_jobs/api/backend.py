"""A running service: its store, its dispatcher and its background work."""

import asyncio
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool

from drayline_jobs.api.waiting import JobWaiters
from drayline_jobs.dispatch.embedded import Dispatcher
from drayline_jobs.dispatch.periodic_tasks import PeriodicTask
from drayline_jobs.operation import Operation, load_service
from drayline_jobs.store import maintenance
from drayline_jobs.store.claims import ClaimStore
from drayline_jobs.store.webhooks import WebhookStore
from drayline_jobs.subprocesses.child_process import ChildLost
from drayline_jobs.subprocesses.helper_pool import HELPERS, HelperPool
from drayline_jobs.subprocesses.protocol import HelperTask
from drayline_jobs.validation import inspection
from drayline_jobs.webhooks.sender import WebhookSender
from drayline_schemas.suite import ServiceReadiness
from drayline_server.database import open_when_up
from drayline_server.errors import Refusal
from drayline_server.request_bodies import json_text
from drayline_server.settings import MIB, Settings

if TYPE_CHECKING:
    from drayline_jobs.dispatch.celery.publisher import Publisher
# Validation holds the GIL, so only a body that takes a millisecond or two is validated here.
SMALL_BODY = 128 * 1024
# Loading cached kernels takes seconds. Compiling them takes minutes, and jobs need not wait.
WARM_UP_GRACE_S = 30


class Backend:
    def __init__(self, reference: str, settings: Settings) -> None:
        self.service = load_service(reference)
        self.settings = settings
        self.waiters = JobWaiters()
        self.engine = open_when_up(settings.database_of(self.service.name))
        self.dispatcher = self._dispatcher(reference)
        self.large_bodies = asyncio.Semaphore(HELPERS)
        self._helpers = HelperPool(reference, settings.memory_limit_mb)
        self._ready_at = time.monotonic() + WARM_UP_GRACE_S
        sender = WebhookSender(WebhookStore(self.engine, self.service.name), settings)
        every_s = 0.25 if settings.webhook_hosts else 60
        self._tasks = [PeriodicTask("sending webhooks", sender.send_due, every_s)]
        if days := settings.keep_jobs_days:
            expire = partial(maintenance.expire, self.engine, self.service.name, days)
            self._tasks.append(
                PeriodicTask("expiring jobs", expire, min(60, max(0.5, days * 86_400)))
            )
        self.dispatcher.start()
        for task in self._tasks:
            task.start()

    def close(self) -> None:
        self.dispatcher.close()
        for task in self._tasks:
            task.close()
        self._helpers.close()
        self.engine.dispose()

    def readiness(self, need_broker: bool) -> ServiceReadiness:
        if warm := self.dispatcher.is_warm:
            self._ready_at = 0
        database, broker = maintenance.is_reachable(self.engine), self.dispatcher.is_connected
        started = time.monotonic() >= self._ready_at
        return ServiceReadiness(
            service=self.service.name,
            ready=started and database and not (need_broker and broker is False),
            warm=warm,
            database=database,
            broker=broker,
        )

    @asynccontextmanager
    async def body_of(self, request: Request) -> AsyncIterator[bytes]:
        """A large body waits on disk until it is complete and its turn has come."""
        with tempfile.SpooledTemporaryFile(MIB) as spool:
            try:
                async for chunk in json_text(request, self.settings.max_body_mb):
                    spool.write(chunk)
            except OSError:
                raise Refusal(503, "store_unavailable", "the body cannot be stored") from None
            size = spool.tell()
            spool.seek(0)
            if size <= MIB:
                yield spool.read()
            else:
                async with self.large_bodies:
                    yield await run_in_threadpool(spool.read)

    async def inspect(
        self, operation: Operation, body: bytes, *, keyed: bool = False
    ) -> inspection.Inspection:
        if len(body) <= SMALL_BODY:
            return inspection.inspect(operation, body, keyed)
        found: inspection.Inspection = await self.helper_task(
            "validation.inspection:inspect", operation, body, keyed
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
