"""The two steps of the route: VROOM's request to ours, and our job to VROOM's answer."""

import json
import re

from drayline_jobs.operation import Reply
from drayline_routing.vroom.answer import answer_of
from drayline_routing.vroom.problem import request_of
from drayline_routing.vroom.reading import Refused, read
from drayline_schemas.base import Fault
from drayline_schemas.routing.vehicle_routing import VehicleRoutingPlan
from drayline_schemas.routing.vroom import VroomAnswer

INTERNAL_ERROR, INPUT_ERROR, ROUTING_ERROR = 1, 2, 3
STATUSES = {0: 200, INTERNAL_ERROR: 500, INPUT_ERROR: 400, ROUTING_ERROR: 424}


def to_request(body: bytes) -> bytes | Reply:
    try:
        return json.dumps(request_of(read(body))).encode()
    except Refused as refusal:
        return _reply(VroomAnswer(code=INPUT_ERROR, error=str(refusal)))


def to_refusal(faults: list[Fault]) -> Reply:
    """Our own limits. The messages name the task or vehicle, so the row's number is left out."""
    path = re.sub(r"^problem\.|\[\d+\]", "", faults[0].path)
    return _reply(VroomAnswer(code=INPUT_ERROR, error=f"{path}: {faults[0].message}"))


def to_answer(body: bytes, stored_job: bytes) -> Reply:
    job = json.loads(stored_job)
    result, error = job["result"] or {}, job["error"]
    if result.get("plan") is not None:
        plan = VehicleRoutingPlan.model_validate(result["plan"])
        return _reply(answer_of(read(body), plan, (job["progress"] or {}).get("elapsed_s", 0)))
    if error:
        code = ROUTING_ERROR if error["code"].startswith("osrm_") else INTERNAL_ERROR
        return _reply(VroomAnswer(code=code, error=error["message"]))
    reason = "; ".join(result.get("reasons", ())) or f"the job is {job['status']}"
    is_hurried = result.get("stopped_by") == "time_limit"
    return _reply(VroomAnswer(code=INPUT_ERROR if is_hurried else INTERNAL_ERROR, error=reason))


def _reply(answer: VroomAnswer) -> Reply:
    return Reply(STATUSES[answer.code], answer.model_dump_json(exclude_none=True).encode())
