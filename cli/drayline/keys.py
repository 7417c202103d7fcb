"""`drayline keys`: run where the gateway's database can be reached."""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from pydantic import SecretStr, ValidationError
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from drayline.configuration import database, parts_with_databases, read_settings
from drayline.exits import CommandError
from drayline_server.api_keys import TENANT_NAME, KeyStore
from drayline_server.database import in_utc
from drayline_server.settings import Settings
from drayline_server.tables import DEFAULT_TENANT
from drayline_server.webhook_secrets import new_secret, rotate, secrets_of

Limits = dict[str, float | None]


@contextmanager
def _keys() -> Iterator[KeyStore]:
    with database(read_settings(), "gateway") as engine:
        yield KeyStore(engine)


def create(tenant: str, name: str | None, limits: Limits) -> None:
    _welcome(tenant)
    with _keys() as keys:
        key = keys.create(tenant, name)
    limit(tenant, limits)
    print(f"A key for {tenant}. It is not stored, so copy it now:", file=sys.stderr)
    print(key)


def limit(tenant: str, limits: Limits) -> None:
    """A limit that is not given stays, and 0 lifts one."""
    changes = {name: value or None for name, value in limits.items() if value is not None}
    with _keys() as keys:
        if not keys.limit(tenant, changes):
            raise CommandError(f"there is no tenant {tenant}")


def show(as_json: bool) -> None:
    with _keys() as keys:
        rows = [row._asdict() for row in keys.rows()]
    for row in rows:
        del row["digest"]
        for name in ("created_at", "revoked_at"):
            row[name] = row[name] and in_utc(row[name]).isoformat(timespec="seconds")
    if as_json:
        print(json.dumps(rows))
    elif rows:
        names = [name for name in rows[0] if any(row[name] is not None for row in rows)]
        table = Table(*names, box=box.SIMPLE_HEAD)
        for row in rows:
            table.add_row(*(Text(str(row[name] or "")) for name in names))
        Console(width=None if sys.stdout.isatty() else 200).print(table)
    else:
        print("There are no keys.")


def revoke(key_id: str) -> None:
    key_id = key_id.removeprefix("dl_").partition("_")[0]
    with _keys() as keys:
        if not keys.revoke(key_id):
            raise CommandError(f"there is no key {key_id}; `drayline keys list` gives the ids")
    print(f"Key {key_id} is revoked.")


def webhook_secret(tenant: str) -> None:
    settings = read_settings()
    master = _master(settings)
    _welcome(tenant)
    with database(settings, "gateway") as engine:
        print(secrets_of(engine, tenant, master)[0])


def rotate_webhook_secret(tenant: str, overlap_hours: float, from_input: bool) -> None:
    _master(read_settings())
    _require_name(tenant)
    secret = sys.stdin.readline().strip() if from_input else new_secret()
    try:
        Settings(webhook_secret=SecretStr(secret or "-"))
    except ValidationError:
        raise CommandError("a secret is 24 to 64 bytes in base64, after whsec_") from None
    if not from_input and tenant != DEFAULT_TENANT and not _is_known(tenant):
        raise CommandError(f"there is no tenant {tenant}")
    _set_secret(tenant, secret, timedelta(hours=overlap_hours))
    print(f"The old secret signs too, for {overlap_hours:g} hours more.", file=sys.stderr)
    print(secret)


def _master(settings: Settings) -> SecretStr:
    if settings.webhook_secret is None:
        raise CommandError("DRAYLINE_WEBHOOK_SECRET is not set")
    return settings.webhook_secret


def _require_name(tenant: str) -> None:
    if not re.fullmatch(TENANT_NAME, tenant):
        raise CommandError("a tenant's name is up to 64 small letters, digits, and . _ -")


def _is_known(tenant: str) -> bool:
    with _keys() as keys:
        return keys.limit(tenant, {})


def _welcome(tenant: str) -> None:
    """A new tenant gets a webhook secret of its own. `default` may have receivers already."""
    _require_name(tenant)
    if tenant != DEFAULT_TENANT and not _is_known(tenant):
        _set_secret(tenant, new_secret(), timedelta(0))
        with _keys() as keys:
            keys.add_tenant(tenant)


def _set_secret(tenant: str, secret: str, overlap: timedelta) -> None:
    settings = read_settings()
    for part in parts_with_databases(settings):
        with database(settings, part) as engine:
            rotate(engine, tenant, secret, overlap)
