import os
from functools import cache

import pytest
from hypothesis import HealthCheck, settings

from tests.support.servers import TESTED, Server
from tests.support.solving import operation_of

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


@pytest.fixture(scope="session")
def example_job(suite):
    """The finished job of an operation's example, solved once for all tests."""

    @cache
    def solved(name):
        response = suite.http.post(f"/v1/{name}?wait=200", json=operation_of(name).example)
        assert response.json()["status"] == "succeeded", response.text
        return response.json()

    return solved


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a server run in one process, so that it is started once."""
    for item in items:
        for shared in ("suite", "drill", "guarded"):
            if shared in item.fixturenames:
                item.add_marker(pytest.mark.xdist_group(shared))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """With DRAYLINE_TEST_NO_SKIPS, only a missing browser excuses a test."""
    report = yield
    is_excused = "browser" in getattr(item, "fixturenames", ())
    if report.skipped and os.environ.get("DRAYLINE_TEST_NO_SKIPS") and not is_excused:
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr}"
    return report
