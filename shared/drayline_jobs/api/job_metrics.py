"""A service's Prometheus figures. They come from the database, so every replica gives the same."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import Any

import sqlalchemy as sa
from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily

from drayline_jobs.operation import Lane
from drayline_jobs.store.counters import BUCKETS_S, counters_of
from drayline_jobs.store.maintenance import unfinished
from drayline_schemas.jobs import Status


def job_metrics(engine: sa.Engine, service: str) -> Iterator[Metric]:
    now = unfinished(engine, service)
    for name, meaning, status, part in (
        ("drayline_queue_depth", "Queued jobs.", Status.QUEUED, 0),
        ("drayline_queue_oldest_seconds", "Age of the oldest queued job.", Status.QUEUED, 1),
        ("drayline_running_jobs", "Running jobs.", Status.RUNNING, 0),
    ):
        gauge = GaugeMetricFamily(name, meaning, labels=["service", "lane"])
        for lane in Lane:
            gauge.add_metric([service, lane], now.get((status, lane), (0, 0))[part])
        yield gauge

    rows = counters_of(engine, service)
    ended: Counter[tuple[str, str]] = Counter()
    for row in rows:
        ended[row.operation, row.outcome] += row.jobs
    labels = ["service", "operation", "outcome"]
    counter = CounterMetricFamily("drayline_jobs_ended", "Jobs that have ended.", labels=labels)
    for names, count in sorted(ended.items()):
        counter.add_metric([service, *names], count)
    yield counter
    yield _histogram("wait", "From acknowledgement to the last start.", service, rows)
    yield _histogram("solve", "From the last start to the end.", service, rows)


def _histogram(span: str, meaning: str, service: str, rows: list[Any]) -> Metric:
    name = f"drayline_job_{span}_seconds"
    histogram = HistogramMetricFamily(name, meaning, labels=["service", "operation"])
    for operation in sorted({row.operation for row in rows}):
        own = [row._mapping for row in rows if row.operation == operation]
        counts = dict.fromkeys(BUCKETS_S, 0)
        for row, limit in product(own, BUCKETS_S):
            counts[limit] += row["jobs"] * (row[f"{span}_up_to_s"] <= limit)
        buckets = zip([*map(str, BUCKETS_S[:-1]), "+Inf"], counts.values(), strict=True)
        total_s = sum(row[f"{span}_s"] for row in own)
        histogram.add_metric([service, operation], list(buckets), total_s)
    return histogram
