"""Calling back when a job ends, after the Standard Webhooks specification."""

import asyncio
import json
import logging
import random
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx
import sqlalchemy as sa
from standardwebhooks import Webhook

from drayline_jobs.store.webhooks import Call, WebhookStore
from drayline_server.database import in_utc
from drayline_server.logs import cause, event
from drayline_server.settings import Settings
from drayline_server.webhook_secrets import secrets_of

PAUSES_S = (2, 10, 60, 300, 1800, 7200, 18_000, 36_000, 36_000)
JITTER = 0.2
PATIENCE_S = 15
AT_ONCE_TO_ONE = 8
AT_ONCE = 200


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


def receiver_of(url: str) -> str:
    return httpx.URL(url).netloc.decode().lower()


def pause_s(number: int, retry_after: str | None = None) -> float:
    """After the try of this number. The receiver may ask for more, up to the longest pause."""
    usual_s = PAUSES_S[min(number, len(PAUSES_S)) - 1] * random.uniform(1 - JITTER, 1 + JITTER)
    asked_s = 0.0
    with suppress(ValueError, OverflowError):
        if retry_after and retry_after.isdecimal():
            asked_s = float(retry_after)
        elif retry_after:
            asked_s = (
                in_utc(parsedate_to_datetime(retry_after)) - datetime.now(UTC)
            ).total_seconds()
    return max(usual_s, min(asked_s, PAUSES_S[-1]))


class WebhookSender:
    """Delivers at least once. A slow receiver holds up its own calls only."""

    def __init__(
        self, engine: sa.Engine, service: str, settings: Settings, has_room: Callable[[], None]
    ) -> None:
        self._engine = engine
        self._store = WebhookStore(engine, service)
        self._settings = settings
        self._has_room = has_room
        self._under_way: set[Call] = set()
        self._trust = httpx.create_ssl_context() if settings.webhook_hosts else True

    def send_due(self) -> None:
        busy = Counter(call.receiver for call in self._under_way.copy())
        for call in self._store.due(AT_ONCE_TO_ONE):
            if busy[call.receiver] >= AT_ONCE_TO_ONE or busy.total() >= AT_ONCE:
                continue
            if self._store.book(call, PATIENCE_S + pause_s(call.number)):
                busy[call.receiver] += 1
                self._under_way.add(call)
                threading.Thread(target=self._see_through, args=(call,), daemon=True).start()

    def _see_through(self, call: Call) -> None:
        # The next try is booked already.
        try:
            with suppress(sa.exc.SQLAlchemyError):
                self._deliver(call)
        finally:
            self._under_way.discard(call)
            self._has_room()

    def _deliver(self, call: Call) -> None:
        answer: int | str = "not allowed"
        retry_after = None
        # The list may have changed since the job was accepted.
        if allowed := why_refused(call.url, self._settings) is None:
            try:
                response = asyncio.run(asyncio.wait_for(self._post(call), PATIENCE_S))
                answer, retry_after = response.status_code, response.headers.get("retry-after")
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
            self._store.postpone(call, pause_s(call.number, retry_after))
        else:
            self._store.settle(call)

    async def _post(self, call: Call) -> httpx.Response:
        job, now = call.job.model_dump(mode="json"), datetime.now(UTC)
        body = json.dumps(
            {"type": f"job.{job['status']}", "timestamp": job["finished_at"], "data": job}
        )
        message_id = f"msg_{call.job.id}"
        assert self._settings.webhook_secret is not None
        secrets = secrets_of(self._engine, call.tenant, self._settings.webhook_secret)
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": " ".join(Webhook(s).sign(message_id, now, body) for s in secrets),
        }
        async with (
            httpx.AsyncClient(
                verify=self._trust, trust_env=False, follow_redirects=False, timeout=PATIENCE_S
            ) as http,
            http.stream("POST", call.url, content=body, headers=headers) as response,
        ):
            return response
