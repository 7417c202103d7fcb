"""A running service, as its routes see it."""

import asyncio
import re
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated

from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool

from drayline_jobs import intake
from drayline_jobs.dispatch import Dispatcher
from drayline_jobs.operation import Lane, Operation, load_service
from drayline_jobs.settings import MIB, Settings
from drayline_jobs.store.attempts import AttemptStore
from drayline_jobs.store.database import open_database
from drayline_jobs.store.jobs import JobStore, KeyReused, QueueFull
from drayline_jobs.store.records import NewJob, StoredJob
from drayline_jobs.web.bodies import guarded
from drayline_jobs.web.changes import Changes
from drayline_jobs.web.errors import Refusal, invalid
from drayline_jobs.workers.child import ChildLost
from drayline_jobs.workers.desk import CLERKS, Desk
from drayline_jobs.workers.messages import Inspect
from drayline_schemas.jobs import JobStatus
from drayline_schemas.suite import ServiceReadiness

# Validation holds the GIL, so only a body that takes a millisecond or two is validated here.
SMALL_BODY = 128 * 1024
# A larger body would hold up the quick lane, whatever its operation.
QUICK_BODY = MIB
# Loading cached kernels takes seconds. Compiling them takes minutes, and jobs need not wait.
WARM_UP_GRACE_S = 30
# Changes wake a waiting request at once. Looking again only guards against a missed call.
LOOK_AGAIN_S = 2.0


class Backend:
    def __init__(self, reference: str, settings: Settings) -> None:
        self.service = load_service(reference)
        self.changes = Changes()
        self._settings = settings
        self._engine = open_database(settings.database_of(self.service.name))
        self.store = JobStore(self._engine, self.service.name)
        attempts = AttemptStore(self._engine, self.service.name)
        self._dispatcher = Dispatcher(reference, attempts, settings, self.changes.announce)
        self._desk = Desk(reference, settings.memory_limit_mb)
        self._large_bodies = asyncio.Semaphore(CLERKS)
        self._ready_at = time.monotonic() + WARM_UP_GRACE_S
        self._dispatcher.start()

    def close(self) -> None:
        self._dispatcher.close()
        self._desk.close()
        self._engine.dispose()

    def readiness(self) -> ServiceReadiness:
        if warm := self._dispatcher.is_warm:
            self._ready_at = 0
        ready = time.monotonic() >= self._ready_at and self.store.is_reachable()
        return ServiceReadiness(service=self.service.name, ready=ready, warm=warm)

    @asynccontextmanager
    async def body_of(self, request: Request) -> AsyncIterator[bytes]:
        """A large body waits on disk until it is complete and its turn has come."""
        with tempfile.SpooledTemporaryFile(MIB) as spool:
            try:
                async for chunk in guarded(request, self._settings.max_body_mb):
                    spool.write(chunk)
            except OSError:
                raise Refusal(503, "store_unavailable", "the body cannot be stored") from None
            size = spool.tell()
            spool.seek(0)
            if size <= MIB:
                yield spool.read()
            else:
                async with self._large_bodies:
                    yield await run_in_threadpool(spool.read)

    async def inspect(
        self, operation: Operation, body: bytes, *, evaluate: bool = False, keyed: bool = False
    ) -> intake.Inspection:
        if len(body) <= SMALL_BODY and not evaluate:
            return intake.inspect(operation, body, keyed)
        try:
            return await self._desk.inspect(Inspect(operation.name, body, evaluate, keyed))
        except ChildLost as lost:
            if lost.error.code == "memory_limit":
                raise Refusal(413, "body_too_large", f"in reading the body, {lost}") from None
            raise Refusal(503, lost.error.code, f"in reading the body, {lost}") from None

    async def submit(self, operation: Operation, request: Request, key: str | None) -> str:
        """Validate and commit a job, and return its id."""
        async with self.body_of(request) as body:
            found = await self.inspect(operation, body, keyed=key is not None)
            if found.faults:
                raise invalid(found.faults)
            lane = operation.lane if len(body) <= QUICK_BODY else Lane.LONG
            job = NewJob(
                operation.name, lane, body, found.time_limit_s, found.label, key, found.fingerprint
            )
            return await run_in_threadpool(self._add, job)

    async def status(self, job_id: str) -> JobStatus:
        if _is_id(job_id) and (status := await run_in_threadpool(self.store.status, job_id)):
            return status
        raise self.no_job(job_id)

    async def job(self, job_id: str, wait_s: float = 0) -> StoredJob:
        """The job with its result, once it has ended or `wait_s` has passed."""
        deadline = time.monotonic() + wait_s
        with self.changes.watch(job_id) as changed:
            while (left := deadline - time.monotonic()) > 0:
                if (await self.status(job_id)).status.is_final:
                    break
                await changed(min(left, LOOK_AGAIN_S))
        if _is_id(job_id) and (job := await run_in_threadpool(self.store.job, job_id)):
            return job
        raise self.no_job(job_id)

    def no_job(self, job_id: str) -> Refusal:
        return Refusal(404, "job_not_found", f"{self.service.name} has no job {job_id[:64]}")

    def _add(self, job: NewJob) -> str:
        most = self._settings.max_queued_jobs
        try:
            job_id = self.store.add(job, most)
        except KeyReused:
            detail = "this Idempotency-Key was used with another request"
            raise Refusal(409, "idempotency_key_reused", detail) from None
        except QueueFull:
            raise Refusal(429, "queue_full", f"{most:,} jobs are already queued") from None
        self._dispatcher.announce(job.lane)
        return job_id


def _is_id(text: str) -> bool:
    return re.fullmatch("[0-9a-f]{32}", text) is not None


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


Running = Annotated[Backend, Depends(_backend)]
