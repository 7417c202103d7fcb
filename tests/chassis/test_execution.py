"""The clock of one attempt."""

from itertools import count

import pytest

from drayline_jobs.subprocesses import solve_and_check
from tests.chassis.drill import SERVICE
from tests.chassis.requests import body


@pytest.mark.parametrize(("check_s", "stopped_by"), [(0, "completed"), (90, "time_limit")])
def test_the_solver_is_stopped_in_time_for_the_last_check(monkeypatch, check_s, stopped_by):
    monkeypatch.setattr(solve_and_check.time, "thread_time", count(0, check_s).__next__)
    operation = SERVICE.operation("pick")
    request = operation.request_model.model_validate(body(seconds=0.3, time_limit_s=100))
    assert solve_and_check.Execution(operation, request).solve().summary.stopped_by == stopped_by
