"""The web console: static files that use the public API like any other client."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from fastapi import FastAPI, Response
from fastapi.staticfiles import StaticFiles
from starlette.middleware.gzip import GZipMiddleware

from drayline_gateway.access import Access
from drayline_server.settings import Settings

_FOLDER = Path(__file__).with_name("console")


class _Files(StaticFiles):
    def file_response(self, *arguments: Any, **named: Any) -> Response:
        response = super().file_response(*arguments, **named)
        # Some systems map .js to text/plain, which browsers refuse for modules.
        if str(arguments[0]).endswith(".js"):
            response.headers["Content-Type"] = "text/javascript; charset=utf-8"
        # Asking again is cheap, and an upgrade never leaves a mix of old and new modules.
        response.headers.update({"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"})
        return response


def add_console(app: FastAPI, settings: Settings, access: Access) -> None:
    tiles = urlsplit((settings.tile_url or "").replace("{s}", "*"))
    images = "'self' data:" + (f" {tiles.scheme}://{tiles.netloc}" if tiles.netloc else "")
    headers = {
        "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
        f"img-src {images}; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'",
        "Cache-Control": "no-cache",
        "Referrer-Policy": "strict-origin",
    }
    page = (_FOLDER / "index.html").read_bytes()

    @app.get("/", include_in_schema=False)
    async def home() -> Response:
        return Response(page, headers=headers, media_type="text/html")

    @app.get("/console/settings.json", include_in_schema=False)
    async def get_settings() -> dict[str, object]:
        return {
            "tile_url": settings.tile_url,
            "tile_credit": settings.tile_credit,
            "needs_key": await access.needs_key(),
        }

    app.mount("/console", GZipMiddleware(_Files(directory=_FOLDER), compresslevel=5))
