"""One JSON object a line on standard error, each with the id of the request that caused it."""

import json
import logging
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime

log = logging.getLogger("drayline")
request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


def event(name: str, level: int = logging.INFO, **fields: object) -> None:
    """`fields` never hold a key, a label or any part of a problem."""
    if log.isEnabledFor(level):
        # Not `log.log`, which would search the stack for a line number that we do not print.
        log.handle(log.makeRecord(log.name, level, "", 0, name, (), None, extra={"fields": fields}))


def cause(error: BaseException) -> str:
    """The kind of a failure. Its message may quote a password or the caller's data."""
    original = getattr(error, "orig", None) or error
    detail = getattr(original, "sqlite_errorname", None) or getattr(original, "sqlstate", None)
    return " ".join(filter(None, (type(original).__name__, detail)))


class _Lines(logging.Formatter):
    def __init__(self, part: str) -> None:
        super().__init__()
        self._part = part

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "part": self._part,
            "message": record.getMessage().strip(),
            "request_id": request_id.get(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and (error := record.exc_info[1]):
            frames = traceback.extract_tb(error.__traceback__)
            line["error"] = cause(error)
            line["frames"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
        return json.dumps({name: value for name, value in line.items() if value is not None})


def log_as_json(part: str, level: str) -> None:
    """Libraries are heard from warnings up: below that they log addresses and statements."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Lines(part))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    log.setLevel(level.upper())
