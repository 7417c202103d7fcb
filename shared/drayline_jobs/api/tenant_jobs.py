"""One tenant's jobs in a running service. Routes reach jobs through this alone."""

import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Annotated, TypeVar

from fastapi import Depends, Request
from sqlalchemy.exc import SQLAlchemyError

from drayline_jobs.api.backend import Backend
from drayline_jobs.api.waiting import Watch
from drayline_jobs.operation import Lane, Operation
from drayline_jobs.store.jobs import JobStore, KeyReused, QueueFull
from drayline_jobs.store.records import NewJob, StoredJob, new_job_id
from drayline_jobs.validation.inspection import Inspection
from drayline_jobs.webhooks.sender import receiver_of, why_refused
from drayline_schemas.base import Fault
from drayline_schemas.jobs import JobStatus
from drayline_server.errors import Refusal, invalid
from drayline_server.gateway_auth import tenant_in
from drayline_server.interruptions import Interrupted, while_connected
from drayline_server.logs import event, request_id
from drayline_server.settings import MIB
from drayline_server.spools import PIECE, Body, pieces_of

# A larger body would hold up the quick lane, whatever its operation.
QUICK_BODY = MIB
BRIEF_S = 0.1

Found = TypeVar("Found")


class TenantJobs:
    def __init__(self, request: Request) -> None:
        self.backend: Backend = request.app.state.backend
        self._request = request
        self._tenant = tenant_in(request.headers)
        self.store = JobStore(self.backend.engine, self.backend.service.name, self._tenant.name)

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

    def new_job(
        self,
        operation: Operation,
        body: Body,
        found: Inspection,
        key: str | None,
        notes: Sequence[str] = (),
        source: Body | None = None,
    ) -> NewJob:
        """An inspected request as a job, unless it has faults."""
        if faults := self.faults(found):
            raise invalid(faults)
        assert found.options is not None
        time_limit_s, url = found.options.time_limit_s, found.options.webhook_url
        time_limit_s = time_limit_s or operation.time_limit_s
        return NewJob(
            operation.name,
            operation.lane if len(body) <= QUICK_BODY else Lane.LONG,
            body,
            min(time_limit_s, self._tenant.max_time_limit_s or time_limit_s),
            found.options.label,
            key,
            found.fingerprint,
            url,
            request_id.get(),
            notes,
            b"".join(pieces_of(source)) if source else None,
            url and receiver_of(url),
        )

    async def submit(self, new: NewJob, wait_s: float) -> StoredJob:
        """Commit a job and wait for it. Once it is stored, its caller gets it, whatever fails."""
        with self.backend.waiters.watch(job_id := new_job_id()) as watch:
            job = await self._moving(len(new.body) > PIECE, self._add, new, job_id)
            stored_id, operation = job.status.id, new.operation
            event("job accepted", job_id=stored_id, operation=operation, tenant=self._tenant.name)
            del new
            with suppress(SQLAlchemyError):
                if stored_id != job_id:
                    return await self.job(stored_id, wait_s)
                if wait_s:
                    return await self._wait(job_id, wait_s, watch)
        return job

    async def status(self, job_id: str) -> JobStatus:
        return await self._read(self.store.status, job_id)

    async def request(self, job_id: str) -> Body:
        if body := await self._moving(True, self.store.request, job_id):
            return body
        raise self.no_job(job_id)

    async def source(self, job_id: str) -> bytes:
        return await self._read(self.store.source, job_id)

    async def job(self, job_id: str, wait_s: float = 0) -> StoredJob:
        """The job with its result, once it has ended or `wait_s` has passed."""
        with self.backend.waiters.watch(job_id) as watch:
            if wait_s and not (await self.status(job_id)).status.is_final:
                return await self._wait(job_id, wait_s, watch)
        return await self._read(self.store.job, job_id)

    async def change(self, change: Callable[[str], object], job_id: str) -> None:
        """Cancel or delete a job, and wake those who wait for it on any replica."""

        def change_and_tell() -> None:
            change(job_id)
            self.backend.dispatcher.changed(job_id, None)

        await self.status(job_id)
        await self.backend.database.run(change_and_tell)

    def no_job(self, job_id: str) -> Refusal:
        detail = f"{self.backend.service.name} has no job {job_id[:64]}"
        return Refusal(404, "job_not_found", detail)

    async def _wait(self, job_id: str, wait_s: float, watch: Watch) -> StoredJob:
        deadline = time.monotonic() + wait_s
        # Most jobs end before it is worth looking out for a caller who leaves.
        await watch.changed(min(wait_s, BRIEF_S))
        if not watch.ended:
            with suppress(Interrupted):
                async with while_connected(self._request), self.backend.closing.guard():
                    while not watch.ended and (left_s := deadline - time.monotonic()) > 0:
                        if (await self.status(job_id)).status.is_final:
                            break
                        await watch.changed(left_s)
        return watch.ended or await self._read(self.store.job, job_id)

    async def _read(self, read: Callable[[str], Found | None], job_id: str) -> Found:
        if re.fullmatch("[0-9a-f]{32}", job_id) and (
            found := await self.backend.database.run(read, job_id)
        ):
            return found
        raise self.no_job(job_id)

    async def _moving(self, is_large: bool, move: Callable[..., Found], *what: object) -> Found:
        """A large body takes as long as it takes. A link that goes silent still fails it."""
        database = self.backend.database
        if not is_large:
            return await database.run(move, *what)
        async with self.backend.large_bodies:
            return await database.run(move, *what, within_s=None)

    def _add(self, job: NewJob, job_id: str) -> StoredJob:
        try:
            most = self.backend.settings.max_queued_jobs
            stored = self.store.add(job, most, self._tenant.max_queued_jobs, job_id)
        except KeyReused:
            detail = "this Idempotency-Key was used with another request"
            raise Refusal(409, "idempotency_key_reused", detail) from None
        except QueueFull as full:
            raise Refusal(429, "queue_full", str(full)) from None
        self.backend.dispatcher.announce(stored.status.id, job.operation, job.lane)
        return stored


async def _account(request: Request) -> TenantJobs:
    return TenantJobs(request)


Caller = Annotated[TenantJobs, Depends(_account)]
