"""The machine schedule of least net cost, by labelling: exact unless a level overflows its beam.

A label is a set of jobs, the last one's family, a time and a net cost. Leaving a job out never
delays another, so only jobs that are worth more than their own lateness are added.
"""

from typing import NamedTuple

import numpy as np

from drayline_solving.kernels import Floats, Ints, lean_kernel
from drayline_warehouse.column_generation.loop import Column
from drayline_warehouse.machine_schedule.stage import Stage, penalty, run_times

JOB, PARENT, KEY, OLDER = range(4)
TIME, NET = range(2)
MOST_WORK = 400_000


class Labels(NamedTuple):
    """`table` has, by hash of a label's set and family, the newest such label."""

    links: Ints
    figures: Floats
    table: Ints
    codes: Ints


@lean_kernel
def _extend(
    stage: Stage,
    machine: int,
    prices: Floats,
    labels: Labels,
    level: Ints,
    first: int,
    barred: Ints,
) -> int:
    """Add the undominated successors of `level` from label `first` on; returns their end."""
    links, figures, table, codes = labels
    end, count = first, len(prices)
    for label in level:
        at = label
        while at:
            barred[links[at, JOB]], at = label, links[at, PARENT]
        tooled = stage.family[links[label, JOB]] if label else stage.tooled[machine]
        for job in range(count):
            if prices[job] <= 0 or barred[job] == label or stage.duration[machine, job] == np.inf:
                continue
            setup = 0.0 if stage.family[job] == tooled else stage.setup[machine, job]
            time = (
                max(figures[label, TIME] + setup, stage.release[job]) + stage.duration[machine, job]
            )
            gain = prices[job] - penalty(stage.counts, time, stage.due[job], stage.weight[job])
            if gain <= 0:
                continue
            net, key = figures[label, NET] - gain, links[label, KEY] ^ codes[job]
            slot = (key + 7919 * stage.family[job]) & (len(table) - 1)
            rival, is_beaten = table[slot], False
            while first <= rival < end and not is_beaten:
                if (
                    links[rival, KEY] == key
                    and stage.family[links[rival, JOB]] == stage.family[job]
                ):
                    is_beaten = figures[rival, TIME] <= time and figures[rival, NET] <= net
                    if (
                        not is_beaten
                        and figures[rival, TIME] >= time
                        and figures[rival, NET] >= net
                    ):
                        figures[rival, NET] = np.inf
                rival = links[rival, OLDER]
            if not is_beaten:
                links[end, JOB], links[end, PARENT], links[end, KEY] = job, label, key
                links[end, OLDER] = table[slot] if first <= table[slot] < end else -1
                figures[end, TIME], figures[end, NET], table[slot] = time, net, end
                end += 1
    return end


class Pricing:
    def __init__(self, stage: Stage) -> None:
        self._stage, count = stage, len(stage.due)
        depth = min(count, 3 * count // len(stage.free) + 10)
        self._beam = max(1, min(20_000 if count <= 20 else 30, 10 * MOST_WORK // (count * depth)))
        self._labels = Labels(
            np.zeros((MOST_WORK + self._beam * count, 4), dtype=np.int64),
            np.zeros((MOST_WORK + self._beam * count, 2)),
            np.zeros(1 << 16, dtype=np.int64),
            np.random.default_rng(0).integers(1, 2**62, count),
        )

    def best(self, machine: int, prices: Floats) -> tuple[Column, float]:
        stage, (links, figures, table, _) = self._stage, self._labels
        table.fill(-1)
        figures[0] = stage.free[machine], 0
        level, barred = np.zeros(1, dtype=np.int64), np.full(len(prices), -1)
        first, best, is_exact = 1, 0, True
        while len(level) and first < MOST_WORK:
            end = _extend(stage, machine, prices, self._labels, level, first, barred)
            level, first = first + np.flatnonzero(figures[first:end, NET] < np.inf), end
            if len(level):
                best = min(best, level[figures[level, NET].argmin()], key=lambda k: figures[k, NET])
            if len(level) > self._beam:
                # Labels are ranked as if time went on earning what it has earned so far.
                time, net = (figures[level] - figures[0]).T
                score = net - time * net.mean() / (time.mean() or 1)
                level, is_exact = level[np.argpartition(score, self._beam)[: self._beam]], False
        floor, jobs = figures[best, NET] if is_exact and not len(level) else -np.inf, []
        while best:
            jobs.append(links[best, JOB])
            best = links[best, PARENT]
        return column_of(stage, machine, np.array(jobs[::-1], dtype=np.int64)), float(floor)


def column_of(stage: Stage, machine: int, jobs: Ints) -> Column:
    """Where tardy jobs are counted, a column has only those that are in time."""
    ends = np.empty(len(stage.due))
    cost = run_times(stage, machine, jobs, stage.counts, ends)[0]
    jobs = jobs[ends[jobs] < np.inf]
    return Column(machine, jobs, np.ones(len(jobs)), 0.0 if stage.counts else cost)
