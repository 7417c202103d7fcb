"""Requests go in and out in parts, so that none is ever whole in a service's memory.

The first part is in `job_requests`. Earlier releases stored all of a request there.
"""

from collections.abc import Iterator
from itertools import count

import sqlalchemy as sa

from drayline_jobs.store.tables import request_parts, requests
from drayline_server.spools import Body, pieces_of
from drayline_server.statements import Statement

# Fits a socket's buffer, so the database need not wait for its reader while it holds a lock.
SMALL = 32 * 1024
# PostgreSQL cannot send a value of 512 MiB as text.
SLICE = 32 * 2**20

#: A request's body if it is small, and else NULL.
IF_SMALL = sa.case((sa.func.length(requests.c.body) <= SMALL, requests.c.body))

_ADD_FIRST = Statement(requests.insert())
_ADD_PART = Statement(request_parts.insert())
_SLICE = sa.select(
    sa.func.substr(requests.c.body, sa.bindparam("start"), SLICE, type_=sa.LargeBinary)
).where(requests.c.job_id == sa.bindparam("job_id"))
_PART = sa.select(request_parts.c.body).where(
    request_parts.c.job_id == sa.bindparam("job_id"),
    request_parts.c.number == sa.bindparam("number"),
)


def write(connection: sa.Connection, job_id: str, body: Body) -> None:
    parts = pieces_of(body)
    _ADD_FIRST.rows(connection, {"job_id": job_id, "body": next(parts, b"")})
    for number, part in enumerate(parts, 1):
        _ADD_PART.rows(connection, {"job_id": job_id, "number": number, "body": part})


def read(engine: sa.Engine, job_id: str) -> Iterator[bytes]:
    """Holds no connection between parts. Ends early if the job is deleted meanwhile."""

    def fetch(query: sa.Executable, **given: int) -> bytes:
        with engine.connect() as connection:
            return connection.scalar(query, {"job_id": job_id, **given}) or b""

    for start in count(1, SLICE):
        yield (part := fetch(_SLICE, start=start))
        if len(part) < SLICE:
            break
    for number in count(1):
        if not (part := fetch(_PART, number=number)):
            return
        yield part
