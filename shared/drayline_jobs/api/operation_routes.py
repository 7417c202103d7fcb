"""The routes of one operation: submit, read, validate and evaluate."""

from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request, Response

from drayline_jobs.api.backend import Running
from drayline_jobs.api.openapi import content, request_body
from drayline_jobs.api.responses import job_response, response_of
from drayline_jobs.api.shortcut import KEY_PATTERN
from drayline_jobs.api.tenant_jobs import Caller, TenantJobs
from drayline_jobs.operation import Operation
from drayline_jobs.store.records import NewJob, StoredJob
from drayline_jobs.validation.inspection import Inspection
from drayline_schemas.jobs import Evaluation, Validation
from drayline_server.base_app import MOST_WAIT_S
from drayline_server.errors import invalid, refusals

Wait = Annotated[
    float, Query(ge=0, le=MOST_WAIT_S, description="Seconds to wait for the job to end.")
]
Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=KEY_PATTERN,
        description="Sending the same request with the same key again gives the same job.",
    ),
]
WithPlan = Annotated[bool, Query(description="Also give the plan, with its derived figures.")]


def submit_responses(operation: Operation) -> dict[int | str, dict[str, Any]]:
    job = content(operation.job_model)
    return {
        200: {"description": "The job, which ended within `wait`.", **job},
        202: {"description": "The job is stored; `Location` says where to ask.", **job},
        **refusals(409, 413),
    }


def acknowledgement(job: StoredJob, wait_s: float) -> Response:
    return job_response(job, 200 if wait_s and job.status.status.is_final else 202, is_new=True)


async def submit_job(
    operation: Operation, request: Request, caller: TenantJobs, wait_s: float, key: str | None
) -> Response:
    async def read() -> NewJob:
        text = await caller.backend.body_of(request)
        found = await caller.backend.inspect(operation, text, keyed=key is not None, warn=False)
        return caller.new_job(operation, text, found, key)

    # No name holds the body, so that it is freed while the caller waits.
    return acknowledgement(await caller.submit(await read(), wait_s), wait_s)


async def require_job_of(operation: Operation, caller: TenantJobs, job_id: str) -> None:
    if (await caller.status(job_id)).operation != operation.name:
        raise caller.no_job(job_id)


def operation_routes(service: str, operation: Operation) -> APIRouter:
    path = f"/v1/{service}/{operation.name}"
    name = operation.name.replace("-", "_")
    router = APIRouter(tags=[service])
    job = content(operation.job_model)
    body = request_body(operation.request_model, operation.example)

    @router.post(
        path,
        name=f"submit_{name}",
        summary=operation.summary,
        status_code=202,
        response_class=Response,
        responses=submit_responses(operation),
        openapi_extra=body,
    )
    async def submit(request: Request, caller: Caller, wait: Wait = 0, key: Key = None) -> Response:
        return await submit_job(operation, request, caller, wait, key)

    @router.post(
        f"{path}/validate",
        name=f"validate_{name}",
        summary="Find a request's faults without starting a job",
        responses=refusals(413),
        openapi_extra=body,
    )
    async def validate(request: Request, caller: Caller) -> Validation:
        found = await caller.backend.inspect(operation, await caller.backend.body_of(request))
        faults = caller.faults(found)
        return Validation(valid=not faults, errors=faults, warnings=found.warnings)

    if operation.evaluates:

        @router.post(
            f"{path}/evaluate",
            name=f"evaluate_{name}",
            summary="Price a plan and list the rules it breaks",
            responses=refusals(413),
            openapi_extra=request_body(operation.evaluate_model),
        )
        async def evaluate(
            request: Request, backend: Running, with_plan: WithPlan = False
        ) -> Evaluation:
            text = await backend.body_of(request)
            found: Inspection = await backend.helper_task(
                "validation.inspection:evaluate", operation, text, with_plan
            )
            if found.evaluation is None:
                raise invalid(found.faults)
            return found.evaluation

    @router.get(
        f"{path}/{{id}}",
        name=f"get_{name}",
        summary="Read a job with its result, the best so far while it runs",
        response_class=Response,
        responses={200: {"description": "The job.", **job}, **refusals(404)},
    )
    async def get(id: str, caller: Caller, wait: Wait = 0) -> Response:
        await require_job_of(operation, caller, id)
        return job_response(await caller.job(id, wait))

    @router.get(
        f"{path}/{{id}}/request",
        name=f"get_{name}_request",
        summary="Read the request that a job was made from",
        response_class=Response,
        responses={
            200: {"description": "The request.", **content(operation.request_model)},
            **refusals(404),
        },
    )
    async def get_request(id: str, caller: Caller) -> Response:
        await require_job_of(operation, caller, id)
        return response_of(await caller.request(id))

    return router
