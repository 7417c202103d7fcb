"""The routes that all jobs of a service share: list, status, events, cancel and delete."""

from collections.abc import AsyncIterator
from contextlib import suppress
from functools import partial

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse
from sqlalchemy.exc import SQLAlchemyError

from drayline_jobs.api.tenant_jobs import Caller, TenantJobs
from drayline_schemas.jobs import JobPage, JobStatus, Status, UntypedJob
from drayline_server.base_app import JSON, Cursor, Limit, OperationName, page_of
from drayline_server.errors import refusals
from drayline_server.interruptions import Interrupted

CANCEL_WAIT_S = 0.9
EVENT_STREAM = "text/event-stream"


async def list_jobs(
    caller: Caller,
    limit: Limit = 50,
    cursor: Cursor = None,
    status: Status | None = None,
    operation: OperationName = None,
) -> JobPage:
    page = partial(caller.store.page, limit + 1, cursor, status=status, operation=operation)
    return page_of(await caller.backend.database.run(page), limit, more=False, unavailable=[])


def job_routes(service: str) -> APIRouter:
    name = service.replace("-", "_")
    router = APIRouter(prefix=f"/v1/{service}/jobs", tags=[service])
    missing = refusals(404)
    router.get("", name=f"list_{name}_jobs", summary="List jobs", responses=refusals())(list_jobs)

    @router.get("/{id}", name=f"get_{name}_job", summary="Read a job's status", responses=missing)
    async def get_status(id: str, caller: Caller) -> JobStatus:
        return await caller.status(id)

    @router.get(
        "/{id}/events",
        name=f"follow_{name}_job",
        summary="Follow a job's progress",
        response_class=StreamingResponse,
        responses={
            200: {
                "description": "`progress` events, then one `done`; each holds the job's status.",
                "content": {EVENT_STREAM: {"schema": {"type": "string"}}},
            },
            **missing,
        },
    )
    async def follow(id: str, caller: Caller) -> Response:
        await caller.status(id)
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        return StreamingResponse(_events(caller, id), headers=headers, media_type=EVENT_STREAM)

    @router.post(
        "/{id}/cancel",
        name=f"cancel_{name}_job",
        summary="Stop a job and keep its best plan",
        response_model=UntypedJob,
        responses=missing,
    )
    async def cancel(id: str, caller: Caller) -> Response:
        await caller.change(caller.store.cancel, id)
        return Response((await caller.job(id, CANCEL_WAIT_S)).to_json(), media_type=JSON)

    @router.delete(
        "/{id}",
        name=f"delete_{name}_job",
        summary="Stop a job and remove it",
        status_code=204,
        responses=missing,
    )
    async def delete(id: str, caller: Caller) -> None:
        await caller.change(caller.store.delete, id)

    return router


async def _events(caller: TenantJobs, job_id: str) -> AsyncIterator[str]:
    """If the store fails or the server stops, there is no `done`, and the client asks again."""
    sent = None
    backend = caller.backend
    with backend.waiters.watch(job_id) as watch, suppress(SQLAlchemyError, Interrupted):
        while job := await backend.database.run(caller.store.status, job_id):
            if job.status.is_final:
                yield f"event: done\ndata: {job.model_dump_json()}\n\n"
                return
            # The comment keeps proxies from closing a quiet stream.
            yield ":\n\n" if job == sent else f"event: progress\ndata: {job.model_dump_json()}\n\n"
            sent = job
            async with backend.closing.guard():
                await watch.changed()
