"""The smallest fleet that meets a throughput time, taking it that more vehicles never hurt."""

from collections.abc import Callable

from drayline_schemas.warehouse.internal_transport import MOST_VEHICLES, SmallestFleet
from drayline_solving.statistics import estimate
from drayline_warehouse.internal_transport.report import Experiment


def smallest_fleet(
    given: Experiment, target_s: float, replicate: Callable[[Experiment], None]
) -> SmallestFleet:
    """The count of the last kind of vehicle varies, in growing steps and then by bisection."""
    *fixed, varied = given.fleet
    most = MOST_VEHICLES - sum(row.count for row in fixed)
    tried = {varied.count: given}

    def meets(count: int) -> bool:
        if count not in tried:
            found = Experiment(given.rule, [*fixed, varied.model_copy(update={"count": count})])
            while len(found.replications) < len(given.replications):
                replicate(found)
                if found.is_overloaded and found.throughput_times.mean() > 3 * target_s:
                    break
            tried[count] = found
        time = estimate(tried[count].throughput_times)
        return not tried[count].is_overloaded and time.mean + (time.half_width or 0) <= target_s

    low, high, step = 0, varied.count, 1
    while high < most and not meets(high):
        low, high, step = high, min(most, high + step), step * 3
    is_possible = meets(high)
    while is_possible and high - low > 1:
        middle = (low + high + 1) // 2
        low, high = (low, middle) if meets(middle) else (middle, high)
    return SmallestFleet(
        rule=given.rule,
        vehicles=tried[high].vehicles if is_possible else None,
        throughput_time_s=estimate(tried[high].throughput_times),
    )
