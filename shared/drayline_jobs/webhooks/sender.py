"""Calling back when a job ends, after the Standard Webhooks specification."""

import asyncio
import base64
import hmac
import json
import logging
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime

import httpx
from standardwebhooks import Webhook

from drayline_jobs.store.webhooks import Call, WebhookStore
from drayline_server.logs import cause, event
from drayline_server.settings import Settings, signing_key
from drayline_server.tables import DEFAULT_TENANT

PAUSES_S = (2, 10, 60, 300, 1800, 7200, 18_000, 36_000, 36_000)
PATIENCE_S = 10
AT_ONCE = 16


def why_refused(url: str, settings: Settings) -> str | None:
    """A host listed without a port is allowed on its scheme's own port alone."""
    allowed = {host.strip().lower() for host in settings.webhook_hosts.split(",")} - {""}
    if not allowed:
        return "this server sends no webhooks; follow the job's events or use ?wait="
    try:
        # The parser that sends is the one that decides.
        address = httpx.URL(url)
        host = address.netloc.decode().lower()
    except (httpx.InvalidURL, ValueError):
        return "is not a URL"
    if address.scheme not in ("http", "https") or address.userinfo:
        return "must be an http or https URL without a user name"
    usual = ":443" if address.scheme == "https" else ":80"
    if host in allowed or (address.port is None and host + usual in allowed):
        return None
    return f"{host} is not on this server's list of webhook hosts"


def secret_of(tenant: str, settings: Settings) -> str:
    """Each tenant has a secret of its own, so that none can sign for another."""
    assert settings.webhook_secret is not None
    key = signing_key(settings.webhook_secret)
    if tenant != DEFAULT_TENANT:
        key = hmac.digest(key, f"tenant {tenant}".encode(), "sha256")
    return "whsec_" + base64.b64encode(key).decode()


class WebhookSender:
    """Delivers at least once. A slow receiver holds up its own calls only, up to `AT_ONCE`."""

    def __init__(self, store: WebhookStore, settings: Settings) -> None:
        self._store = store
        self._settings = settings
        self._threads = ThreadPoolExecutor(AT_ONCE, thread_name_prefix="webhook")
        self._under_way: list[Future[None]] = []
        self._trust = httpx.create_ssl_context() if settings.webhook_hosts else True

    def send_due(self) -> None:
        self._under_way = [call for call in self._under_way if not call.done()]
        room = AT_ONCE - len(self._under_way)
        for call in self._store.take_due(room, lambda number: PATIENCE_S + _pause_s(number)):
            self._under_way.append(self._threads.submit(self._deliver, call))

    def _deliver(self, call: Call) -> None:
        answer: int | str = "not allowed"
        # The list may have changed since the job was accepted.
        if allowed := why_refused(call.url, self._settings) is None:
            try:
                answer = asyncio.run(asyncio.wait_for(self._post(call), PATIENCE_S))
            except (httpx.HTTPError, OSError) as error:
                answer = cause(error)
        taken = isinstance(answer, int) and 200 <= answer < 300
        again = allowed and not taken and answer != 410 and call.number <= len(PAUSES_S)
        event(
            f"webhook {'delivered' if taken else 'postponed' if again else 'given up'}",
            logging.INFO if taken else logging.WARNING,
            job_id=call.job.id,
            request_id=call.request_id,
            attempt=call.number,
            answer=answer,
        )
        if again:
            self._store.postpone(call, _pause_s(call.number))
        else:
            self._store.settle(call)

    async def _post(self, call: Call) -> int:
        job, now = call.job.model_dump(mode="json"), datetime.now(UTC)
        body = json.dumps(
            {"type": f"job.{job['status']}", "timestamp": job["finished_at"], "data": job}
        )
        message_id = f"msg_{call.job.id}"
        signer = Webhook(secret_of(call.tenant, self._settings))
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": signer.sign(message_id, now, body),
        }
        async with (
            httpx.AsyncClient(
                verify=self._trust, trust_env=False, follow_redirects=False, timeout=PATIENCE_S
            ) as http,
            http.stream("POST", call.url, content=body, headers=headers) as response,
        ):
            return response.status_code


def _pause_s(number: int) -> float:
    return PAUSES_S[min(number, len(PAUSES_S)) - 1]
