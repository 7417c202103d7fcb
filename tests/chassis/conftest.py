import pytest

from tests.chassis.requests import DRILL
from tests.support.servers import Server


@pytest.fixture(scope="session")
def drill(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drill")
    with Server(folder, DRILL, long_workers=1, memory_limit_mb=400, max_body_mb=8) as server:
        yield server.http
