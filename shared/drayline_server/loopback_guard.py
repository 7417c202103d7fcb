"""Keeping web pages of other sites away from a suite that has no keys."""

from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from drayline_server.errors import Refusal
from drayline_server.settings import is_loopback


class LocalOnly:
    """Refuses a foreign `Host` (DNS rebinding) and a foreign `Origin` (cross-site posts)."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not _is_local(Headers(scope=scope)):
            detail = "this server answers only requests to a loopback name, from its own pages"
            await Refusal(403, "foreign_origin", detail).response()(scope, receive, send)
        else:
            await self._app(scope, receive, send)


def _is_local(headers: Headers) -> bool:
    host = headers.get("host", "localhost")
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return False
    return is_loopback(name) and headers.get("origin") in (None, f"http://{host}")
