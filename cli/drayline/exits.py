"""How the command ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

import typer


class Exit(IntEnum):
    PLAN = 0
    FAILURE = 1
    BAD_INPUT = 2
    NO_PLAN = 3


class CommandError(Exception):
    """Ends the command with a message and no traceback."""

    def __init__(self, message: str, code: Exit = Exit.BAD_INPUT) -> None:
        super().__init__(message)
        self.code = code


@contextmanager
def reporting() -> Iterator[None]:
    try:
        yield
    except CommandError as error:
        # The message may quote a file, which must not get to steer the terminal.
        text = "".join(c if c.isprintable() or c == "\n" else " " for c in str(error))
        typer.echo(f"drayline: {text}", err=True)
        raise typer.Exit(error.code) from None
