"""Counts of ended jobs. They live in the database, so they outlast jobs and processes."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from drayline_jobs.store.records import in_utc
from drayline_jobs.store.tables import counters, jobs

# The last stands for infinity.
BUCKETS_S = (0.01, 0.05, 0.25, 1.0, 5.0, 15.0, 60.0, 300.0, 1800.0, 7200.0, 1e12)

COUNTED_COLUMNS = (jobs.c.service, jobs.c.operation, jobs.c.created_at, jobs.c.started_at)

_ADD = sa.text(
    """
    INSERT INTO tallies
      (service, operation, outcome, wait_up_to_s, solve_up_to_s, jobs, wait_s, solve_s)
    VALUES (:service, :operation, :outcome, :wait_up_to_s, :solve_up_to_s, 1, :wait_s, :solve_s)
    ON CONFLICT (service, operation, outcome, wait_up_to_s, solve_up_to_s) DO UPDATE SET
      jobs = tallies.jobs + 1,
      wait_s = tallies.wait_s + excluded.wait_s,
      solve_s = tallies.solve_s + excluded.solve_s
    """
)


def count_job(connection: sa.Connection, job: Any, outcome: str) -> None:
    """Count a job in the transaction that ends it. `job` has the `COUNTED_COLUMNS` columns."""
    now = datetime.now(UTC)
    started = in_utc(job.started_at) if job.started_at else now
    row: dict[str, object] = {"service": job.service, "operation": job.operation}
    for name, span in (("wait", started - in_utc(job.created_at)), ("solve", now - started)):
        row[f"{name}_s"] = seconds = max(0.0, span.total_seconds())
        row[f"{name}_up_to_s"] = next(limit for limit in BUCKETS_S if seconds <= limit)
    connection.execute(_ADD, row | {"outcome": str(outcome)})


def counters_of(engine: sa.Engine, service: str) -> list[Any]:
    with engine.connect() as connection:
        return list(connection.execute(sa.select(counters).where(counters.c.service == service)))
