"""The same store tests on SQLite and, with DRAYLINE_TEST_POSTGRES_URL, on PostgreSQL."""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from drayline_jobs.operation import Lane
from drayline_jobs.snapshot import Snapshot
from drayline_jobs.store import maintenance, request_parts
from drayline_jobs.store.claims import ClaimStore
from drayline_jobs.store.counters import counters_of, sum_endings
from drayline_jobs.store.jobs import JobStore, KeyReused, QueueFull
from drayline_jobs.store.records import NewJob
from drayline_jobs.store.tables import metadata, plans, requests
from drayline_schemas.jobs import Progress, ResultSummary, Status
from drayline_server.database import REVISION, TablesTooNew, migrate, open_database
from drayline_server.spools import gathered, pieces_of
from drayline_server.tables import compatibility
from drayline_server.transactions import allow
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


def added(store, job=JOB, **limits):
    return store.add(job, 999, **limits).status.id


def claimed(attempts, lane=Lane.LONG):
    return attempts.claim_next(lane, datetime.now(UTC), lambda *_: True)


def test_migrations_give_the_declared_tables_and_can_run_again(engine, url, store):
    job_id = added(store)
    open_database(url).dispose()
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    job = store.status(job_id)
    assert (job.status, job.label) == ("queued", JOB.label)
    assert abs(job.created_at - datetime.now(UTC)) < timedelta(minutes=5)


def test_lanes_are_first_come_first_served_and_services_are_apart(engine, store, attempts):
    first, _, quick = (added(store, job) for job in (JOB, JOB, replace(JOB, lane=Lane.QUICK)))
    counts = {key: count for key, (count, _) in maintenance.unfinished(engine, "drill").items()}
    assert counts == {("queued", "long"): 2, ("queued", "quick"): 1}
    assert ClaimStore(engine, "other").has_queued(Lane.LONG) is False
    assert claimed(ClaimStore(engine, "other")) is None
    assert JobStore(engine, "other").job(first) is None
    with pytest.raises(QueueFull):
        store.add(JOB, 2)
    assert [claimed(attempts, lane).job_id for lane in (Lane.LONG, Lane.QUICK)] == [first, quick]


def test_one_of_many_racing_claims_wins(store, attempts):
    added(store)
    with ThreadPoolExecutor(6) as pool:
        [claim] = filter(None, pool.map(claimed, [attempts] * 6))
    assert (claim.attempt, claim.body) == (1, JOB.body)


def test_racing_submissions_with_one_key_make_one_job(store):
    keyed = replace(JOB, idempotency_key="k", fingerprint="a")
    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(added, [store] * 6, [keyed] * 6))) == 1
    with pytest.raises(KeyReused):
        store.add(replace(keyed, fingerprint="b"), 9)
    assert len(store.page(10)) == 1


def test_a_retry_gets_the_best_plan_and_a_stale_attempt_cannot_write(store, attempts):
    job_id = added(store)
    stale = claimed(attempts)
    attempts.save(stale, SNAPSHOT)
    attempts.recover(most_lost=5)
    fresh = claimed(attempts)
    assert (fresh.attempt, fresh.earlier_summary) == (2, SUMMARY)
    assert attempts.plan_of(fresh) == SNAPSHOT.plan
    assert not attempts.is_wanted(stale)
    assert not attempts.save(stale, replace(SNAPSHOT, plan=b"{}"), Status.SUCCEEDED)
    assert attempts.save(fresh, replace(SNAPSHOT, plan=None), Status.SUCCEEDED)
    assert not attempts.save(fresh, SNAPSHOT, Status.FAILED)
    job = store.job(job_id)
    assert (job.status.status, job.plan) == ("succeeded", SNAPSHOT.plan)


def test_a_cancel_survives_the_death_of_the_service(store, attempts):
    job_id = added(store)
    claim = claimed(attempts)
    attempts.save(claim, SNAPSHOT)
    store.cancel(job_id)
    assert not attempts.is_wanted(claim)
    attempts.recover(most_lost=5)
    job = store.job(job_id)
    assert (job.status.status, job.plan) == ("cancelled", SNAPSHOT.plan)
    assert ResultSummary.model_validate_json(job.summary).stopped_by == "cancel"


def test_only_lost_attempts_count_towards_giving_up(store, attempts):
    job_id = added(store)
    for _ in range(3):
        attempts.hand_back(claimed(attempts))
    for expected in ("queued", "failed"):
        claimed(attempts)
        attempts.recover(most_lost=2)
        assert store.status(job_id).status == expected
    assert store.status(job_id).error.code == "worker_lost"


def test_delete_leaves_no_body_behind(engine, store, attempts):
    job_id = added(store)
    claim = claimed(attempts)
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
    assert claimed(ClaimStore(engine, "drill")).body == JOB.body
    engine.dispose()


def test_a_tenant_reaches_only_its_own_jobs_keys_and_queue_share(engine, store):
    other, keyed = JobStore(engine, "drill", "other"), replace(JOB, idempotency_key="k")
    job_id = added(store, keyed)
    other.cancel(job_id)
    assert not any(
        reach(job_id) for reach in (other.status, other.job, other.request, other.delete)
    )
    assert (other.page(9), store.status(job_id).status) == ([], "queued")
    own = added(other, keyed, most_of_tenant=1)
    assert own != job_id
    assert added(other, keyed, most_of_tenant=1) == own
    with pytest.raises(QueueFull):
        other.add(JOB, 9, most_of_tenant=1)


