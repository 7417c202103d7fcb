"""A dialect's translations, as tasks for a helper process."""

from importlib import import_module

from drayline_jobs.operation import Operation, Reply
from drayline_jobs.validation.inspection import Inspection, inspect


def to_request(operation: Operation, module: str, body: bytes) -> tuple[bytes, Inspection] | Reply:
    """The operation's own request if it is valid, or else the refusal."""
    dialect = import_module(module)
    request: bytes | Reply = dialect.to_request(body)
    if isinstance(request, Reply):
        return request
    if not (found := inspect(operation, request, False)).faults:
        return request, found
    refusal: Reply = dialect.to_refusal(found.faults)
    return refusal


def to_answer(_operation: Operation, module: str, body: bytes, job: bytes) -> Reply:
    answer: Reply = import_module(module).to_answer(body, job)
    return answer
