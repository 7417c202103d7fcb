"""Every operation at a tenth of its size limit and at the limit, and there with too little time."""

from datetime import datetime

from benchmarks.suite.largest import cases
from benchmarks.table import Table
from drayline_schemas.suite import SERVICES as SERVICES

NOTE = (
    "Searches have {:g} s and a gap of 0.5%, other operations their default limit. Seconds are "
    "the job's, then those from request to answer. LATE marks a job that broke the promise of its "
    "time limit plus 10% plus a second, and `ended` one whose process had to be ended."
)


def run(bench):
    seconds = bench.seconds(10)
    columns = ["Operation", "Problem", "Limit s", "Job s", "HTTP s", "MB", "Outcome", "Gap %"]
    table = Table("Size limits", columns, NOTE.format(seconds))
    for case in cases(bench.data):
        usual = {"time_limit_s": seconds, "gap": 0.005} if case.is_search else {}
        runs = {"tenth": (10, usual), "largest": (1, usual), "hurried": (1, {"time_limit_s": 1})}
        problems = {}
        for kind, (divisor, options) in runs.items():
            name = f"{(count := case.most // divisor):,} {case.what}"
            if bench.wants(f"{kind} {case.operation} {name}"):
                problems = {count: problems.get(count) or case.make(count)}
                found = bench.run(case.operation, problems[count], **options)
                table.add(case.operation, name, *_cells(found))
    yield table


def _cells(found):
    job, result = found.job, found.result or {}
    began, ended = (datetime.fromisoformat(job[key]) for key in ("started_at", "finished_at"))
    seconds = (ended - began).total_seconds()
    words = [job["error"]["code"] if job["error"] else result["outcome"]]
    words += ["ended"] * any("was ended" in note for note in result.get("warnings", ()))
    words += ["LATE"] * (seconds > 1.1 * job["time_limit_s"] + 1)
    gap = result.get("gap") and 100 * result["gap"]
    return job["time_limit_s"], seconds, found.seconds, found.peak_mb, ", ".join(words), gap
