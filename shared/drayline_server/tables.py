"""The tables of tenants and keys, as the latest migration leaves them."""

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
