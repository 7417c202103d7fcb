"""Solving and evaluating in the test's own process, by the same steps as a job."""

import json
from functools import cache

from numba.core import event

from drayline_jobs.operation import load_service
from drayline_jobs.subprocesses.solve_and_check import UNSOUND_BOUND, Execution
from drayline_jobs.validation import inspection
from drayline_jobs.validation.parsing import parse


def operation_of(name):
    service, operation = name.split("/")
    return load_service(service).operation(operation)


@cache
def _warm(name):
    operation_of(name).warm_up()


def solve(name, problem, initial_plan=None, **options):
    """The `result` of `service/operation`. Fails if a kernel was left out of `warm_up`."""
    _warm(name)
    operation = operation_of(name)
    body = {"problem": problem, "options": options}
    if initial_plan is not None:
        body["initial_plan"] = initial_plan
    snapshots = []
    request = parse(operation.request_model, json.dumps(body).encode())
    with event.install_recorder("numba:compiler_lock") as compiled:
        snapshots.append(Execution(operation, request, publish=snapshots.append).solve())
    assert not compiled.buffer, f"{name} compiled or loaded a kernel on the job's clock"
    result = snapshots[-1].summary.model_dump(mode="json")
    assert UNSOUND_BOUND not in result["warnings"]
    plans = [snapshot.plan for snapshot in snapshots if snapshot.plan]
    return result | {"plan": json.loads(plans[-1]) if plans else None}


def evaluate(name, problem, plan):
    """What `/evaluate` answers."""
    body = json.dumps({"problem": problem, "plan": plan}).encode()
    found = inspection.evaluate(operation_of(name), body)
    assert not found.faults, found.faults
    return found.evaluation.model_dump()


def faults(name, problem):
    """The errors of `/validate`, as `path: message` lines."""
    found = inspection.inspect(operation_of(name), json.dumps({"problem": problem}).encode(), False)
    return [f"{fault.path}: {fault.message}" for fault in found.faults]
