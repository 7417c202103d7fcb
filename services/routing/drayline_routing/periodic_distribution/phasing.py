"""First periods that spread the departures over the cycle. They change no cost."""

import math

import numpy as np


def first_periods(intervals: list[int], vehicles: list[int], loads: list[float]) -> list[int]:
    """Each route in turn, the most frequent first, takes the periods that are least busy.

    With powers of two and one vehicle a route, the peak is the mean rounded up: the least possible.
    """
    cycle = math.lcm(*intervals)
    leaving, carried = np.zeros(cycle), np.zeros(cycle)
    firsts = [1] * len(intervals)
    for route in sorted(range(len(firsts)), key=lambda r: (intervals[r], -vehicles[r], -loads[r])):
        interval = intervals[route]
        peaks = [part.reshape(-1, interval).max(axis=0) for part in (carried, leaving)]
        first = int(np.lexsort(peaks)[0])
        leaving[first::interval] += vehicles[route]
        carried[first::interval] += loads[route]
        firsts[route] = first + 1
    return firsts
