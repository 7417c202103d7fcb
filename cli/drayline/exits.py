"""How the command ends."""

from enum import IntEnum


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
