"""The work that a request needs before, or instead of, a job: validating and evaluating."""

import hashlib
import math
from dataclasses import dataclass, field
from itertools import islice

from drayline_jobs.operation import Operation
from drayline_jobs.validation.long_tables import canonical
from drayline_jobs.validation.parsing import InvalidRequest, parse
from drayline_schemas.base import Fault
from drayline_schemas.jobs import Evaluation, Options, UntypedPlan

MOST_NOTES = 100


@dataclass(frozen=True)
class Inspection:
    """What an API process needs to know of a request, without holding the parsed problem."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    options: Options | None = None
    fingerprint: str | None = None
    evaluation: Evaluation | None = None


@dataclass(frozen=True)
class Conversion:
    """An upload as a JSON body, with the warnings from reading it and its `JobSource`."""

    body: bytes
    warnings: list[str]
    found: Inspection
    source: bytes | None = None


def inspect(operation: Operation, body: bytes, fingerprint: bool, warn: bool = True) -> Inspection:
    """Validate a submission. Its fingerprint ignores spacing and the order of fields."""
    try:
        request = parse(operation.request_model, body)
    except InvalidRequest as invalid:
        return Inspection(faults=invalid.faults)
    digest = None
    if fingerprint:
        digest = hashlib.sha256(operation.name.encode() + canonical(request)).hexdigest()
    return Inspection(
        warnings=list(islice(request.problem.warnings(), MOST_NOTES)) if warn else [],
        options=request.options,
        fingerprint=digest,
    )


def evaluate(operation: Operation, body: bytes, with_plan: bool = False) -> Inspection:
    try:
        request = parse(operation.evaluate_model, body)
        verdict = operation.check(request.problem, request.plan.decisions())
    except InvalidRequest as invalid:
        return Inspection(faults=invalid.faults)
    if not all(map(math.isfinite, verdict.costs.values())):
        return Inspection(faults=[Fault(path="plan", message="its cost is too large to compute")])
    evaluation = Evaluation(
        feasible=verdict.feasible,
        objective=verdict.objective,
        costs=verdict.costs,
        violations=capped(verdict.violations),
        artificial_penalty=verdict.artificial_penalty,
        real_cost=verdict.real_cost,
        plan=UntypedPlan(**verdict.plan.model_dump(mode="json")) if with_plan else None,
    )
    return Inspection(evaluation=evaluation)


def capped(notes: list[str]) -> list[str]:
    """The first hundred distinct notes, and how many more there are."""
    distinct = list(dict.fromkeys(notes))
    if len(distinct) <= MOST_NOTES:
        return distinct
    return [*distinct[:MOST_NOTES], f"and {len(distinct) - MOST_NOTES:,} more"]
