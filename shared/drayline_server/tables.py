"""The tables that the gateway and the services share, as the latest migration leaves them."""

import sqlalchemy as sa

metadata = sa.MetaData()

# Owns the jobs that are submitted while the suite has no keys.
DEFAULT_TENANT = "default"

tenants = sa.Table(
    "tenants",
    metadata,
    sa.Column("name", sa.String(64), primary_key=True),
    sa.Column("requests_per_minute", sa.Integer),
    sa.Column("max_queued_jobs", sa.Integer),
    sa.Column("max_time_limit_s", sa.Double),
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", sa.String(16), primary_key=True),
    sa.Column("tenant", sa.String(64), sa.ForeignKey("tenants.name"), nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("digest", sa.String(64), nullable=False),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("revoked_at", sa.DateTime(timezone=True)),
)

# A tenant without a row, or a row without `previous`, has one from DRAYLINE_WEBHOOK_SECRET.
webhook_secrets = sa.Table(
    "webhook_secrets",
    metadata,
    sa.Column("tenant", sa.String(64), primary_key=True),
    sa.Column("secret", sa.Text, nullable=False),
    sa.Column("previous", sa.Text),
    sa.Column("previous_until", sa.DateTime(timezone=True), nullable=False),
)

# One row: the oldest revision whose processes can use these tables.
compatibility = sa.Table(
    "compatibility", metadata, sa.Column("oldest_revision", sa.Integer, nullable=False)
)
