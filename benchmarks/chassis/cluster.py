"""Two API replicas and two workers of one service, on a database and queues of their own.

Needs DRAYLINE_TEST_POSTGRES_URL and DRAYLINE_TEST_BROKER_URL, both on this machine.
"""

import os
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

from tests.support.cluster import Link, own_cluster, worker
from tests.support.servers import Server

IS_AVAILABLE = {"DRAYLINE_TEST_POSTGRES_URL", "DRAYLINE_TEST_BROKER_URL"} <= os.environ.keys()


@contextmanager
def cluster(service, *, through_links, **settings):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        settings |= stack.enter_context(own_cluster()) | {"long_workers": 1, "log_level": "info"}
        direct, links = dict(settings), {}
        for name in ("database", "broker") if through_links else ():
            links[name] = stack.enter_context(Link(settings[f"{name}_url"]))
            settings[f"{name}_url"] = links[name].url
        log = folder / "log"
        workers = [stack.enter_context(worker(service, log=log, **settings)) for _ in range(2)]
        replicas = [stack.enter_context(Server(folder, service, log, **settings)) for _ in range(2)]
        yield SimpleNamespace(
            workers=workers, replicas=replicas, links=links, log=log, direct=direct
        )
