"""The tables as the latest migration leaves them."""

import sqlalchemy as sa

metadata = sa.MetaData()

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("service", sa.String(64), nullable=False),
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
    # JSON texts.
    sa.Column("progress", sa.Text),
    sa.Column("error", sa.Text),
    sa.Column("summary", sa.Text),
    sa.Index("jobs_by_queue", "service", "status", "lane", "id"),
    sa.Index("jobs_by_idempotency_key", "service", "idempotency_key", unique=True),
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
