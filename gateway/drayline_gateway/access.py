"""Who is calling: API keys, and each tenant's request rate."""

import asyncio
import math
import time

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from drayline_server.api_keys import KeyRing, KeyStore, Tenant
from drayline_server.database import open_when_up
from drayline_server.errors import Refusal
from drayline_server.settings import Settings

# How long a new key, a revocation or a changed limit may take to be noticed.
REFRESH_S = 1.0


class Access:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._ring = KeyRing(any=False, valid={})
        self._read_at = -math.inf
        self._reading = asyncio.Lock()
        self._allowances: dict[str, tuple[float, float]] = {}

    def open(self) -> None:
        self._engine = open_when_up(self._settings.database_of("gateway"))

    def close(self) -> None:
        self._engine.dispose()

    async def needs_key(self, as_of_s: float = REFRESH_S) -> bool:
        await self._refresh(as_of_s)
        return self._ring.any or self._settings.require_keys

    async def admit(self, request: Request) -> Tenant | None:
        """The caller's tenant; None while the suite has no keys and needs none."""
        key = _key_in(request)
        # A key that was made a moment ago should work at once.
        is_unknown = key and self._ring.tenant_of(key) is None
        if not await self.needs_key(REFRESH_S / 10 if is_unknown else REFRESH_S):
            return None
        if (tenant := self._ring.tenant_of(key)) is None:
            problem = "this API key is unknown or revoked" if key else "an API key is needed"
            refusal = Refusal(401, "unauthorized", f"{problem}; send Authorization: Bearer KEY")
            refusal.headers["WWW-Authenticate"] = "Bearer"
            raise refusal
        if tenant.requests_per_minute:
            self._spend(tenant.name, tenant.requests_per_minute)
        return tenant

    async def _refresh(self, older_than_s: float) -> None:
        if time.monotonic() - self._read_at > older_than_s:
            async with self._reading:
                if time.monotonic() - self._read_at > older_than_s:
                    self._ring = await run_in_threadpool(KeyStore(self._engine).ring)
                    self._read_at = time.monotonic()

    def _spend(self, tenant: str, per_minute: int) -> None:
        """A token bucket that holds a minute's requests."""
        now = time.monotonic()
        left, then = self._allowances.get(tenant, (per_minute, now))
        left = min(per_minute, left + (now - then) * per_minute / 60)
        if left < 1:
            detail = f"you are past your limit of {per_minute:,} requests a minute"
            refusal = Refusal(429, "rate_limited", detail)
            refusal.headers["Retry-After"] = str(math.ceil((1 - left) * 60 / per_minute))
            raise refusal
        self._allowances[tenant] = (left - 1, now)


def _key_in(request: Request) -> str:
    scheme, _, key = request.headers.get("authorization", "").partition(" ")
    return key.strip() if scheme.lower() == "bearer" else request.headers.get("x-api-key", "")
