"""Replications as estimates and tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from drayline_schemas.warehouse.internal_transport import (
    DispatchRule,
    InternalTransportPlan,
    RulePerformance,
    StationPerformance,
    TransportVehicles,
    VehicleTrip,
)
from drayline_solving.kernels import Floats
from drayline_solving.statistics import estimate
from drayline_warehouse.internal_transport.counters import Counters
from drayline_warehouse.internal_transport.site import Site


@dataclass
class Experiment:
    """The replications of one rule with one fleet."""

    rule: DispatchRule
    fleet: Sequence[TransportVehicles]
    replications: list[Counters] = field(default_factory=list)

    @property
    def vehicles(self) -> int:
        return sum(row.count for row in self.fleet)

    @property
    def throughput_times(self) -> Floats:
        return np.array(
            [t.throughput_s / t.delivered for t in self.replications if t.delivered] or [0]
        )

    @property
    def is_overloaded(self) -> bool:
        """A queue that is just stable grows like the square root of the number of loads."""
        room = sum(row.count * row.capacity for row in self.fleet)
        return sum(t.backlog - room - t.released**0.5 for t in self.replications) > 0


def plan_of(site: Site, experiments: list[Experiment]) -> InternalTransportPlan:
    ranked = sorted(experiments, key=lambda found: found.throughput_times.mean())
    names = [node.id for node in site.problem.nodes]
    trips = [
        VehicleTrip(
            vehicle=name,
            from_node=names[a],
            to_node=names[b],
            start_s=start,
            end_s=end,
            loads=loads,
        )
        for name, a, b, start, end, loads in ranked[0].replications[0].trips
    ]
    return InternalTransportPlan(
        best_rule=ranked[0].rule,
        rules=[_performance(found, ranked[0]) for found in ranked],
        stations=[row for found in ranked for row in _stations(site, found)],
        fleets=[],
        trips=trips,
    )


def _performance(found: Experiment, best: Experiment) -> RulePerformance:
    replications, own, least = found.replications, found.throughput_times, best.throughput_times
    paired = min(len(own), len(least))
    busy = [t.busy_s / (t.end - t.start) / found.vehicles for t in replications]
    waits = [sum(t.waited_at.values()) / t.delivered for t in replications if t.delivered]
    return RulePerformance(
        rule=found.rule,
        replications=len(replications),
        overloaded=found.is_overloaded,
        loads=float(np.mean([t.delivered for t in replications])),
        throughput_time_s=estimate(own),
        waiting_time_s=estimate(waits or [0]),
        utilisation=estimate([1] * len(busy) if found.rule is DispatchRule.FEFS else busy),
        longest_queue=estimate([t.longest_queue for t in replications]),
        behind_best_s=estimate(own[:paired] - least[:paired]),
    )


def _stations(site: Site, found: Experiment) -> Iterator[StationPerformance]:
    for node in site.origins:
        if picked := sum(t.picked_at[node] for t in found.replications):
            yield StationPerformance(
                rule=found.rule,
                node=site.problem.nodes[node].id,
                waiting_time_s=sum(t.waited_at.get(node, 0) for t in found.replications) / picked,
                longest_queue=max(t.longest_at[node] for t in found.replications),
            )
