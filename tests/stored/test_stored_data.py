"""A database that a release wrote opens whole.

`v2_tenants.sqlite3.gz` was written by 2c9cb51. Tenant `acme` has a key, a finished job of each
operation, and one job that is still queued.
"""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

from drayline_server.api_keys import KeyStore
from drayline_server.database import open_database
from tests.support.servers import TESTED, Server

JOBS = """
    SELECT id, service, operation, summary, job_requests.body, job_plans.body
    FROM jobs
    JOIN job_requests ON job_requests.job_id = id
    LEFT JOIN job_plans ON job_plans.job_id = id
"""


def test_jobs_and_keys_of_revision_v2_tenants_open_whole(tmp_path):
    file = tmp_path / "all.sqlite3"
    file.write_bytes(
        gzip.decompress(Path(__file__).with_name("v2_tenants.sqlite3.gz").read_bytes())
    )
    with closing(sqlite3.connect(file)) as old:
        assert old.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        jobs = old.execute(JOBS).fetchall()
        [(key_id, digest)] = old.execute("SELECT id, digest FROM api_keys").fetchall()
    assert len(jobs) == 29

    url = f"sqlite:///{file}"
    engine = open_database(url)
    kept_digest, tenant = KeyStore(engine).ring().valid[key_id]
    assert (kept_digest, tenant.name, tenant.max_time_limit_s) == (digest, "acme", 600)
    key = KeyStore(engine).create("acme")
    engine.dispose()

    with Server(tmp_path, TESTED, database_url=url, preload="false", keep_jobs_days=0) as server:
        http = server.http
        http.headers["Authorization"] = f"Bearer {key}"
        for job_id, service, operation, summary, request, plan in jobs:
            if service not in TESTED:
                continue
            route = f"/v1/{service}/{operation}"
            job = http.get(f"{route}/{job_id}?wait=100").json()
            assert job["status"] == "succeeded", job
            assert http.get(f"{route}/{job_id}/request").json() == json.loads(request)
            assert http.post(f"{route}/validate", json=json.loads(request)).json()["valid"]
            assert http.get(f"{route}/{job_id}/export?format=xlsx").status_code == 200
            if summary is None:
                assert job["result"]["outcome"] == "optimal"
            else:
                assert job["result"] == json.loads(summary) | {"plan": json.loads(plan)}
