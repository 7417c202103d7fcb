"""Jobs, their requests and their plans."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "jobs",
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
        sa.Column("progress", sa.Text),
        sa.Column("error", sa.Text),
        sa.Column("summary", sa.Text),
    )
    op.create_index("jobs_by_queue", "jobs", ["service", "status", "lane", "id"])
    op.create_index("jobs_by_idempotency_key", "jobs", ["service", "idempotency_key"], unique=True)
    for name in ("job_requests", "job_plans"):
        job_id = sa.ForeignKey("jobs.id", ondelete="CASCADE")
        op.create_table(
            name,
            sa.Column("job_id", sa.String(32), job_id, primary_key=True),
            sa.Column("body", sa.LargeBinary, nullable=False),
        )
