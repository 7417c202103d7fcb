"""The same store tests on SQLite and, with DRAYLINE_TEST_POSTGRES_URL, on PostgreSQL."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from drayline_jobs.operation import Lane
from drayline_jobs.snapshot import Snapshot
from drayline_jobs.store import maintenance
from drayline_jobs.store.claims import ClaimStore
from drayline_jobs.store.counters import counters_of
from drayline_jobs.store.jobs import JobStore, KeyReused, QueueFull
from drayline_jobs.store.records import NewJob
from drayline_jobs.store.tables import metadata, plans, requests
from drayline_schemas.jobs import Progress, ResultSummary, Status
from drayline_server.database import migrate, open_database
from tests.support.cluster import needed, own_database

JOB = NewJob("pick", Lane.LONG, b'{"problem": "\xc3\xa4"}', 60, label="'; drop table jobs; --")
SUMMARY = ResultSummary(
    outcome="feasible",
    stopped_by=None,
    objective=5,
    bound=None,
    gap=None,
    costs={"item": 5},
    baseline=None,
    warnings=[],
    reasons=[],
)
SNAPSHOT = Snapshot(Progress(objective=5), SUMMARY, b'{"item":"A"}')


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.extended)])
def url(request, tmp_path):
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path}/new/jobs.sqlite3"
    else:
        with own_database(needed("DRAYLINE_TEST_POSTGRES_URL")) as url:
            yield url


@pytest.fixture
def engine(url):
    engine = open_database(url)
    yield engine
    engine.dispose()


@pytest.fixture
def store(engine):
    return JobStore(engine, "drill")


@pytest.fixture
def attempts(engine):
    return ClaimStore(engine, "drill")


def test_migrations_give_the_declared_tables_and_can_run_again(engine, url, store):
    job_id = store.add(JOB, 9)
    open_database(url).dispose()
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    job = store.status(job_id)
    assert (job.status, job.label) == ("queued", JOB.label)
    assert abs(job.created_at - datetime.now(UTC)) < timedelta(minutes=5)


def test_lanes_are_first_come_first_served_and_services_are_apart(engine, store, attempts):
    first, _, quick = (store.add(job, 9) for job in (JOB, JOB, replace(JOB, lane=Lane.QUICK)))
    assert attempts.next_queued(Lane.LONG) == (first, "pick")
    assert attempts.next_queued(Lane.QUICK) == (quick, "pick")
    counts = {key: count for key, (count, _) in maintenance.unfinished(engine, "drill").items()}
    assert counts == {("queued", "long"): 2, ("queued", "quick"): 1}
    assert ClaimStore(engine, "other").claim(first) is None
    assert JobStore(engine, "other").job(first) is None
    with pytest.raises(QueueFull):
        store.add(JOB, 2)


def test_one_of_many_racing_claims_wins(store, attempts):
    job_id = store.add(JOB, 9)
    with ThreadPoolExecutor(6) as pool:
        [claim] = filter(None, pool.map(attempts.claim, [job_id] * 6))
    assert (claim.attempt, claim.body) == (1, JOB.body)


def test_racing_submissions_with_one_key_make_one_job(store):
    keyed = replace(JOB, idempotency_key="k", fingerprint="a")
    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(store.add, [keyed] * 6, [9] * 6))) == 1
    with pytest.raises(KeyReused):
        store.add(replace(keyed, fingerprint="b"), 9)
    assert len(store.page(10)) == 1


def test_a_retry_gets_the_best_plan_and_a_stale_attempt_cannot_write(store, attempts):
    job_id = store.add(JOB, 9)
    stale = attempts.claim(job_id)
    attempts.save(stale, SNAPSHOT)
    attempts.recover(most_lost=5)
    fresh = attempts.claim(job_id)
    assert (fresh.attempt, fresh.earlier_summary, fresh.earlier_plan) == (2, SUMMARY, SNAPSHOT.plan)
    assert not attempts.is_wanted(stale)
    assert not attempts.save(stale, replace(SNAPSHOT, plan=b"{}"), Status.SUCCEEDED)
    assert attempts.save(fresh, replace(SNAPSHOT, plan=None), Status.SUCCEEDED)
    assert not attempts.save(fresh, SNAPSHOT, Status.FAILED)
    job = store.job(job_id)
    assert (job.status.status, job.plan) == ("succeeded", SNAPSHOT.plan)


def test_a_cancel_survives_the_death_of_the_service(store, attempts):
    job_id = store.add(JOB, 9)
    claim = attempts.claim(job_id)
    attempts.save(claim, SNAPSHOT)
    store.cancel(job_id)
    assert not attempts.is_wanted(claim)
    attempts.recover(most_lost=5)
    job = store.job(job_id)
    assert (job.status.status, job.plan) == ("cancelled", SNAPSHOT.plan)
    assert ResultSummary.model_validate_json(job.summary).stopped_by == "cancel"


def test_only_lost_attempts_count_towards_giving_up(store, attempts):
    job_id = store.add(JOB, 9)
    for _ in range(3):
        attempts.hand_back(attempts.claim(job_id))
    for expected in ("queued", "failed"):
        attempts.claim(job_id)
        attempts.recover(most_lost=2)
        assert store.status(job_id).status == expected
    assert store.status(job_id).error.code == "worker_lost"


def test_delete_leaves_no_body_behind(engine, store, attempts):
    job_id = store.add(JOB, 9)
    claim = attempts.claim(job_id)
    attempts.save(claim, SNAPSHOT)
    assert store.delete(job_id)
    assert not attempts.save(claim, SNAPSHOT)
    with engine.connect() as connection:
        assert [connection.execute(sa.select(t)).all() for t in (requests, plans)] == [[], []]


def test_a_job_of_the_first_table_format_opens_whole(url, tmp_path):
    (tmp_path / "new").mkdir()
    old = sa.create_engine(url.replace("postgresql:", "postgresql+psycopg:"))
    migrate(old, "1")
    job_id = "a" * 32
    with old.begin() as connection:
        columns = "id, service, operation, lane, status, time_limit_s, created_at, attempts"
        values = f"'{job_id}', 'drill', 'pick', 'long', 'queued', 60, '2026-01-02 03:04:05', 0"
        connection.exec_driver_sql(
            f"INSERT INTO jobs ({columns}, lost_attempts, cancel_requested) "
            f"VALUES ({values}, 0, false)"
        )
        connection.execute(requests.insert(), {"job_id": job_id, "body": JOB.body})
    old.dispose()
    engine = open_database(url)
    assert JobStore(engine, "drill").status(job_id).status == "queued"
    assert ClaimStore(engine, "drill").claim(job_id).body == JOB.body
    engine.dispose()


def test_a_tenant_reaches_only_its_own_jobs_keys_and_queue_share(engine, store):
    other, keyed = JobStore(engine, "drill", "other"), replace(JOB, idempotency_key="k")
    job_id = store.add(keyed, 9)
    other.cancel(job_id)
    assert not any(
        reach(job_id) for reach in (other.status, other.job, other.request, other.delete)
    )
    assert (other.page(9), store.status(job_id).status) == ([], "queued")
    own = other.add(keyed, 9, most_of_tenant=1)
    assert own != job_id
    assert other.add(keyed, 9, most_of_tenant=1) == own
    with pytest.raises(QueueFull):
        other.add(JOB, 9, most_of_tenant=1)


def test_only_finished_jobs_expire_and_their_tally_stays(engine, store, attempts):
    done, owed, waiting = (
        store.add(replace(JOB, webhook_url=hook), 9) for hook in (None, "http://127.0.0.1/", None)
    )
    attempts.save(attempts.claim(done), SNAPSHOT, Status.SUCCEEDED)
    store.cancel(owed)
    maintenance.expire(engine, "drill", keep_days=1)
    assert len(store.page(9)) == 3
    maintenance.expire(engine, "drill", keep_days=0)
    assert [job.id for job in store.page(9)] == [waiting, owed]
    tallied = sorted((row.outcome, row.jobs) for row in counters_of(engine, "drill"))
    assert tallied == [("cancelled", 1), ("feasible", 1)]
