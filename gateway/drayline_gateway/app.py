"""The gateway's routes: a proxy for each service, and the views across all of them."""

import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI, Request, Response
from prometheus_client import Metric
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.parser import text_string_to_metric_families

from drayline_gateway.access import Access
from drayline_gateway.openapi import Document, merged
from drayline_gateway.pages import add_console
from drayline_gateway.upstream import Upstream
from drayline_schemas.jobs import JobPage, Status
from drayline_schemas.suite import SERVICES, OperationList, Readiness, ServiceReadiness
from drayline_server.base_app import (
    JSON,
    Cursor,
    Limit,
    NeedBroker,
    OperationName,
    new_app,
    page_of,
    readiness_response,
    readiness_responses,
)
from drayline_server.errors import refusals
from drayline_server.metrics import metrics_response
from drayline_server.request_ids import Traced
from drayline_server.settings import Settings


def create_app(settings: Settings | None = None) -> FastAPI:
    settings = settings or Settings()
    upstream, access = Upstream(settings), Access(settings)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        access.open()
        upstream.open(app.state.closing)
        yield
        await upstream.close()
        access.close()

    app = new_app("Drayline", lifespan)
    for service in SERVICES:
        _add_proxy(app, upstream, access, service)
    _add_lists(app, upstream, access)
    _add_health(app, upstream, access)
    _add_openapi(app, upstream)
    add_console(app, settings, access)
    app.add_middleware(Traced)
    return app


def _add_proxy(app: FastAPI, upstream: Upstream, access: Access, service: str) -> None:
    async def forward(request: Request) -> Response:
        return await upstream.forward(service, request, await access.admit(request))

    methods = ["GET", "POST", "DELETE"]
    app.router.add_route(f"/v1/{service}/{{rest:path}}", forward, methods, include_in_schema=False)


def _add_lists(app: FastAPI, upstream: Upstream, access: Access) -> None:
    @app.get(
        "/v1/operations",
        tags=["suite"],
        summary="List operations, each with an example",
        responses=refusals(),
    )
    async def list_operations(request: Request) -> OperationList:
        await access.admit(request)
        answers, down = await upstream.poll("/v1/operations")
        lists = [OperationList.model_validate_json(answer) for answer in answers.values()]
        operations = [operation for found in lists for operation in found.operations]
        return OperationList(operations=operations, unavailable=down)

    @app.get("/v1/jobs", tags=["suite"], summary="List all services' jobs", responses=refusals())
    async def list_jobs(
        request: Request,
        limit: Limit = 50,
        cursor: Cursor = None,
        status: Status | None = None,
        operation: OperationName = None,
    ) -> JobPage:
        given = {"limit": str(limit), "cursor": cursor, "status": status, "operation": operation}
        given = {name: value for name, value in given.items() if value}
        answers, down = await upstream.poll("/v1/jobs", given, await access.admit(request))
        pages = [JobPage.model_validate_json(answer) for answer in answers.values()]
        more = any(page.next_cursor for page in pages)
        return page_of([job for page in pages for job in page.jobs], limit, more, down)


def _add_health(app: FastAPI, upstream: Upstream, access: Access) -> None:
    @app.get(
        "/readyz",
        tags=["suite"],
        summary="Whether every service takes jobs",
        response_model=Readiness,
        responses=readiness_responses(),
    )
    async def get_readiness(need_broker: NeedBroker = True) -> Response:
        (answers, _), has_keys = await asyncio.gather(
            upstream.poll("/readyz", {"need_broker": need_broker}), access.can_read_keys()
        )
        return readiness_response(
            [
                Readiness.model_validate_json(answers[service]).services[0]
                if service in answers
                else ServiceReadiness(service=service, ready=False, warm=False)
                for service in upstream.services
            ],
            has_keys,
        )

    @app.get("/metrics", include_in_schema=False)
    async def get_metrics(request: Request) -> Response:
        await access.admit(request)
        answers, _ = await upstream.poll("/metrics")
        up = GaugeMetricFamily("drayline_service_up", "1 if it answers.", labels=["service"])
        for service in upstream.services:
            up.add_metric([service], service in answers)
        families: dict[str, Metric] = {up.name: up}
        for answer in answers.values():
            for family in text_string_to_metric_families(answer.decode()):
                if families.setdefault(family.name, family) is not family:
                    families[family.name].samples += family.samples
        return metrics_response(families.values())


def _add_openapi(app: FastAPI, upstream: Upstream) -> None:
    # A service that is down keeps the routes it was last seen with.
    seen: dict[str, Document] = {}

    @app.get("/openapi.json", include_in_schema=False)
    async def get_openapi() -> Response:
        answers, _ = await upstream.poll("/openapi.json")
        seen.update({service: json.loads(answer) for service, answer in answers.items()})
        document = merged(app.openapi(), (seen[name] for name in SERVICES if name in seen))
        return Response(json.dumps(document), media_type=JSON)
