"""`drayline keys`: run where the gateway's database can be reached."""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console

from drayline.configuration import database, read_settings
from drayline.exits import CommandError
from drayline.report import table_of
from drayline_jobs.store.records import in_utc
from drayline_jobs.webhooks.sender import secret_of
from drayline_server.api_keys import TENANT_NAME, KeyStore

Limits = dict[str, float | None]


@contextmanager
def _keys() -> Iterator[KeyStore]:
    with database(read_settings(), "gateway") as engine:
        yield KeyStore(engine)


def create(tenant: str, name: str | None, limits: Limits) -> None:
    if not re.fullmatch(TENANT_NAME, tenant):
        raise CommandError("a tenant's name is up to 64 small letters, digits, and . _ -")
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
        Console(width=None if sys.stdout.isatty() else 200).print(table_of(rows))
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
    if settings.webhook_secret is None:
        raise CommandError("DRAYLINE_WEBHOOK_SECRET is not set")
    print(secret_of(tenant, settings))
