"""Tenants and their keys, leases, the outbox, webhooks and tallies."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    moment = sa.DateTime(timezone=True)
    for column in (
        sa.Column("tenant", sa.String(64), nullable=False, server_default="default"),
        sa.Column("request_id", sa.String(64)),
        sa.Column("notes", sa.Text),
        sa.Column("published_at", moment),
        sa.Column("heard_at", moment),
    ):
        op.add_column("jobs", column)
    op.drop_index("jobs_by_idempotency_key", "jobs")
    op.create_index(
        "jobs_by_idempotency_key", "jobs", ["service", "tenant", "idempotency_key"], unique=True
    )
    op.create_index("jobs_by_tenant", "jobs", ["service", "tenant", "id"])
    op.create_index("jobs_by_end", "jobs", ["service", "finished_at"])
    op.create_table(
        "webhooks",
        sa.Column(
            "job_id", sa.String(32), sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("tries", sa.Integer, nullable=False),
        sa.Column("due_at", moment, nullable=False),
    )
    op.create_table(
        "tallies",
        sa.Column("service", sa.String(64), primary_key=True),
        sa.Column("operation", sa.String(64), primary_key=True),
        sa.Column("outcome", sa.String(16), primary_key=True),
        sa.Column("wait_up_to_s", sa.Double, primary_key=True),
        sa.Column("solve_up_to_s", sa.Double, primary_key=True),
        sa.Column("jobs", sa.BigInteger, nullable=False),
        sa.Column("wait_s", sa.Double, nullable=False),
        sa.Column("solve_s", sa.Double, nullable=False),
    )
    op.create_table(
        "tenants",
        sa.Column("name", sa.String(64), primary_key=True),
        sa.Column("requests_per_minute", sa.Integer),
        sa.Column("max_queued_jobs", sa.Integer),
        sa.Column("max_time_limit_s", sa.Double),
    )
    op.create_table(
        "api_keys",
        sa.Column("id", sa.String(16), primary_key=True),
        sa.Column("tenant", sa.String(64), sa.ForeignKey("tenants.name"), nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("digest", sa.String(64), nullable=False),
        sa.Column("created_at", moment, nullable=False),
        sa.Column("revoked_at", moment),
    )
