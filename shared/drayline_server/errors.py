"""Refusals, as RFC 9457 problem details."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy import exc
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from drayline_schemas.base import Fault
from drayline_schemas.errors import ErrorResponse
from drayline_server.logs import cause, event

MEDIA_TYPE = "application/problem+json"

_MEANINGS = {
    401: "The gateway needs an API key, and has not been given a valid one.",
    404: "There is no such job.",
    409: "The idempotency key was used with another request.",
    413: "The body is too large.",
    422: "The request is not valid; `errors` lists the faults.",
    429: "Too many requests, or the queue is full. Try again after `Retry-After` seconds.",
    503: "The service or its database is down. Try again after `Retry-After` seconds.",
}


class Refusal(Exception):
    def __init__(self, status: int, code: str, detail: str, faults: Sequence[Fault] = ()) -> None:
        super().__init__(detail)
        self.headers = {"Retry-After": "2"} if status in (429, 503) else {}
        self.body = ErrorResponse(
            type="about:blank",
            title=HTTPStatus(status).phrase,
            status=status,
            code=code,
            detail=detail,
            errors=list(faults),
        )

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        headers = {**self.headers, **(headers or {})}
        return Response(self.body.model_dump_json(), self.body.status, headers, MEDIA_TYPE)


def invalid(faults: Sequence[Fault]) -> Refusal:
    first = ": ".join(filter(None, (faults[0].path, faults[0].message)))
    more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
    return Refusal(422, "invalid_request", first + more, faults)


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI responses for these statuses, and for those that any route may give."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ErrorResponse"}}}
    return {
        status: {"description": _MEANINGS[status], "content": content}
        for status in sorted({*statuses, 401, 422, 429, 503})
    }


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(Refusal)
    async def refused(_request: Request, refusal: Refusal) -> Response:
        return refusal.response()

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(_request: Request, error: RequestValidationError) -> Response:
        faults = [
            Fault(path=".".join(map(str, detail["loc"])), message=detail["msg"])
            for detail in error.errors()
        ]
        return invalid(faults).response()

    @app.exception_handler(HTTPException)
    async def no_route(_request: Request, error: HTTPException) -> Response:
        code = HTTPStatus(error.status_code).name.lower()
        detail = f"{error.detail}. /v1/operations lists the operations, and /docs their routes."
        return Refusal(error.status_code, code, detail).response(error.headers)

    @app.exception_handler(ClientDisconnect)
    async def gone(_request: Request, _error: ClientDisconnect) -> Response:
        return Refusal(400, "incomplete_body", "the caller has left").response()

    # PostgreSQL reports a read-only standby, and a transaction that it has ended, as internal.
    @app.exception_handler(exc.InternalError)
    @app.exception_handler(exc.OperationalError)
    @app.exception_handler(exc.InterfaceError)
    @app.exception_handler(exc.TimeoutError)
    async def store_failed(_request: Request, error: Exception) -> Response:
        event("the store failed", logging.ERROR, error=cause(error))
        detail = "the database is down, full or cannot be written; what it holds is safe"
        return Refusal(503, "store_unavailable", detail).response()

    @app.exception_handler(OSError)
    async def short_of_resources(_request: Request, error: OSError) -> Response:
        event("the server is short of resources", logging.ERROR, error=cause(error))
        detail = "the server is short of disk space, memory or open files"
        return Refusal(503, "store_unavailable", detail).response()

    @app.exception_handler(Exception)
    async def unexpected(_request: Request, _error: Exception) -> Response:
        return Refusal(500, "internal_error", "the server failed; its log says how").response()
