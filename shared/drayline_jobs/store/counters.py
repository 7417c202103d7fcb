"""Counts of ended jobs. They live in the database, so they outlast jobs and processes.

A job's transaction adds a row of its own, and so waits for no other job. Those rows are summed
into the shared ones from time to time.
"""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from drayline_jobs.store.tables import counters, endings, jobs, unlocked
from drayline_server.database import in_utc
from drayline_server.statements import Statement
from drayline_server.transactions import commit

# The last stands for infinity.
BUCKETS_S = (0.01, 0.05, 0.25, 1.0, 5.0, 15.0, 60.0, 300.0, 1800.0, 7200.0, 1e12)
BATCH = 5000

COUNTED_COLUMNS = jobs.c["id", "service", "operation", "created_at", "started_at"]

_END = Statement(endings.insert())
_ADD = sa.text(
    """
    INSERT INTO tallies
      (service, operation, outcome, wait_up_to_s, solve_up_to_s, jobs, wait_s, solve_s)
    VALUES (:service, :operation, :outcome, :wait_up_to_s, :solve_up_to_s, :jobs, :wait_s, :solve_s)
    ON CONFLICT (service, operation, outcome, wait_up_to_s, solve_up_to_s) DO UPDATE SET
      jobs = tallies.jobs + excluded.jobs,
      wait_s = tallies.wait_s + excluded.wait_s,
      solve_s = tallies.solve_s + excluded.solve_s
    """
)
_NAMES = counters.c.keys()
_KEY_LENGTH = len(counters.primary_key)


def count_job(connection: sa.Connection, job: Any, outcome: str) -> None:
    """Count a job in the transaction that ends it. `job` has the `COUNTED_COLUMNS` columns."""
    now = datetime.now(UTC)
    started = in_utc(job.started_at) if job.started_at else now
    row = {"job_id": job.id, "service": job.service, "operation": job.operation, "jobs": 1}
    for name, span in (("wait", started - in_utc(job.created_at)), ("solve", now - started)):
        row[f"{name}_s"] = seconds = max(0.0, span.total_seconds())
        row[f"{name}_up_to_s"] = next(limit for limit in BUCKETS_S if seconds <= limit)
    _END.rows(connection, row | {"outcome": str(outcome)})


def sum_endings(engine: sa.Engine, service: str) -> None:
    taken = endings.delete().where(unlocked(endings.c.job_id, endings.c.service == service, BATCH))

    def move(connection: sa.Connection) -> int:
        rows = connection.execute(taken.returning(*endings.c[tuple(_NAMES)])).all()
        groups: dict[tuple[Any, ...], list[tuple[Any, ...]]] = {}
        for row in rows:
            groups.setdefault(tuple(row[:_KEY_LENGTH]), []).append(tuple(row[_KEY_LENGTH:]))
        # In one order, so that two replicas cannot deadlock.
        for key, figures in sorted(groups.items()):
            sums = map(sum, zip(*figures, strict=True))
            connection.execute(_ADD, dict(zip(_NAMES, (*key, *sums), strict=True)))
        return len(rows)

    while commit(engine, move) == BATCH:
        pass


def counters_of(engine: sa.Engine, service: str) -> list[Any]:
    """Rows to be summed: several may have the same key."""
    both = [
        sa.select(*table.c[tuple(_NAMES)]).where(table.c.service == service)
        for table in (counters, endings)
    ]
    with engine.connect() as connection:
        return list(connection.execute(sa.union_all(*both)))
