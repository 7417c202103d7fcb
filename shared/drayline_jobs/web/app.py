"""The app factory: a service's HTTP API from its list of operations."""

import json
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from itertools import product

from fastapi import FastAPI, Request, Response
from prometheus_client.core import GaugeMetricFamily
from sqlalchemy import exc
from starlette.concurrency import run_in_threadpool

from drayline_jobs.operation import Lane, Service, load_service
from drayline_jobs.settings import Settings
from drayline_jobs.web.backend import Backend, Running
from drayline_jobs.web.errors import Refusal, refusals
from drayline_jobs.web.job_routes import job_routes, list_jobs
from drayline_jobs.web.metrics import metrics_response
from drayline_jobs.web.openapi import document
from drayline_jobs.web.operation_routes import operation_routes
from drayline_jobs.web.shell import JSON, new_app, readiness_response
from drayline_schemas.jobs import Status
from drayline_schemas.suite import ExampleRequest, OperationInfo, OperationList, Readiness

log = logging.getLogger("drayline")


def create_app(reference: str, settings: Settings | None = None) -> FastAPI:
    """The app of a service, given as for `load_service`."""
    service = load_service(reference)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.backend = Backend(reference, settings or Settings())
        yield
        await run_in_threadpool(app.state.backend.close)

    app = new_app(f"Drayline {service.name}", lifespan)
    for operation in service.operations:
        app.include_router(operation_routes(service.name, operation))
    app.include_router(job_routes(service.name))
    _add_suite_routes(app, service)

    @app.exception_handler(exc.OperationalError)
    @app.exception_handler(exc.TimeoutError)
    async def store_failed(_request: Request, error: Exception) -> Response:
        log.error("the job store failed: %s", getattr(error, "orig", error))
        return Refusal(503, "store_unavailable", "the job store cannot be used").response()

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
            )
            for operation in service.operations
        ]
        return OperationList(operations=operations, unavailable=[])

    @app.get(
        "/readyz", tags=["suite"], response_model=Readiness, responses={503: {"model": Readiness}}
    )
    def get_readiness(backend: Running) -> Response:
        return readiness_response([backend.readiness()])

    @app.get("/metrics", include_in_schema=False)
    def get_metrics(backend: Running) -> Response:
        counts = backend.store.counts()
        labels = ["service", "status", "lane"]
        jobs = GaugeMetricFamily("drayline_jobs", "Stored jobs.", labels=labels)
        for status, lane in product(Status, Lane):
            jobs.add_metric([service.name, status, lane], counts.get((status, lane), 0))
        return metrics_response([jobs])

    openapi = cache(lambda: json.dumps(document(app, service)))

    @app.get("/openapi.json", include_in_schema=False)
    def get_openapi() -> Response:
        return Response(openapi(), media_type=JSON)
