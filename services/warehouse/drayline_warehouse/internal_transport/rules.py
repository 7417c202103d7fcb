"""The central dispatching rules of van der Meer and de Koster: who goes where next."""

import math
from collections import deque

from drayline_schemas.warehouse.internal_transport import DispatchRule
from drayline_warehouse.internal_transport.site import Load, Site


def station_for(rule: DispatchRule, site: Site, here: int, queues: dict[int, deque[Load]]) -> int:
    """Where an empty vehicle fetches its next load. `queues` has only those with loads."""
    if rule is DispatchRule.MODIFIED_FCFS:
        return here if here in queues else min(queues, key=lambda node: queues[node][0].release)
    listed = rule in (DispatchRule.WORK_LISTS, DispatchRule.LOAD_AND_WORK_LISTS)
    if listed and (ranks := site.work_lists.get(here)):
        # Stations that are not on the list share the last place.
        return min(queues, key=lambda node: (ranks.get(node, math.inf), queues[node][0].release))
    return min(queues, key=site.distance[here].__getitem__)


def vehicle_for(rule: DispatchRule, site: Site, origin: int, idle_at: list[int]) -> int:
    """Which idle vehicle a new load wakes. They are listed longest idle first."""
    choices = range(len(idle_at))
    if rule is DispatchRule.LOAD_AND_WORK_LISTS and (ranks := site.load_lists.get(origin)):
        return min(choices, key=lambda k: ranks.get(idle_at[k], math.inf))
    if rule in (DispatchRule.LOAD_AND_WORK_LISTS, DispatchRule.NV_STDF):
        return min(choices, key=lambda k: site.distance[idle_at[k]][origin])
    return 0
