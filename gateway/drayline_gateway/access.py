"""Who is calling: API keys, and each tenant's request rate."""

import asyncio
import math
import time

from fastapi import Request
from sqlalchemy.exc import SQLAlchemyError

from drayline_server.api_keys import KeyRing, KeyStore, Tenant
from drayline_server.database import open_when_up
from drayline_server.database_threads import PROBE_DEADLINE_S, DatabaseThreads
from drayline_server.errors import Refusal
from drayline_server.settings import Settings

# How long a new key, a revocation or a changed limit may take to be noticed.
REFRESH_S = 1.0


class Access:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._ring = KeyRing(any=False, valid={})
        self._read_at = -math.inf
        self._reading: asyncio.Task[None] | None = None
        self._allowances: dict[str, tuple[float, float]] = {}

    def open(self) -> None:
        self._engine = open_when_up(self._settings.database_of("gateway"), connections=1)
        self._database = DatabaseThreads(self._engine)

    def close(self) -> None:
        self._database.close()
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

    async def can_read_keys(self) -> bool:
        try:
            await asyncio.wait_for(self._refresh(REFRESH_S), PROBE_DEADLINE_S)
        except (SQLAlchemyError, TimeoutError):
            return False
        return True

    async def _refresh(self, older_than_s: float) -> None:
        """All who wait share one reading, and so fail together and not in turn."""
        if time.monotonic() - self._read_at > older_than_s:
            if self._reading is None or self._reading.done():
                self._reading = asyncio.create_task(self._read())
                # Its waiters may all have left.
                self._reading.add_done_callback(lambda task: task.cancelled() or task.exception())
            await asyncio.shield(self._reading)

    async def _read(self) -> None:
        self._ring = await self._database.run(KeyStore(self._engine).ring)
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
