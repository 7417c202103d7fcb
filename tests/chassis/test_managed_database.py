"""PostgreSQL as hosts offer it: over TLS alone, and behind PgBouncer in transaction mode."""

import os
import shutil
import signal
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from glob import glob
from pathlib import Path

import psycopg
import pytest
import sqlalchemy as sa

from drayline.supervisor import free_ports
from drayline_server.database import open_database
from tests.chassis.requests import DRILL, body, finished
from tests.support.cluster import own_cluster, worker
from tests.support.servers import Server, until

pytestmark = pytest.mark.extended

# Neither program runs as root.
USER = {"user": "nobody"} if os.geteuid() == 0 else {}


def program(name):
    path = ":".join([os.environ["PATH"], "/usr/sbin", *glob("/usr/lib/postgresql/*/bin")])
    return shutil.which(name, path=path) or pytest.skip(f"install {name} to run this test")


@pytest.fixture
def folder():
    with tempfile.TemporaryDirectory() as name:
        if USER:
            shutil.chown(name, **USER)
        yield Path(name)


@contextmanager
def serving(folder, url, *command):
    def answers():
        assert process.poll() is None
        with suppress(psycopg.OperationalError), psycopg.connect(url):
            return True

    with subprocess.Popen(command, cwd=folder, **USER) as process:
        try:
            until(answers)
            yield
        finally:
            process.send_signal(signal.SIGQUIT)


def test_the_options_of_the_url_reach_a_server_that_insists_on_tls(folder, tmp_path):
    certify = "req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1 -keyout key -out certificate"
    for name, words in (("initdb", "--no-sync -U postgres data"), ("openssl", certify)):
        command = [program(name), *words.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True, **USER)
    (folder / "data/pg_hba.conf").write_text("hostssl all all 127.0.0.1/32 trust\n")
    [port] = free_ports(1)
    flags = f"-D data -h 127.0.0.1 -p {port} -k {folder} -c ssl=on -c fsync=off"
    flags += f" -c ssl_key_file={folder}/key -c ssl_cert_file={folder}/certificate"
    url = f"postgresql://postgres@127.0.0.1:{port}/postgres?application_name=a%20b&sslmode="
    verified = f"{url}verify-full&sslrootcert={folder}/certificate&connect_timeout=9"
    with serving(folder, verified, program("postgres"), *flags.split()):
        with pytest.raises(sa.exc.OperationalError, match="no encryption"):
            open_database(f"{url}disable")
        engine = open_database(verified)
        with engine.connect() as connection:
            assert connection.scalar(sa.text("SHOW application_name")) == "a b"
        engine.dispose()
        with Server(tmp_path, DRILL, database_url=f"{url}require") as server:
            assert finished(server.http, body())["status"] == "succeeded"


def test_jobs_run_through_pgbouncer_in_transaction_mode(folder, tmp_path):
    [port] = free_ports(1)
    with own_cluster() as settings:
        direct = sa.make_url(settings["database_url"])
        password = f"password={direct.password}" if direct.password else ""
        (folder / "pooler.ini").write_text(
            f"[databases]\n* = host={direct.host} port={direct.port} user={direct.username} "
            f"{password}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n"
            "unix_socket_dir =\nauth_type = any\npool_mode = transaction\n"
            "default_pool_size = 3\nserver_round_robin = 1\n"
        )
        url = direct.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
        settings |= {"database_url": url, "long_workers": 2}
        with (
            serving(folder, url, program("pgbouncer"), "--quiet", "pooler.ini"),
            worker(DRILL, "--lane", "long", **settings),
            Server(tmp_path, DRILL, **settings) as api,
            ThreadPoolExecutor(6) as pool,
        ):
            jobs = list(pool.map(lambda _: finished(api.http, body()), range(40)))
    assert {job["status"] for job in jobs} == {"succeeded"}
