"""The routes of one operation: submit, read, validate and evaluate."""

from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response

from drayline_jobs.operation import Operation
from drayline_jobs.web.backend import Running
from drayline_jobs.web.errors import invalid, refusals
from drayline_jobs.web.openapi import content, request_body
from drayline_jobs.web.shell import JSON, MOST_WAIT_S
from drayline_schemas.jobs import Evaluation, Validation

Wait = Annotated[
    float, Query(ge=0, le=MOST_WAIT_S, description="Seconds to wait for the job to end.")
]
Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[ -~]{1,255}$",
        description="Sending the same request with the same key again gives the same job.",
    ),
]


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
        responses={
            200: {"description": "The job, which ended within `wait`.", **job},
            202: {"description": "The job is stored; `Location` says where to ask.", **job},
            **refusals(409, 413, 429),
        },
        openapi_extra=body,
    )
    async def submit(
        request: Request, backend: Running, wait: Wait = 0, key: Key = None
    ) -> Response:
        job_id = await backend.submit(operation, request, key)
        stored = await backend.job(job_id, wait)
        status = 200 if wait and stored.status.status.is_final else 202
        return Response(stored.to_json(), status, {"Location": f"{path}/{job_id}"}, JSON)

    @router.post(
        f"{path}/validate",
        name=f"validate_{name}",
        summary="Find a request's faults without starting a job",
        responses=refusals(413),
        openapi_extra=body,
    )
    async def validate(request: Request, backend: Running) -> Validation:
        async with backend.body_of(request) as text:
            found = await backend.inspect(operation, text)
        return Validation(valid=not found.faults, errors=found.faults, warnings=found.warnings)

    if operation.evaluates:

        @router.post(
            f"{path}/evaluate",
            name=f"evaluate_{name}",
            summary="Price a plan and list the rules it breaks",
            responses=refusals(413),
            openapi_extra=request_body(operation.evaluate_model),
        )
        async def evaluate(request: Request, backend: Running) -> Evaluation:
            async with backend.body_of(request) as text:
                found = await backend.inspect(operation, text, evaluate=True)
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
    async def get(id: str, backend: Running, wait: Wait = 0) -> Response:
        if (await backend.status(id)).operation != operation.name:
            raise backend.no_job(id)
        return Response((await backend.job(id, wait)).to_json(), media_type=JSON)

    return router
