"""Webhooks, against a receiver on loopback."""

import base64
import queue
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from drayline_jobs.webhooks.sender import secret_of, why_refused
from drayline_server.settings import Settings
from tests.chassis.requests import DRILL, JOBS, PICK, body, finished, running
from tests.support.servers import Server

SECRET = "whsec_" + base64.b64encode(b"only for these tests, 32 letters").decode()


@pytest.fixture
def receiver():
    """Answers with the statuses in `script`, and then with 204."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            content = self.rfile.read(int(self.headers["content-length"]))
            self.send_response(server.script.pop(0) if server.script else 204)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            server.calls.put((self.path, dict(self.headers), content))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.script, server.calls = [], queue.Queue()
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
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
            Webhook(secret_of("other", Settings(webhook_secret=SECRET))).verify(content, headers)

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
