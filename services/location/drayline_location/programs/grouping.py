"""Groups of places that rank the sites alike, and so can be taken together in a program."""

import heapq

import numpy as np

from drayline_solving.kernels import Floats, Ints


def group(rates: Floats, weight: Floats, most: int) -> Ints:
    """A group for each row of `rates`, from halving the most diverse until there are `most`.

    Rates are money for each unit of the positive `weight`, and infinite where a site is barred.
    """
    count = len(rates)
    if count <= most:
        return np.arange(count)
    usable = np.isfinite(rates)
    rates = np.where(usable, rates, 2 * rates.max(1, keepdims=True, where=usable, initial=1e-9))
    rates -= rates.mean(1, keepdims=True)

    def entry(members: Ints) -> tuple[float, int, int, Ints]:
        spread = _spread(rates[members], weight[members])
        diversity = float(spread.sum()) if len(members) > 1 else -1.0
        return -diversity, -len(members), int(members[0]), members

    groups = [entry(np.arange(count))]
    while len(groups) < most:
        members = heapq.heappop(groups)[-1]
        axis = _spread(rates[members], weight[members]).argmax()
        for half in np.array_split(members[np.argsort(rates[members, axis], kind="stable")], 2):
            heapq.heappush(groups, entry(half))
    group_of = np.empty(count, np.int64)
    for number, (*_, members) in enumerate(groups):
        group_of[members] = number
    return group_of


def _spread(rates: Floats, weight: Floats) -> Floats:
    """The money at stake, for each site, if all were charged the group's mean rate."""
    return np.asarray(weight @ np.abs(rates - weight @ rates / weight.sum()))
