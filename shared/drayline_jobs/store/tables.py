"""The tables of jobs, as the latest migration leaves them."""

from typing import Any

import sqlalchemy as sa

from drayline_server.tables import DEFAULT_TENANT, metadata

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("service", sa.String(64), nullable=False),
    sa.Column("tenant", sa.String(64), nullable=False, server_default=DEFAULT_TENANT),
    sa.Column("operation", sa.String(64), nullable=False),
    sa.Column("lane", sa.String(16), nullable=False),
    sa.Column("status", sa.String(16), nullable=False),
    sa.Column("label", sa.Text),
    sa.Column("time_limit_s", sa.Double, nullable=False),
    sa.Column("idempotency_key", sa.String(255)),
    sa.Column("fingerprint", sa.String(64)),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("started_at", sa.DateTime(timezone=True)),
    sa.Column("finished_at", sa.DateTime(timezone=True)),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("lost_attempts", sa.Integer, nullable=False),
    sa.Column("cancel_requested", sa.Boolean, nullable=False),
    sa.Column("request_id", sa.String(64)),
    # When the broker confirmed its message, and when its worker last renewed its lease.
    sa.Column("published_at", sa.DateTime(timezone=True)),
    sa.Column("heard_at", sa.DateTime(timezone=True)),
    # The part of its time limit that went into the plan which it has.
    sa.Column("used_s", sa.Double),
    # JSON texts. `notes` are the warnings from reading its files.
    sa.Column("notes", sa.Text),
    sa.Column("progress", sa.Text),
    sa.Column("error", sa.Text),
    sa.Column("summary", sa.Text),
    sa.Index("jobs_by_queue", "service", "status", "lane", "tenant", "id"),
    sa.Index("jobs_by_start", "service", "lane", "tenant", "started_at"),
    sa.Index("jobs_by_idempotency_key", "service", "tenant", "idempotency_key", unique=True),
    sa.Index("jobs_by_tenant", "service", "tenant", "id"),
    sa.Index("jobs_by_end", "service", "finished_at"),
)


def _bodies(name: str) -> sa.Table:
    """Large JSON documents have tables of their own, which status queries never touch."""
    job_id = sa.ForeignKey("jobs.id", ondelete="CASCADE")
    return sa.Table(
        name,
        metadata,
        sa.Column("job_id", sa.String(32), job_id, primary_key=True),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )


requests = _bodies("job_requests")
plans = _bodies("job_plans")
sources = _bodies("job_sources")

request_parts = sa.Table(
    "job_request_parts",
    metadata,
    sa.Column(
        "job_id", sa.String(32), sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True
    ),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("body", sa.LargeBinary, nullable=False),
)

webhooks = sa.Table(
    "webhooks",
    metadata,
    sa.Column(
        "job_id", sa.String(32), sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True
    ),
    sa.Column("url", sa.Text, nullable=False),
    # The URL's host and port.
    sa.Column("receiver", sa.Text),
    sa.Column("tries", sa.Integer, nullable=False),
    sa.Column("due_at", sa.DateTime(timezone=True), nullable=False),
)

counters = sa.Table(
    "tallies",
    metadata,
    sa.Column("service", sa.String(64), primary_key=True),
    sa.Column("operation", sa.String(64), primary_key=True),
    sa.Column("outcome", sa.String(16), primary_key=True),
    sa.Column("wait_up_to_s", sa.Double, primary_key=True),
    sa.Column("solve_up_to_s", sa.Double, primary_key=True),
    sa.Column("jobs", sa.BigInteger, nullable=False),
    sa.Column("wait_s", sa.Double, nullable=False),
    sa.Column("solve_s", sa.Double, nullable=False),
)

# Ended jobs that are not yet part of `counters`.
endings = sa.Table(
    "endings",
    metadata,
    sa.Column("job_id", sa.String(32), primary_key=True),
    *(sa.Column(column.name, column.type, nullable=False) for column in counters.c),
)


def unlocked(
    key: sa.Column[Any], which: sa.ColumnElement[bool], most: int | None = None
) -> sa.ColumnElement[bool]:
    """`which`, without rows that another transaction holds: its process may have gone silent."""
    free = sa.select(key).where(which).limit(most).correlate(None)
    return key.in_(free.with_for_update(skip_locked=True, key_share=True))
