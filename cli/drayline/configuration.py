"""Settings and databases for commands, with their faults as plain messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pydantic import ValidationError

from drayline.exits import CommandError, Exit
from drayline_schemas.suite import SERVICES
from drayline_server.settings import Settings

if TYPE_CHECKING:
    from sqlalchemy import Engine


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (
            "".join(f"DRAYLINE_{str(name).upper()}: " for name in fault["loc"][:1])
            + fault["msg"].removeprefix("Value error, ")
            for fault in error.errors()
        )
        raise CommandError("; ".join(faults)) from None


@contextmanager
def database(settings: Settings, part: str) -> Iterator["Engine"]:
    # Not at the top: the suite's solver processes are forked from here, and have no use for it.
    import sqlalchemy as sa

    from drayline_server.database import TablesTooNew, open_database

    try:
        engine = open_database(settings.database_of(part))
        yield engine
    except sa.exc.ArgumentError:
        raise CommandError("DRAYLINE_DATABASE_URL is not a database URL") from None
    except (sa.exc.DBAPIError, OSError, TablesTooNew) as error:
        message = f"the database cannot be used: {getattr(error, 'orig', error)}"
        raise CommandError(message, Exit.FAILURE) from None
    engine.dispose()


def parts_with_databases(settings: Settings) -> list[str]:
    return ["gateway"] if settings.database_url else ["gateway", *SERVICES]


def migrate() -> None:
    settings = read_settings()
    for part in parts_with_databases(settings):
        with database(settings, part):
            pass
    print("The tables are up to date.")
