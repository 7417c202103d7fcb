"""Requests to the drill service."""

from datetime import datetime

from tests.support.servers import until

DRILL = "tests.chassis.drill:SERVICE"
PICK = "/v1/drill/pick"
JOBS = "/v1/drill/jobs"
ITEMS = [{"id": "A", "cost": 5}, {"id": "B", "cost": 3}, {"id": "C", "cost": 9}]


def body(then="solve", seconds=0, **options):
    return {"problem": {"items": ITEMS, "then": then, "seconds": seconds}, "options": options}


def finished(http, request):
    response = http.post(PICK, json=request, params={"wait": 120})
    assert response.status_code == 200, response.text
    return response.json()


def running(http, request):
    """The id of a new job, once it has stored its first plan."""
    job_id = http.post(PICK, json=request).json()["id"]
    until(lambda: http.get(f"{PICK}/{job_id}").json()["result"])
    return job_id


def seconds_run(job):
    started, ended = (datetime.fromisoformat(job[key]) for key in ("started_at", "finished_at"))
    return (ended - started).total_seconds()
