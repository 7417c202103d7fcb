"""One tenant's jobs in a running service. Routes reach jobs through this alone."""

import re
import time
from collections.abc import Callable, Sequence
from typing import Annotated, TypeVar

from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool

from drayline_jobs.api.backend import Backend
from drayline_jobs.operation import Lane, Operation
from drayline_jobs.store.jobs import JobStore, KeyReused, QueueFull
from drayline_jobs.store.records import NewJob, StoredJob
from drayline_jobs.validation.inspection import Inspection
from drayline_jobs.webhooks.sender import why_refused
from drayline_schemas.base import Fault
from drayline_schemas.jobs import JobStatus
from drayline_server.api_keys import Tenant
from drayline_server.errors import Refusal, invalid
from drayline_server.gateway_auth import tenant_in
from drayline_server.logs import event, request_id
from drayline_server.settings import MIB

# A larger body would hold up the quick lane, whatever its operation.
QUICK_BODY = MIB
# Changes wake a waiting request at once. Looking again only guards against a missed call.
LOOK_AGAIN_S = 2.0

Found = TypeVar("Found")


class TenantJobs:
    def __init__(self, backend: Backend, tenant: Tenant) -> None:
        self.backend = backend
        self.store = JobStore(backend.engine, backend.service.name, tenant.name)
        self._tenant = tenant

    def faults(self, found: Inspection) -> list[Fault]:
        """The request's own faults, and what this server or this tenant may not ask for."""
        faults, options = list(found.faults), found.options
        if options and options.webhook_url is not None:
            reason = why_refused(options.webhook_url, self.backend.settings)
            faults += [Fault(path="options.webhook_url", message=reason)] if reason else []
        most_s = self._tenant.max_time_limit_s
        if options and most_s and (options.time_limit_s or 0) > most_s:
            message = f"is above your limit of {most_s:g} s"
            faults.append(Fault(path="options.time_limit_s", message=message))
        return faults

    async def submit(
        self,
        operation: Operation,
        body: bytes,
        found: Inspection,
        key: str | None,
        notes: Sequence[str] = (),
        source: bytes | None = None,
    ) -> str:
        """Commit an inspected request as a job, and return its id."""
        if faults := self.faults(found):
            raise invalid(faults)
        assert found.options is not None
        time_limit_s = found.options.time_limit_s or operation.time_limit_s
        job = NewJob(
            operation.name,
            operation.lane if len(body) <= QUICK_BODY else Lane.LONG,
            body,
            min(time_limit_s, self._tenant.max_time_limit_s or time_limit_s),
            found.options.label,
            key,
            found.fingerprint,
            found.options.webhook_url,
            request_id.get(),
            notes,
            source,
        )
        job_id = await run_in_threadpool(self._add, job)
        event("job accepted", job_id=job_id, operation=operation.name, tenant=self._tenant.name)
        return job_id

    async def status(self, job_id: str) -> JobStatus:
        return await self._read(self.store.status, job_id)

    async def request(self, job_id: str) -> bytes:
        return await self._read(self.store.request, job_id)

    async def source(self, job_id: str) -> bytes:
        return await self._read(self.store.source, job_id)

    async def job(self, job_id: str, wait_s: float = 0) -> StoredJob:
        """The job with its result, once it has ended or `wait_s` has passed."""
        deadline = time.monotonic() + wait_s

        def if_ended(job_id: str) -> StoredJob | JobStatus | None:
            status = self.store.status(job_id)
            return self.store.job(job_id) if status and status.status.is_final else status

        with self.backend.waiters.watch(job_id) as changed:
            while (left := deadline - time.monotonic()) > 0:
                if isinstance(job := await self._read(if_ended, job_id), StoredJob):
                    return job
                await changed(min(left, LOOK_AGAIN_S))
        return await self._read(self.store.job, job_id)

    async def change(self, change: Callable[[str], object], job_id: str) -> None:
        """Cancel or delete a job, and wake those who wait for it on any replica."""
        await self.status(job_id)
        await run_in_threadpool(change, job_id)
        await run_in_threadpool(self.backend.dispatcher.changed, job_id)

    def no_job(self, job_id: str) -> Refusal:
        detail = f"{self.backend.service.name} has no job {job_id[:64]}"
        return Refusal(404, "job_not_found", detail)

    async def _read(self, read: Callable[[str], Found | None], job_id: str) -> Found:
        if re.fullmatch("[0-9a-f]{32}", job_id) and (
            found := await run_in_threadpool(read, job_id)
        ):
            return found
        raise self.no_job(job_id)

    def _add(self, job: NewJob) -> str:
        try:
            most = self.backend.settings.max_queued_jobs
            job_id = self.store.add(job, most, self._tenant.max_queued_jobs)
        except KeyReused:
            detail = "this Idempotency-Key was used with another request"
            raise Refusal(409, "idempotency_key_reused", detail) from None
        except QueueFull as full:
            raise Refusal(429, "queue_full", str(full)) from None
        self.backend.dispatcher.announce(job_id, job.operation, job.lane)
        return job_id


async def _account(request: Request) -> TenantJobs:
    return TenantJobs(request.app.state.backend, tenant_in(request.headers))


Caller = Annotated[TenantJobs, Depends(_account)]
