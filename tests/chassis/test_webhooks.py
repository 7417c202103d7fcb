"""Webhooks, against a receiver on loopback."""

import base64
import hmac
import queue
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from drayline_jobs.operation import Lane
from drayline_jobs.store.jobs import JobStore
from drayline_jobs.store.records import NewJob
from drayline_jobs.store.tables import webhooks
from drayline_jobs.webhooks.sender import AT_ONCE_TO_ONE, WebhookSender, pause_s, why_refused
from drayline_server.api_keys import KeyStore
from drayline_server.database import in_utc, open_database
from drayline_server.settings import Settings
from drayline_server.webhook_secrets import new_secret
from tests.chassis.requests import DRILL, JOBS, PICK, body, finished, running
from tests.support.servers import Server, drayline, environment_with, until

SECRET = "whsec_" + base64.b64encode(b"only for these tests, 32 letters").decode()


@pytest.fixture
def receiver():
    """Answers with the statuses in `script`, and then with 204."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            content = self.rfile.read(int(self.headers["content-length"]))
            if self.path == "/hang":
                server.released.wait(120)
            self.send_response(server.script.pop(0) if server.script else 204)
            self.send_header("Location", "/elsewhere")
            self.send_header("Retry-After", "5000" if self.path == "/busy" else "0")
            self.end_headers()
            server.calls.put((self.path, dict(self.headers), content))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.script, server.calls = [], queue.Queue()
        server.released = threading.Event()
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


def test_a_signed_call_is_repeated_across_a_restart_and_follows_no_redirect(tmp_path, receiver):
    receiver.script = [307]
    url = f"http://{receiver.host}/done?order=17"
    with Server(tmp_path, DRILL, webhook_hosts=receiver.host, webhook_secret=SECRET) as server:
        job = finished(server.http, body(webhook_url=url))
        calls = [receiver.calls.get(timeout=60)]
        server.kill()
        server.start()
        calls.append(receiver.calls.get(timeout=60))
        for path, headers, content in calls:
            event = Webhook(SECRET).verify(content, headers)
            assert (path, headers["webhook-id"]) == ("/done?order=17", f"msg_{job['id']}")
            assert event["type"] == "job.succeeded"
            assert event["data"] | {"result": job["result"]} == job

        stopped = running(server.http, body(seconds=600, webhook_url=url))
        assert receiver.calls.empty()
        server.http.post(f"{JOBS}/{stopped}/cancel")
        _, headers, content = receiver.calls.get(timeout=60)
        assert Webhook(SECRET).verify(content, headers)["type"] == "job.cancelled"
        with pytest.raises(WebhookVerificationError):
            Webhook(new_secret()).verify(content, headers)

        elsewhere = server.http.post(
            PICK, json=body(webhook_url=url.replace("127.0.0.1", "localhost"))
        )
        assert elsewhere.json()["errors"][0]["path"] == "options.webhook_url"


@pytest.mark.parametrize(
    ("url", "is_allowed"),
    [
        ("https://erp.example/hook", True),
        ("https://ERP.example:443/hook", True),
        ("http://wms.example:9000/", True),
        ("https://erp.example:22/", False),
        ("http://wms.example/", False),
        ("https://erp.example.other.example/", False),
        ("https://erp.example@other.example/", False),
        ("https://other.example#@erp.example/", False),
        ("https://user@erp.example/", False),
        ("ftp://erp.example/", False),
        ("erp.example", False),
        ("http://[", False),
    ],
)
def test_only_listed_hosts_and_ports_are_allowed(url, is_allowed):
    settings = Settings(webhook_hosts="erp.example, wms.example:9000", webhook_secret=SECRET)
    assert (why_refused(url, settings) is None) == is_allowed
    assert why_refused(url, Settings(webhook_hosts="")) is not None


@pytest.fixture
def outgoing(tmp_path, receiver):
    """Ends a tenant's jobs that have a webhook, and sends what is due."""
    settings = Settings(data_dir=tmp_path, webhook_hosts=receiver.host, webhook_secret=SECRET)
    engine = open_database(settings.database_of("routing"))
    sender = WebhookSender(engine, "routing", settings, lambda: None)

    def send(tenant, path="/", count=1):
        store, url = JobStore(engine, "routing", tenant), f"http://{receiver.host}{path}"
        job = NewJob("any", Lane.LONG, b"{}", 1, webhook_url=url, webhook_receiver=receiver.host)
        for _ in range(count):
            store.cancel(store.add(job, 9).status.id)
        sender.send_due()

    send.engine = engine
    return send


def test_released_secrets_verify_until_a_rotation_and_its_overlap_are_over(
    tmp_path, receiver, outgoing
):
    environment = environment_with(data_dir=tmp_path, webhook_secret=SECRET)
    master = base64.b64decode(SECRET.removeprefix("whsec_"))

    def keys(*arguments):
        return drayline("keys", *arguments, environment=environment).stdout.strip()

    def derived(tenant):
        return base64.b64encode(hmac.digest(master, f"tenant {tenant}".encode(), "sha256")).decode()

    def verifying(tenant, *secrets):
        outgoing(tenant)
        _, headers, content = receiver.calls.get(timeout=60)
        for secret in secrets:
            try:
                yield bool(Webhook(secret).verify(content, headers))
            except WebhookVerificationError:
                yield False

    KeyStore(open_database(f"sqlite:///{tmp_path}/gateway.sqlite3")).create("old")
    assert list(verifying("old", derived("old"), SECRET)) == [True, False]
    assert list(verifying("new", keys("webhook-secret", "new"), derived("new"))) == [True, False]
    first = keys("rotate-webhook-secret")
    assert list(verifying("default", first, SECRET)) == [True, True]
    second = keys("rotate-webhook-secret", "--overlap-hours", "0")
    assert list(verifying("default", second, first, SECRET)) == [True, False, False]


def test_a_hanging_receiver_holds_up_no_other_tenant(receiver, outgoing):
    outgoing("slow", "/hang", count=3 * AT_ONCE_TO_ONE)
    outgoing("other", "/done")
    assert receiver.calls.get(timeout=60)[0] == "/done"
    with outgoing.engine.connect() as connection:
        tried = webhooks.select().where(webhooks.c.tries > 0, webhooks.c.url.endswith("hang"))
        assert len(connection.execute(tried).all()) == AT_ONCE_TO_ONE


def test_pauses_vary_and_follow_retry_after_up_to_the_longest(receiver, outgoing):
    pauses = {pause_s(3, "soon") for _ in range(20)}
    assert len(pauses) == 20
    assert 48 <= min(pauses) < max(pauses) <= 72
    in_an_hour = format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    assert 3500 < pause_s(1, in_an_hour) <= 3600
    assert pause_s(1, "9" * 400) == 36_000

    def is_postponed():
        with outgoing.engine.connect() as connection:
            due_at = in_utc(connection.execute(webhooks.select()).one().due_at)
        return due_at > datetime.now(UTC) + timedelta(seconds=4000)

    receiver.script = [429]
    outgoing("default", "/busy")
    assert until(is_postponed, patience_s=60)
