from contextlib import ExitStack

import pytest

from tests.chassis.requests import DRILL, body, finished
from tests.support.cluster import own_cluster, worker
from tests.support.servers import Server


@pytest.fixture(
    scope="session", params=["embedded", pytest.param("celery", marks=pytest.mark.extended)]
)
def drill(request, tmp_path_factory):
    """Both dispatchers are held to the same contract."""
    settings = {"long_workers": 1, "memory_limit_mb": 400, "max_body_mb": 8}
    with ExitStack() as stack:
        if request.param == "celery":
            settings |= stack.enter_context(own_cluster())
            stack.enter_context(worker(DRILL, **settings))
        server = stack.enter_context(Server(tmp_path_factory.mktemp("drill"), DRILL, **settings))
        finished(server.http, body())
        yield server.http
