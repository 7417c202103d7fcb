"""A route that speaks another program's format: it stores a job, waits for it, and answers."""

from typing import Any

from fastapi import APIRouter, Request, Response

from drayline_jobs.api.openapi import content, request_body
from drayline_jobs.api.responses import response_of
from drayline_jobs.api.tenant_jobs import Caller
from drayline_jobs.operation import Dialect, Reply, Service
from drayline_server.base_app import MOST_WAIT_S
from drayline_server.errors import Refusal, refusals
from drayline_server.gateway_auth import tenant_in
from drayline_server.spools import Body


def dialect_routes(service: Service, dialect: Dialect) -> APIRouter:
    router, operation = APIRouter(tags=[service.name]), service.operation(dialect.operation)
    meanings = {
        200: "The answer. `Location` names the job that it came from.",
        400: "The request is not valid, or asks for what is not supported.",
        424: "A server that the job depends on has failed.",
    }

    @router.post(
        f"/v1/{service.name}/{dialect.name}",
        name=f"solve_{dialect.name}",
        summary=dialect.summary,
        response_class=Response,
        responses={
            s: {"description": text, **content(dialect.answer)} for s, text in meanings.items()
        }
        | refusals(413),
        openapi_extra=request_body(dialect.request),
    )
    async def solve(request: Request, caller: Caller) -> Response:
        async def translate(step: str, *bodies: Body) -> Any:
            task = f"validation.dialects:{step}"
            return await caller.backend.helper_task(task, operation, dialect.module, *bodies)

        body = await caller.backend.body_of(request)
        if isinstance(read := await translate("to_request", body), Reply):
            return _response(read)
        options, most_s = read[1].options, tenant_in(request.headers).max_time_limit_s
        options.time_limit_s = min(options.time_limit_s, most_s or options.time_limit_s)
        job = await caller.submit(caller.new_job(operation, read[0], read[1], None), MOST_WAIT_S)
        location = {"Location": f"/v1/{service.name}/{operation.name}/{job.status.id}"}
        if not job.status.status.is_final:
            detail = "the wait was cut short; the job goes on, and `Location` names it"
            return Refusal(503, "service_unavailable", detail).response(location)
        response = _response(await translate("to_answer", body, job.to_json()))
        response.headers.update(location)
        return response

    return router


def _response(reply: Reply) -> Response:
    response = response_of(reply.body)
    response.status_code = reply.status
    return response
