"""The Celery app of a service, with a quorum queue for each lane."""

from typing import Any

from celery import Celery
from kombu import Exchange, Queue

from drayline_jobs.operation import Lane
from drayline_server.settings import Settings

RUN_JOB = "drayline.run_job"
# Without these, saying goodbye to a broker that has gone silent would take for ever.
SOCKET_LIMITS = {"read_timeout": 5, "write_timeout": 5}


def queue_of(service: str, lane: str, settings: Settings) -> Any:
    name = f"{settings.queue_prefix}.{service}.{lane}"
    exchange = Exchange(settings.queue_prefix, type="topic")
    return Queue(name, exchange, routing_key=name, queue_arguments={"x-queue-type": "quorum"})


def celery_app(service: str, settings: Settings) -> Any:
    app = Celery("drayline", broker=settings.broker_url, set_as_current=False)
    queues = [queue_of(service, lane, settings) for lane in Lane]
    app.conf.update(
        task_queues=queues,
        task_default_queue=queues[0].name,
        task_create_missing_queues=False,
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        task_ignore_result=True,
        worker_prefetch_multiplier=1,
        # A quorum queue fixes a consumer's prefetch count when it starts to consume.
        worker_enable_prefetch_count_reduction=False,
        # A job goes on while the broker is away; its row guards against a second run.
        worker_cancel_long_running_tasks_on_connection_loss=False,
        # Cancelling goes through the row, so there are no control or event queues at all.
        worker_enable_remote_control=False,
        worker_send_task_events=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_proc_alive_timeout=60,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_heartbeat=10,
        broker_transport_options={"confirm_publish": True, **SOCKET_LIMITS},
    )
    return app
