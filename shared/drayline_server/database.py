"""Opening SQLite or PostgreSQL, and bringing its tables up to date."""

import logging
import threading
import time
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from drayline_server.logs import cause, event

# Any number that no other user of the database locks.
_MIGRATION_LOCK = 0x447261796C696E65

# A link that goes silent must fail a statement within seconds, not hang it.
_POSTGRES_PATIENCE = {
    "connect_timeout": "5",
    "tcp_user_timeout": "15000",
    "keepalives_idle": "10",
    "keepalives_interval": "3",
}
START_PATIENCE_S = 60

# Alembic keeps its context in module globals.
_migrating = threading.Lock()


def open_database(url: str) -> sa.Engine:
    """An engine on a database that has the latest tables."""
    address = sa.make_url(url)
    if address.drivername in ("postgres", "postgresql"):
        address = address.set(drivername="postgresql+psycopg")
    pool: dict[str, Any] = {"pool_size": 8, "max_overflow": 16, "hide_parameters": True}
    if address.get_backend_name() == "sqlite":
        Path(address.database or ".").parent.mkdir(parents=True, exist_ok=True)
        engine = sa.create_engine(address, connect_args={"timeout": 60}, **pool)
        sa.event.listen(engine, "connect", _configure_sqlite)
    else:
        address = address.update_query_dict({**_POSTGRES_PATIENCE, **address.normalized_query})
        pool |= {"pool_size": 4, "max_overflow": 4, "pool_timeout": 10, "pool_pre_ping": True}
        engine = sa.create_engine(address, **pool)
    migrate(engine)
    return engine


def open_when_up(url: str) -> sa.Engine:
    """As `open_database`, but wait for a database server that is itself still starting."""
    deadline = time.monotonic() + START_PATIENCE_S
    while True:
        try:
            return open_database(url)
        except sa.exc.OperationalError as error:
            if url.startswith("sqlite") or time.monotonic() > deadline:
                raise
            event("the database cannot be reached yet", logging.WARNING, error=cause(error))
            time.sleep(1)


def migrate(engine: sa.Engine, revision: str = "head") -> None:
    """Upgrade in one transaction, under a lock, so that services may start together."""
    config = Config()
    location = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", location.replace("%", "%%"))
    with _migrating, engine.begin() as connection:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        config.attributes["connection"] = connection
        command.upgrade(config, revision)


def _configure_sqlite(connection: Any, _record: object) -> None:
    # FULL: an acknowledged job survives a power cut, not only a crash.
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
    connection.execute(f"PRAGMA journal_size_limit={64 * 2**20}")
