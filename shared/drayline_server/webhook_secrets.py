"""The secrets with which each tenant's webhooks are signed."""

import base64
import hmac
import secrets
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from pydantic import SecretStr

from drayline_server.database import in_utc
from drayline_server.settings import signing_key
from drayline_server.tables import DEFAULT_TENANT, webhook_secrets


def new_secret() -> str:
    return _written(secrets.token_bytes(32))


def secrets_of(engine: sa.Engine, tenant: str, master: SecretStr) -> list[str]:
    """The tenant's secret and, for a while after a rotation, the one before it."""
    with engine.connect() as connection:
        row = connection.execute(_row_of(tenant)).first()
    if row is None:
        return [_derived(tenant, master)]
    if in_utc(row.previous_until) <= datetime.now(UTC):
        return [row.secret]
    return [row.secret, row.previous or _derived(tenant, master)]


def rotate(engine: sa.Engine, tenant: str, secret: str, overlap: timedelta) -> None:
    values = {"secret": secret, "previous_until": datetime.now(UTC) + overlap}
    with engine.begin() as connection:
        if (row := connection.execute(_row_of(tenant)).first()) is None:
            connection.execute(webhook_secrets.insert().values(tenant=tenant, **values))
        else:
            previous = row.previous if row.secret == secret else row.secret
            change = webhook_secrets.update().where(webhook_secrets.c.tenant == tenant)
            connection.execute(change.values(previous=previous, **values))


def _row_of(tenant: str) -> sa.Executable:
    return sa.select(webhook_secrets).where(webhook_secrets.c.tenant == tenant)


def _derived(tenant: str, master: SecretStr) -> str:
    """What receivers verify with until their tenant has a secret of its own."""
    key = signing_key(master)
    if tenant != DEFAULT_TENANT:
        key = hmac.digest(key, f"tenant {tenant}".encode(), "sha256")
    return _written(key)


def _written(key: bytes) -> str:
    return "whsec_" + base64.b64encode(key).decode()
