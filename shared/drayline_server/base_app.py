"""What the gateway and every service have: errors, liveness, and API docs that work offline."""

from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from importlib import metadata, resources
from typing import Annotated, Any

from fastapi import FastAPI, Query, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.staticfiles import StaticFiles

from drayline_schemas.jobs import JobPage, JobStatus
from drayline_schemas.suite import Liveness, Readiness, ServiceReadiness
from drayline_server.errors import handle_errors, refusals
from drayline_server.interruptions import Interruption

JSON = "application/json"
MOST_WAIT_S = 3600
# On an answer that holds a job which has not ended: where to go on waiting for it.
PENDING_HEADER = "x-drayline-pending"

Limit = Annotated[int, Query(ge=1, le=500, description="Most jobs on the page.")]
Cursor = Annotated[
    str | None, Query(pattern="^[0-9a-f]{32}$", description="`next_cursor` of the last page.")
]
NeedBroker = Annotated[
    bool, Query(description="False: ready even while the broker is down, as jobs are still taken.")
]
OperationName = Annotated[
    str | None, Query(pattern="^[a-z-]{1,64}$", description="Only jobs of this operation.")
]


def new_app(
    title: str, lifespan: Callable[[FastAPI], AbstractAsyncContextManager[None]]
) -> FastAPI:
    """An app that still needs its own `/openapi.json`."""
    app = FastAPI(
        title=title,
        version=metadata.version("drayline"),
        summary="Distribution logistics optimisation as a service.",
        lifespan=lifespan,
        openapi_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.closing = Interruption()
    handle_errors(app)
    assets = str(resources.files("fastapi_offline") / "static")
    app.mount("/docs/assets", StaticFiles(directory=assets))

    @app.get("/docs", include_in_schema=False)
    async def docs() -> Response:
        return get_swagger_ui_html(
            openapi_url="openapi.json",
            title=title,
            swagger_js_url="docs/assets/swagger-ui-bundle.js",
            swagger_css_url="docs/assets/swagger-ui.css",
            swagger_favicon_url="docs/assets/favicon.png",
            swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
        )

    @app.get("/healthz", tags=["suite"], summary="Whether the process answers")
    async def get_liveness() -> Liveness:
        return Liveness(alive=True)

    return app


def readiness_responses() -> dict[int | str, dict[str, Any]]:
    return {422: refusals()[422], 503: {"model": Readiness, "description": "Not ready."}}


def readiness_response(services: list[ServiceReadiness], is_up: bool = True) -> Response:
    ready = is_up and all(service.ready for service in services)
    readiness = Readiness(ready=ready, services=services)
    if readiness.ready:
        return Response(readiness.model_dump_json(), media_type=JSON)
    return Response(readiness.model_dump_json(), 503, {"Retry-After": "2"}, JSON)


def page_of(jobs: list[JobStatus], limit: int, more: bool, unavailable: list[str]) -> JobPage:
    shown = sorted(jobs, key=lambda job: job.id, reverse=True)[:limit]
    next_cursor = shown[-1].id if more or len(jobs) > limit else None
    return JobPage(jobs=shown, next_cursor=next_cursor, unavailable=unavailable)
