import pytest
from hypothesis import HealthCheck, settings

from tests.support.servers import TESTED, Server

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def suite(tmp_path_factory):
    """The gateway and the services, as `drayline serve` runs them."""
    with Server(tmp_path_factory.mktemp("suite"), TESTED) as server:
        yield server


@pytest.fixture
def gateway(suite):
    return suite.http


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a server run in one process, so that it is started once."""
    for item in items:
        for shared in ("suite", "drill"):
            if shared in item.fixturenames:
                item.add_marker(pytest.mark.xdist_group(shared))
