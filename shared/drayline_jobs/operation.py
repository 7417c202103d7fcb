"""Operations and services as values, from which the chassis derives everything else."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from importlib import import_module, resources
from pkgutil import resolve_name
from typing import Any, NamedTuple

from pydantic import Field, TypeAdapter, create_model

from drayline_schemas.base import Model, Plan, Problem
from drayline_schemas.jobs import JobStatus, Options, ResultSummary
from drayline_schemas.views import View
from drayline_solving.run import Run
from drayline_solving.verdict import Verdict


class Lane(StrEnum):
    """Each lane has its own queue and solver processes, so quick work never waits for long."""

    QUICK = "quick"
    LONG = "long"


@dataclass(frozen=True)
class Operation:
    """One question that a service answers.

    `package` holds `example.json`, `views.json`, `solve.py` with `solve(problem, run)` and, if the
    operation `evaluates`, `check.py` with `check(problem, plan)`. These are imported on first use,
    which keeps solvers out of API processes. `solve.py` may have a `warm_up()` that calls
    each of its kernels once; it runs before any job's clock starts.

    With `linear_costs`, the objective is a sum of rates times decisions, and the solver is spared
    the problem's big-M costs.
    """

    name: str
    summary: str
    package: str
    problem: type[Problem]
    plan: type[Plan]
    evaluates: bool = True
    lane: Lane = Lane.LONG
    time_limit_s: float = 60
    linear_costs: bool = False

    def solve(self, problem: Problem, run: Run[Any]) -> None:
        solve = import_module(f"{self.package}.solve").solve
        if self.linear_costs:
            big_m = import_module("drayline_solving.big_m_search")
            big_m.solve_with_big_m(problem, run, solve, self.check)
        else:
            solve(problem, run)

    def check(self, problem: Problem, plan: Plan) -> Verdict[Any]:
        verdict: Verdict[Any] = import_module(f"{self.package}.check").check(problem, plan)
        return verdict

    def warm_up(self) -> None:
        if self.evaluates:
            import_module(f"{self.package}.check")
        if self.linear_costs:
            import_module("drayline_solving.big_m_search")
        solver = import_module(f"{self.package}.solve")
        if hasattr(solver, "warm_up"):
            solver.warm_up()
        self.request_model.model_rebuild()

    @property
    def example(self) -> dict[str, Any]:
        text = resources.files(self.package).joinpath("example.json").read_text("utf-8")
        return dict(json.loads(text))

    @property
    def views(self) -> list[View]:
        file = resources.files(self.package).joinpath("views.json")
        return TypeAdapter(list[View]).validate_json(file.read_bytes()) if file.is_file() else []

    @cached_property
    def request_model(self) -> type[Model]:
        fields: dict[str, Any] = {
            "problem": (self.problem, Field(description="What to solve.")),
            "options": (
                Options,
                Field(default_factory=Options, description="Time limit, gap, seed and the like."),
            ),
        }
        if self.evaluates:
            description = "A plan to start from, and to state the saving against."
            fields["initial_plan"] = (self.plan | None, Field(None, description=description))
        return self._model("Request", Model, fields)

    @cached_property
    def evaluate_model(self) -> type[Model]:
        fields = {
            "problem": (self.problem, Field(description="What the plan is for.")),
            "plan": (self.plan, Field(description="The plan; only its decisions count.")),
        }
        return self._model("EvaluateRequest", Model, fields)

    @cached_property
    def job_model(self) -> type[Model]:
        plan = (self.plan | None, Field(description="The best plan found."))
        result = self._model("Result", ResultSummary, {"plan": plan})
        field = (result | None, Field(description="The best result so far."))
        return self._model("Job", JobStatus, {"result": field})

    def _model(self, suffix: str, base: type[Model], fields: dict[str, Any]) -> type[Model]:
        title = self.name.title().replace("-", "")
        return create_model(title + suffix, __base__=base, **fields)


class Reply(NamedTuple):
    """An HTTP status and a JSON body."""

    status: int
    body: bytes


@dataclass(frozen=True)
class Dialect:
    """Another program's format for an operation, served in one blocking call.

    `module` has `to_request(body)`, `to_refusal(faults)` and `to_answer(body, job)`.
    """

    name: str
    summary: str
    operation: str
    module: str
    request: type[Model]
    answer: type[Model]


@dataclass(frozen=True)
class Service:
    """A named list of operations, served by one HTTP server."""

    name: str
    operations: Sequence[Operation]
    dialects: Sequence[Dialect] = ()

    def operation(self, name: str) -> Operation:
        return {operation.name: operation for operation in self.operations}[name]


def load_service(reference: str) -> Service:
    """One of the suite's services by name, or any service as `module:attribute`."""
    if ":" not in reference:
        reference = f"drayline_{reference.replace('-', '_')}.app:SERVICE"
    service: Service = resolve_name(reference)
    return service