def test_only_finished_jobs_expire_and_their_tally_stays(engine, store, attempts):
    _done, owed, waiting = (
        added(store, replace(JOB, webhook_url=hook)) for hook in (None, "http://127.0.0.1/", None)
    )
    attempts.save(claimed(attempts), SNAPSHOT, Status.SUCCEEDED)
    store.cancel(owed)
    maintenance.expire(engine, "drill", keep_days=1)
    assert len(store.page(9)) == 3
    maintenance.expire(engine, "drill", keep_days=0)
    assert [job.id for job in store.page(9)] == [waiting, owed]
    tallied = sorted((row.outcome, row.jobs) for row in counters_of(engine, "drill"))
    assert tallied == [("cancelled", 1), ("feasible", 1)]


def test_tenants_take_turns_and_the_one_with_fewer_running_jobs_comes_first(engine, attempts):
    stores = {name: JobStore(engine, "drill", name) for name in "abc"}
    owners = {added(stores[name]): name for name in "aaaaabbc"}
    order = ""
    for _ in range(5):
        claim = claimed(attempts)
        order += owners[claim.job_id]
        if order != "ab":
            attempts.save(claim, SNAPSHOT, Status.SUCCEEDED)
    assert order == "abcaa"


def test_endings_are_counted_once_before_and_after_they_are_summed(engine, store, attempts):
    for total in (1, 2, 3):
        added(store)
        attempts.save(claimed(attempts), SNAPSHOT, Status.SUCCEEDED)
        assert sum(row.jobs for row in counters_of(engine, "drill")) == total
        sum_endings(engine, "drill")
        assert sum(row.jobs for row in counters_of(engine, "drill")) == total


def test_a_write_that_fails_takes_none_of_its_group_with_it(store):
    def add(most):
        with suppress(QueueFull):
            return store.add(JOB, most).status.id

    with ThreadPoolExecutor(8) as pool:
        ids = list(pool.map(add, [99, 0] * 20))
    assert set(ids[1::2]) == {None}
    assert {job.id for job in store.page(99)} == set(ids[::2])


def test_a_large_request_comes_back_whole_and_in_parts_however_it_was_stored(
    engine, store, attempts
):
    body = random.Random(0).randbytes(request_parts.SLICE + 5)
    job_id = added(store, replace(JOB, body=gathered([body])))
    claim = claimed(attempts)
    assert claim.body is None
    assert b"".join(pieces_of(store.request(job_id))) == body
    with engine.begin() as connection:
        allow(connection, 60)
        connection.exec_driver_sql("DELETE FROM job_request_parts")
        connection.execute(requests.update().values(body=body))
    parts = list(attempts.request_of(claim))
    assert (b"".join(parts) == body, len(parts)) == (True, 2)


def test_undoing_a_claim_spares_that_of_another_worker(store, attempts):
    job_id, now = added(store), datetime.now(UTC)
    attempts.claim_next(Lane.LONG, now, lambda *_: True)
    attempts.undo_claim(job_id, now - timedelta(microseconds=1))
    assert store.status(job_id).status == "running"
    attempts.undo_claim(job_id, now)
    assert store.status(job_id).status == "queued"


def test_newer_tables_are_used_unless_a_migration_has_ruled_that_out(engine, url):
    with engine.begin() as connection:
        assert connection.scalar(sa.text("SELECT version_num FROM alembic_version")) == str(
            REVISION
        )
        connection.exec_driver_sql("ALTER TABLE jobs ADD COLUMN priority INTEGER")
        connection.exec_driver_sql(f"UPDATE alembic_version SET version_num = '{REVISION + 1}'")
    older = open_database(url)
    migrate(older)
    job_id, attempts = added(JobStore(older, "drill")), ClaimStore(older, "drill")
    attempts.save(claimed(attempts), SNAPSHOT, Status.SUCCEEDED)
    assert JobStore(older, "drill").job(job_id).plan == SNAPSHOT.plan
    with older.begin() as connection:
        connection.execute(compatibility.update().values(oldest_revision=REVISION + 1))
    older.dispose()
    with pytest.raises(TablesTooNew):
        open_database(url)


def test_a_migration_only_adds_or_else_says_so(tmp_path):
    engine, before = sa.create_engine(f"sqlite:///{tmp_path}/steps"), {}
    for revision in range(1, REVISION + 1):
        migrate(engine, str(revision))
        (now := sa.MetaData()).reflect(engine)
        after = {
            (name, c.name): (str(c.type), c.nullable or c.server_default is not None)
            for name, table in now.tables.items()
            for c in table.c
        }
        old_tables = {name for name, _ in before}
        optional = all(after[key][1] for key in after.keys() - before if key[0] in old_tables)
        if not (optional and before.items() <= after.items()):
            with engine.connect() as connection:
                assert connection.scalar(sa.select(compatibility)) == revision
        before = after
    engine.dispose()
