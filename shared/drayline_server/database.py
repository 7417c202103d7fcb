"""Opening SQLite or PostgreSQL, and bringing its tables up to date."""

import logging
import threading
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from drayline_server.logs import cause, event
from drayline_server.tables import compatibility
from drayline_server.transactions import allow

# The latest migration.
REVISION = 4
START_PATIENCE_S = 60
MIGRATION_PATIENCE_S = 600

# Any number that no other user of the database locks.
_MIGRATION_LOCK = 0x447261796C696E65

# Alembic keeps its context in module globals.
_migrating = threading.Lock()


class TablesTooNew(Exception):
    """A later release has changed the tables in a way that this one would misread."""


def open_database(url: str, connections: int = 4) -> sa.Engine:
    """An engine on a database whose tables this release can use.

    It opens at most so many `connections` to PostgreSQL.
    """
    address = sa.make_url(url)
    if address.get_backend_name() == "sqlite":
        Path(address.database or ".").parent.mkdir(parents=True, exist_ok=True)
        pool: dict[str, Any] = {"pool_size": 8, "max_overflow": 16, "pool_use_lifo": True}
        engine = sa.create_engine(
            address, connect_args={"timeout": 60}, hide_parameters=True, **pool
        )
        sa.event.listen(engine, "connect", _configure_sqlite)
    else:
        from drayline_server import postgres

        if address.drivername in ("postgres", "postgresql"):
            address = address.set(drivername="postgresql+psycopg")
        engine = postgres.create_engine(address, connections)
    with engine.connect() as connection:
        is_usable = _is_up_to_date(connection)
    if not is_usable:
        migrate(engine)
    return engine


def open_when_up(url: str, connections: int) -> sa.Engine:
    """As `open_database`, but wait for a database server that is itself still starting."""
    deadline = time.monotonic() + START_PATIENCE_S
    while True:
        try:
            return open_database(url, connections)
        except TablesTooNew as error:
            event(str(error), logging.ERROR)
            raise
        except sa.exc.OperationalError as error:
            if url.startswith("sqlite") or time.monotonic() > deadline:
                raise
            event("the database cannot be reached yet", logging.WARNING, error=cause(error))
            time.sleep(1)


def migrate(engine: sa.Engine, revision: str = "head") -> None:
    """Upgrade in one transaction, under a lock, so that services may start together."""
    # Most starts have nothing to migrate, and Alembic takes a while to import.
    from alembic import command
    from alembic.config import Config

    config = Config()
    location = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", location.replace("%", "%%"))
    with _migrating, engine.begin() as connection:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            allow(connection, MIGRATION_PATIENCE_S)
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        if not _is_up_to_date(connection):
            config.attributes["connection"] = connection
            command.upgrade(config, revision)


def in_utc(moment: datetime) -> datetime:
    # SQLite drops the zone; PostgreSQL answers in the session's.
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _is_up_to_date(connection: sa.Connection) -> bool:
    """Tables of a later release count, unless one of its migrations has said otherwise."""
    if not sa.inspect(connection).has_table("alembic_version"):
        return False
    found = int(connection.scalar(sa.text("SELECT version_num FROM alembic_version")) or 0)
    if found > REVISION and connection.execute(sa.select(compatibility)).scalar_one() > REVISION:
        raise TablesTooNew(
            f"the tables are of revision {found}, which this release (revision {REVISION}) "
            "cannot use; upgrade it"
        )
    return found >= REVISION


def _configure_sqlite(connection: Any, _record: object) -> None:
    # FULL: an acknowledged job survives a power cut, not only a crash.
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
    connection.execute(f"PRAGMA journal_size_limit={64 * 2**20}")
