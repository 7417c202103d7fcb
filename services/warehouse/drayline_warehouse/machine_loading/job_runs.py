"""A family's jobs, in turn, into the time that the machines give to the family."""

import heapq
from collections.abc import Iterator, Sequence

from drayline_schemas.warehouse.machine_loading import FamilyLoad, LoadedJobRun, LoadingJob


def job_runs(jobs: Sequence[LoadingJob], loads: Sequence[FamilyLoad]) -> Iterator[LoadedJobRun]:
    """Each job takes the machine that is free first, and the next if that one's share runs out."""
    free = [
        (load.start or 0, k, load.quantity or 0) for k, load in enumerate(loads) if load.quantity
    ]
    heapq.heapify(free)
    for job in jobs:
        wanted, parts = job.quantity, []
        while wanted > 1e-9 * job.quantity:
            start, k, left = heapq.heappop(free)
            load = loads[k]
            # The last machine takes what rounding has left over.
            made = min(wanted, left) if free else wanted
            end = start + made * ((load.end or 0) - (load.start or 0)) / (load.quantity or 1)
            if left - made > 1e-9 * made or not free:
                heapq.heappush(free, (end, k, max(0, left - made)))
            parts.append((load.machine, made, start, end))
            wanted -= made
        finish = max(part[3] for part in parts)
        late = 0 if job.due is None or finish <= job.due * (1 + 1e-12) else finish - job.due
        for machine, made, start, end in parts:
            yield LoadedJobRun(
                job=job.id, machine=machine, quantity=made, start=start, end=end, tardiness=late
            )
