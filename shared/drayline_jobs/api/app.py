"""The app factory: a service's HTTP API from its list of operations."""

import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial

from fastapi import FastAPI, Response
from starlette.concurrency import run_in_threadpool

from drayline_jobs.api.backend import Backend, Running
from drayline_jobs.api.dialect_routes import dialect_routes
from drayline_jobs.api.file_routes import file_routes
from drayline_jobs.api.job_metrics import job_metrics
from drayline_jobs.api.job_routes import job_routes, list_jobs
from drayline_jobs.api.openapi import document
from drayline_jobs.api.operation_routes import operation_routes, submit_job
from drayline_jobs.api.shortcut import Shortcut
from drayline_jobs.operation import Service, load_service
from drayline_schemas.suite import ExampleRequest, OperationInfo, OperationList, Readiness
from drayline_server.base_app import (
    JSON,
    NeedBroker,
    new_app,
    readiness_response,
    readiness_responses,
)
from drayline_server.errors import refusals
from drayline_server.gateway_auth import GatewayOnly
from drayline_server.metrics import metrics_response
from drayline_server.request_ids import Traced
from drayline_server.settings import Settings


def create_app(reference: str, settings: Settings | None = None) -> FastAPI:
    """The app of a service, given as for `load_service`."""
    service, settings = load_service(reference), settings or Settings()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.backend = Backend(reference, settings, app.state.closing)
        yield
        await run_in_threadpool(app.state.backend.close)

    app = new_app(f"Drayline {service.name}", lifespan)
    submits = {f"/v1/{service.name}/{o.name}": partial(submit_job, o) for o in service.operations}
    app.router.routes.insert(0, Shortcut(submits))
    # Early, since FastAPI prepares each router that a request passes, and probes come first.
    _add_suite_routes(app, service)
    for operation in service.operations:
        # First, since /template would pass for the id of a job.
        app.include_router(file_routes(service.name, operation))
        app.include_router(operation_routes(service.name, operation))
    for dialect in service.dialects:
        app.include_router(dialect_routes(service, dialect))
    app.include_router(job_routes(service.name))
    app.add_middleware(GatewayOnly, secret=settings.gateway_secret)
    app.add_middleware(Traced)
    return app


def _add_suite_routes(app: FastAPI, service: Service) -> None:
    app.get("/v1/jobs", tags=["suite"], responses=refusals())(list_jobs)

    @app.get("/v1/operations", tags=["suite"])
    def list_operations() -> OperationList:
        operations = [
            OperationInfo(
                service=service.name,
                name=operation.name,
                summary=operation.summary,
                evaluates=operation.evaluates,
                time_limit_s=operation.time_limit_s,
                example=ExampleRequest(**operation.example),
                views=operation.views,
            )
            for operation in service.operations
        ]
        return OperationList(operations=operations, unavailable=[])

    @app.get("/readyz", tags=["suite"], response_model=Readiness, responses=readiness_responses())
    async def get_readiness(backend: Running, need_broker: NeedBroker = True) -> Response:
        return readiness_response([await backend.readiness(need_broker)])

    @app.get("/metrics", include_in_schema=False)
    async def get_metrics(backend: Running) -> Response:
        families = job_metrics(backend.engine, service.name)
        return await backend.database.run(metrics_response, families)

    openapi = cache(lambda: json.dumps(document(app, service)))

    @app.get("/openapi.json", include_in_schema=False)
    def get_openapi() -> Response:
        return Response(openapi(), media_type=JSON)
