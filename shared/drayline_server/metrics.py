"""Prometheus text for figures that are read when asked for."""

from collections.abc import Iterable
from dataclasses import dataclass

from fastapi import Response
from prometheus_client import CONTENT_TYPE_LATEST, Metric, generate_latest
from prometheus_client.registry import Collector


@dataclass
class _Readings(Collector):
    families: Iterable[Metric]

    def collect(self) -> Iterable[Metric]:
        return self.families


def metrics_response(families: Iterable[Metric]) -> Response:
    return Response(generate_latest(_Readings(families)), media_type=CONTENT_TYPE_LATEST)
