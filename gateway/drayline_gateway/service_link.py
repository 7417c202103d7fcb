"""HTTP to one service. Calls may rightly take an hour, so a probe tells when the link is silent."""

import asyncio
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress

import aiohttp
from yarl import URL

from drayline_server.errors import Refusal
from drayline_server.interruptions import Interrupted, Interruption

QUIET_S = 2
PROBE_PATIENCE_S = 5
CONNECT_PATIENCE_S = 3


class ServiceLink:
    def __init__(self, service: str, url: str) -> None:
        self._service = service
        self._url = url
        self._session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0),
            timeout=aiohttp.ClientTimeout(total=None, sock_connect=CONNECT_PATIENCE_S),
            cookie_jar=aiohttp.DummyCookieJar(),
            skip_auto_headers=("Accept-Encoding", "Content-Type", "User-Agent"),
            auto_decompress=False,
        )
        self._silence = Interruption()
        self._calls = 0
        self._heard_at = 0.0
        self._watchdog = asyncio.create_task(self._watch())

    async def close(self) -> None:
        self._watchdog.cancel()
        await self._session.close()

    @asynccontextmanager
    async def in_use(self) -> AsyncIterator[None]:
        """For each wait on the service. Raises a 503 if it is down or has gone silent."""
        if not self._calls:
            self._heard_at = time.monotonic()
        self._calls += 1
        try:
            async with self._silence.guard():
                yield
            self._heard_at = time.monotonic()
        except (aiohttp.ClientError, Interrupted):
            detail = f"the {self._service} service is down"
            raise Refusal(503, "service_unavailable", detail) from None
        finally:
            self._calls -= 1

    async def send(
        self,
        method: str,
        target: str,
        headers: Mapping[str, str] | None = None,
        body: bytes | AsyncIterator[bytes] | None = None,
    ) -> aiohttp.ClientResponse:
        url = URL(self._url + target, encoded=True)
        return await self._session.request(
            method, url, headers=headers, data=body, allow_redirects=False
        )

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(QUIET_S / 2)
            if self._calls and time.monotonic() - self._heard_at > QUIET_S:
                await self._probe()

    async def _probe(self) -> None:
        asked_at = time.monotonic()
        try:
            # A service that refuses connections is stopping, and ends its calls by itself.
            with suppress(aiohttp.ClientConnectorError, aiohttp.ServerDisconnectedError):
                async with asyncio.timeout(PROBE_PATIENCE_S):
                    await (await self.send("GET", "/healthz")).read()
        except (TimeoutError, aiohttp.ClientError):
            if self._heard_at < asked_at:
                self._silence.trigger()
                self._silence = Interruption()
        self._heard_at = time.monotonic()
