"""API keys, stored as digests, and the tenants that they belong to."""

import hashlib
import hmac
import re
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from drayline_server.tables import api_keys, tenants

TENANT_NAME = "[a-z0-9][a-z0-9_.-]{0,63}"


@dataclass(frozen=True)
class Tenant:
    """A limit of None is no limit."""

    name: str
    requests_per_minute: int | None = None
    max_queued_jobs: int | None = None
    max_time_limit_s: float | None = None


@dataclass(frozen=True)
class KeyRing:
    """All keys at one moment. Revoked ones count as `any`, so revoking never opens the door."""

    any: bool
    valid: dict[str, tuple[str, Tenant]]

    def tenant_of(self, key: str) -> Tenant | None:
        shaped = re.fullmatch("dl_([0-9a-f]{12})_[0-9a-f]{64}", key)
        if shaped is None or shaped[1] not in self.valid:
            return None
        digest, tenant = self.valid[shaped[1]]
        return tenant if hmac.compare_digest(digest, _digest(key)) else None


class KeyStore:
    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine

    def add_tenant(self, tenant: str) -> None:
        add = sa.text("INSERT INTO tenants (name) VALUES (:name) ON CONFLICT DO NOTHING")
        with self._engine.begin() as connection:
            connection.execute(add, {"name": tenant})

    def create(self, tenant: str, name: str | None = None) -> str:
        """A new key. Only its digest is kept, so it cannot be shown again."""
        key_id = secrets.token_hex(6)
        key = f"dl_{key_id}_{secrets.token_hex(32)}"
        row = {"id": key_id, "tenant": tenant, "name": name, "digest": _digest(key)}
        self.add_tenant(tenant)
        with self._engine.begin() as connection:
            connection.execute(api_keys.insert(), row | {"created_at": datetime.now(UTC)})
        return key

    def limit(self, tenant: str, limits: dict[str, float | None]) -> bool:
        """Change the named limits. False if there is no such tenant."""
        change = tenants.update().where(tenants.c.name == tenant).values({"name": tenant, **limits})
        with self._engine.begin() as connection:
            return connection.execute(change).rowcount > 0

    def revoke(self, key_id: str) -> bool:
        since = sa.func.coalesce(api_keys.c.revoked_at, datetime.now(UTC))
        with self._engine.begin() as connection:
            revoke = api_keys.update().where(api_keys.c.id == key_id).values(revoked_at=since)
            return connection.execute(revoke).rowcount > 0

    def rows(self) -> list[Any]:
        limits = tenants.c["requests_per_minute", "max_queued_jobs", "max_time_limit_s"]
        query = sa.select(api_keys, *limits).join(tenants).order_by(api_keys.c.created_at)
        with self._engine.connect() as connection:
            return list(connection.execute(query))

    def ring(self) -> KeyRing:
        rows = self.rows()
        valid = {
            row.id: (
                row.digest,
                Tenant(
                    row.tenant, row.requests_per_minute, row.max_queued_jobs, row.max_time_limit_s
                ),
            )
            for row in rows
            if row.revoked_at is None
        }
        return KeyRing(bool(rows), valid)


def _digest(key: str) -> str:
    # A key is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(key.encode()).hexdigest()
