"""Turns for tenants, requests in parts, endings to count, webhook secrets and compatibility."""

import sqlalchemy as sa
from alembic import op

revision = "4"
down_revision = "3"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("used_s", sa.Double))
    op.add_column("webhooks", sa.Column("receiver", sa.Text))
    op.drop_index("jobs_by_queue", "jobs")
    op.create_index("jobs_by_queue", "jobs", ["service", "status", "lane", "tenant", "id"])
    op.create_index("jobs_by_start", "jobs", ["service", "lane", "tenant", "started_at"])
    op.create_table(
        "job_request_parts",
        sa.Column(
            "job_id", sa.String(32), sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "endings",
        sa.Column("job_id", sa.String(32), primary_key=True),
        sa.Column("service", sa.String(64), nullable=False),
        sa.Column("operation", sa.String(64), nullable=False),
        sa.Column("outcome", sa.String(16), nullable=False),
        sa.Column("wait_up_to_s", sa.Double, nullable=False),
        sa.Column("solve_up_to_s", sa.Double, nullable=False),
        sa.Column("jobs", sa.BigInteger, nullable=False),
        sa.Column("wait_s", sa.Double, nullable=False),
        sa.Column("solve_s", sa.Double, nullable=False),
    )
    op.create_table(
        "webhook_secrets",
        sa.Column("tenant", sa.String(64), primary_key=True),
        sa.Column("secret", sa.Text, nullable=False),
        sa.Column("previous", sa.Text),
        sa.Column("previous_until", sa.DateTime(timezone=True), nullable=False),
    )
    op.create_table("compatibility", sa.Column("oldest_revision", sa.Integer, nullable=False))
    op.execute("INSERT INTO compatibility VALUES (4)")
