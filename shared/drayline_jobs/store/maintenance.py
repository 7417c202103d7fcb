"""A service's jobs across all tenants: how many wait, and which have been kept long enough."""

from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from drayline_jobs.store.tables import jobs, unlocked, webhooks
from drayline_schemas.jobs import Status
from drayline_server.database import in_utc
from drayline_server.transactions import allow, commit

BATCH = 200
# Their requests may be large.
DELETE_PATIENCE_S = 120


def is_reachable(engine: sa.Engine) -> bool:
    try:
        with engine.connect() as connection:
            connection.execute(sa.select(jobs.c.id).limit(1))
    except sa.exc.SQLAlchemyError:
        return False
    return True


def unfinished(engine: sa.Engine, service: str) -> dict[tuple[str, str], tuple[int, float]]:
    """For each unfinished status and lane: the number of jobs, and the oldest's age in seconds."""
    groups = (jobs.c.status, jobs.c.lane)
    query = sa.select(*groups, sa.func.count(), sa.func.min(jobs.c.created_at)).where(
        jobs.c.service == service, jobs.c.status.in_([Status.QUEUED, Status.RUNNING])
    )
    with engine.connect() as connection:
        return {
            (status, lane): (count, (datetime.now(UTC) - in_utc(oldest)).total_seconds())
            for status, lane, count, oldest in connection.execute(query.group_by(*groups))
        }


def expire(engine: sa.Engine, service: str, keep_days: float) -> None:
    """Remove jobs that ended long ago, in short transactions. A pending webhook keeps its job."""
    old = sa.and_(
        jobs.c.service == service,
        jobs.c.finished_at < datetime.now(UTC) - timedelta(days=keep_days),
        ~sa.exists().where(webhooks.c.job_id == jobs.c.id),
    )

    def delete(connection: sa.Connection) -> int:
        allow(connection, DELETE_PATIENCE_S)
        return connection.execute(jobs.delete().where(unlocked(jobs.c.id, old, BATCH))).rowcount

    while commit(engine, delete) == BATCH:
        pass
