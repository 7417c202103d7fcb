"""Answers that hold a job, or a body that may be too large for memory."""

from collections.abc import Mapping

from fastapi import Response
from fastapi.responses import StreamingResponse

from drayline_jobs.store.records import StoredJob
from drayline_server.base_app import JSON, PENDING_HEADER
from drayline_server.spools import Body, Spool, pieces_of


def job_response(job: StoredJob, status: int = 200, *, is_new: bool = False) -> Response:
    state = job.status
    path = f"/v1/{state.service}/{state.operation}/{state.id}"
    headers = {"Location": path} if is_new else {}
    if not state.status.is_final:
        headers[PENDING_HEADER] = path
    return Response(job.to_json(), status, headers, JSON)


def response_of(
    *parts: Body, media_type: str = JSON, headers: Mapping[str, str] | None = None
) -> Response:
    if not any(isinstance(part, Spool) for part in parts):
        return Response(b"".join(pieces_of(*parts)), 200, headers, media_type)
    length = {"Content-Length": str(sum(map(len, parts)))}
    return StreamingResponse(pieces_of(*parts), 200, {**(headers or {}), **length}, media_type)
