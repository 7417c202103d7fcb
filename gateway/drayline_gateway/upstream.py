"""The services, as the gateway reaches them."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress

import httpx
from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from starlette.background import BackgroundTask

from drayline_schemas.suite import SERVICES
from drayline_server.api_keys import Tenant
from drayline_server.base_app import JSON, MOST_WAIT_S
from drayline_server.errors import Refusal
from drayline_server.gateway_auth import headers_for
from drayline_server.logs import request_id
from drayline_server.request_bodies import json_text, limited, peek
from drayline_server.request_ids import REQUEST_ID_HEADER
from drayline_server.settings import MIB, Settings

# Only named headers cross the gateway, so a client cannot speak to a service in its name.
_INWARD = {b"accept", b"content-type", b"idempotency-key"}
_OUTWARD = {
    "allow",
    "cache-control",
    "content-disposition",
    "content-length",
    "content-type",
    "location",
    "retry-after",
    "x-accel-buffering",
    "x-content-type-options",
}
POLL_TIMEOUT_S = 10
SMALL_BODY = 64 * 1024


class Upstream:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._client = httpx.AsyncClient(
            timeout=httpx.Timeout(MOST_WAIT_S + 600, connect=3),
            limits=httpx.Limits(max_connections=None, max_keepalive_connections=64),
            trust_env=False,
        )

    async def close(self) -> None:
        await self._client.aclose()

    async def forward(self, service: str, request: Request, tenant: Tenant | None) -> Response:
        """Pass a request on, streaming large bodies and events in both directions."""
        query = request.scope["query_string"]
        target = request.scope["raw_path"] + (b"?" + query if query else b"")
        headers = [(name, value) for name, value in request.headers.raw if name in _INWARD]
        headers += [(name.encode(), value.encode()) for name, value in self._own(tenant).items()]
        try:
            outgoing = self._client.build_request(
                request.method,
                self._settings.service_url(service) + target.decode("latin-1"),
                headers=headers,
                content=await self._body(request) if request.method == "POST" else None,
            )
            answer = await self._client.send(outgoing, stream=True)
            kept = {name: value for name, value in answer.headers.items() if name in _OUTWARD}
            if int(answer.headers.get("content-length", MIB)) < MIB or answer.status_code == 204:
                return Response(await answer.aread(), answer.status_code, kept)
        except (httpx.InvalidURL, httpx.LocalProtocolError):
            raise Refusal(400, "bad_request", "the address or a header is malformed") from None
        except httpx.TransportError:
            raise Refusal(503, "service_unavailable", f"the {service} service is down") from None
        closing = BackgroundTask(answer.aclose)
        return StreamingResponse(_relay(answer), answer.status_code, kept, background=closing)

    async def poll(
        self,
        path: str,
        parameters: Mapping[str, str | int | None] | None = None,
        tenant: Tenant | None = None,
    ) -> tuple[dict[str, bytes], list[str]]:
        """Each service's answer to a GET, and the services that gave none."""

        async def ask(service: str) -> bytes | None:
            url = self._settings.service_url(service) + path
            with suppress(httpx.TransportError):
                answer = await self._client.get(
                    url, params=parameters, headers=self._own(tenant), timeout=POLL_TIMEOUT_S
                )
                # A service that is not ready says why, with a 503.
                if answer.is_success or answer.headers.get("content-type") == JSON:
                    return answer.content
            return None

        answers = dict(zip(SERVICES, await asyncio.gather(*map(ask, SERVICES)), strict=True))
        down = [service for service, answer in answers.items() if answer is None]
        return {service: answer for service, answer in answers.items() if answer}, down

    def _own(self, tenant: Tenant | None) -> dict[str, str]:
        trace = {REQUEST_ID_HEADER: request_id.get() or ""}
        return trace | headers_for(tenant, self._settings.gateway_secret)

    async def _body(self, request: Request) -> bytes | AsyncIterator[bytes]:
        is_upload = request.headers.get("content-type", "").lower().startswith("multipart/")
        pieces = (limited if is_upload else json_text)(request, self._settings.max_body_mb)
        head, whole = await peek(pieces, SMALL_BODY + 1)
        return head if len(head) <= SMALL_BODY else whole


async def _relay(answer: httpx.Response) -> AsyncIterator[bytes]:
    # Once the status is sent, all that is left to say of a dying service is to end the stream.
    try:
        with suppress(httpx.TransportError):
            async for chunk in answer.aiter_raw():
                yield chunk
    finally:
        await answer.aclose()
