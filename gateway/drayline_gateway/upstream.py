"""The services, as the gateway reaches them."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress

import httpx
from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from starlette.background import BackgroundTask

from drayline_jobs.settings import MIB, Settings
from drayline_jobs.web.bodies import guarded
from drayline_jobs.web.errors import Refusal
from drayline_jobs.web.shell import MOST_WAIT_S
from drayline_schemas.suite import SERVICES

# Only named headers cross the gateway, so a client cannot speak to a service in its name.
_INWARD = {b"accept", b"content-length", b"content-type", b"idempotency-key"}
_OUTWARD = {
    "allow",
    "cache-control",
    "content-length",
    "content-type",
    "location",
    "retry-after",
    "x-accel-buffering",
}
POLL_TIMEOUT_S = 10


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

    async def forward(self, service: str, request: Request) -> Response:
        """Pass a request on, streaming large bodies and events in both directions."""
        query = request.scope["query_string"]
        target = request.scope["raw_path"] + (b"?" + query if query else b"")
        has_body = request.method == "POST"
        headers = [
            (name, value)
            for name, value in request.headers.raw
            if name in _INWARD and (has_body or name != b"content-length")
        ]
        try:
            outgoing = self._client.build_request(
                request.method,
                self._settings.service_url(service) + target.decode("latin-1"),
                headers=headers,
                content=guarded(request, self._settings.max_body_mb) if has_body else None,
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
        self, path: str, parameters: Mapping[str, str | int] | None = None
    ) -> tuple[dict[str, bytes], list[str]]:
        """Each service's answer to a GET, and the services that gave none."""

        async def ask(service: str) -> bytes | None:
            url = self._settings.service_url(service) + path
            with suppress(httpx.TransportError):
                answer = await self._client.get(url, params=parameters, timeout=POLL_TIMEOUT_S)
                if answer.is_success:
                    return answer.content
            return None

        answers = dict(zip(SERVICES, await asyncio.gather(*map(ask, SERVICES)), strict=True))
        down = [service for service, answer in answers.items() if answer is None]
        return {service: answer for service, answer in answers.items() if answer}, down


async def _relay(answer: httpx.Response) -> AsyncIterator[bytes]:
    # Once the status is sent, all that is left to say of a dying service is to end the stream.
    try:
        with suppress(httpx.TransportError):
            async for chunk in answer.aiter_raw():
                yield chunk
    finally:
        await answer.aclose()
