"""What a solver process reports about its job, for the dispatcher to store."""

from dataclasses import dataclass

from drayline_schemas.jobs import Progress, ResultSummary

OUT_OF_TIME = "no plan was found within the time limit, though one may exist"


@dataclass(frozen=True)
class Snapshot:
    """The state of an attempt. `plan` is JSON, and None if unchanged since the last snapshot."""

    progress: Progress
    summary: ResultSummary | None = None
    plan: bytes | None = None
