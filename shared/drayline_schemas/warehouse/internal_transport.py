"""warehouse/internal-transport: vehicles that move loads on a network of one-way paths."""

import math
from collections import defaultdict
from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from drayline_schemas.base import (
    Fault,
    Id,
    Model,
    Number,
    Plan,
    Problem,
    Record,
    key_figure,
    reference,
    table,
)
from drayline_schemas.estimates import Estimate
from drayline_schemas.units import Role, measure
from drayline_schemas.warehouse.racks import Length, Seconds
from drayline_schemas.wording import listing

MOST_LOADS = 500_000
MOST_VEHICLES = 200


class DispatchRule(StrEnum):
    """How vehicles and loads find each other."""

    FEFS = "fefs"
    MODIFIED_FCFS = "modified_fcfs"
    WORK_LISTS = "work_lists"
    LOAD_AND_WORK_LISTS = "load_and_work_lists"
    STDF = "stdf"
    NV_STDF = "nv_stdf"


class TransportNode(Model):
    """A station, a parking place or a junction."""

    id: Id = Field(description="Your name for the node.")
    x: Number | None = measure(
        "distance", Role.COORDINATE, default=None, description="In length units."
    )
    y: Number | None = measure(
        "distance", Role.COORDINATE, default=None, description="In length units."
    )
    parking: bool = Field(default=False, description="Idle vehicles may wait here.")


class TransportPath(Model):
    """A stretch of track."""

    from_node: Id = reference("Where it starts.", to="nodes")
    to_node: Id = reference("Where it ends.", to="nodes")
    length: Length | None = measure(
        "distance", default=None, description="Length units. Default: straight."
    )
    two_way: bool = Field(default=False, description="It may be driven in both directions.")


class DayPeriod(Model):
    """A part of the working day. Periods follow each other without a break."""

    id: Id = Field(description="Your name for the period.")
    hours: float = measure("h", ge=1e-3, le=24, description="Its length in hours.")


class LoadFlow(Model):
    """Loads that are released at random, as a Poisson process."""

    origin: Id = reference("Where they are picked up.", to="nodes")
    destination: Id = reference("Where they are set down.", to="nodes")
    loads: float = measure(
        "count/day", ge=0, le=1e6, description="Mean loads a day, or in `period` each day."
    )
    period: Id | None = reference("When. Default: all day.", to="periods", optional=True)
    batch_size: int = Field(default=1, ge=1, le=1_000, description="Loads released together.")


class RecordedMove(Record):
    """One load that is released at a known time."""

    origin: Id = reference("Where it is picked up.", to="nodes")
    destination: Id = reference("Where it is set down.", to="nodes")
    release_s: float = measure("s", ge=0, le=1e9, description="Working seconds from the start.")


class TransportVehicles(Model):
    """Vehicles of one kind."""

    id: Id = Field(description="Your name for them.")
    count: int = Field(default=1, ge=1, le=MOST_VEHICLES, description="How many there are.")
    capacity: int = Field(default=1, ge=1, le=100, description="Loads that one carries.")
    loop: Id | None = reference("Their loop under `fefs`.", to="loops", optional=True)


class TransportLoop(Model):
    """A round that vehicles keep driving under `fefs`."""

    id: Id = Field(description="Your name for the loop.")
    stations: list[Id] = reference("The nodes where they look for loads, in turn.", to="nodes")


class DispatchListEntry(Model):
    """One step of a node's list. The rows of one node are tried in their order."""

    node: Id = reference("The node whose list this is.", to="nodes")
    search: list[Id] = reference("The nodes that are searched together.", to="nodes")


class InternalTransportProblem(Problem):
    """A network, its loads, a fleet, and the rules to compare."""

    nodes: list[TransportNode] = table("The points of the network.", least=1, most=1_000)
    paths: list[TransportPath] = table("The track.", least=1, most=10_000, key=None)
    flows: list[LoadFlow] = table("Loads that come at random.", most=20_000, key=None)
    moves: list[RecordedMove] = table("Loads at known times.", most=MOST_LOADS, key=None)
    periods: list[DayPeriod] = table("The working day. Default: 8 hours.", most=96, ordered=True)
    vehicles: list[TransportVehicles] = table("The fleet.", least=1, most=MOST_VEHICLES)
    loops: list[TransportLoop] = table("For `fefs`. Default: one through all origins.", most=50)
    work_lists: list[DispatchListEntry] = table(
        "Where a free vehicle looks for loads. Default: nearest first.",
        most=20_000,
        ordered=True,
        key=None,
    )
    load_lists: list[DispatchListEntry] = table(
        "Where a new load looks for an idle vehicle. Default: nearest first.",
        most=20_000,
        ordered=True,
        key=None,
    )
    rules: list[DispatchRule] = Field(
        default=[*DispatchRule], min_length=1, max_length=6, description="The rules to simulate."
    )
    speed: float = measure(
        "distance/s", default=2, ge=1e-6, le=1e9, description="Length units a second."
    )
    acceleration: float | None = measure(
        "distance/s/s",
        default=None,
        ge=1e-6,
        le=1e9,
        description="And braking, in length units/s². Default: none.",
    )
    pick_up_s: Seconds = measure("s", default=0, description="Seconds to pick up one load.")
    set_down_s: Seconds = measure("s", default=0, description="Seconds to set down one load.")
    days: int = Field(default=10, ge=1, le=3_650, description="Days of `flows` in a replication.")
    warm_up_s: Seconds = measure(
        "s", default=0, description="Seconds at the start that are not measured."
    )
    replications: int = Field(default=10, ge=1, le=1_000, description="Runs of each rule.")
    target_throughput_time_s: Seconds | None = measure(
        "s",
        default=None,
        description="Find the smallest fleet whose mean stays within these seconds.",
    )

    @property
    def day_s(self) -> float:
        return 3600 * (sum(period.hours for period in self.periods) or 8)

    @property
    def horizon_s(self) -> float:
        """The whole days in which loads are released."""
        recorded = math.ceil(max((move.release_s for move in self.moves), default=0) / self.day_s)
        return self.day_s * max(recorded, self.days if self.flows else 1)

    def origins(self) -> list[str]:
        flows = (flow.origin for flow in self.flows if flow.loads)
        return list(dict.fromkeys([*flows, *(move.origin for move in self.moves)]))

    def faults(self) -> Iterator[Fault]:
        loads = len(self.moves) + self.days * sum(flow.loads for flow in self.flows)
        if not 0 < loads <= MOST_LOADS:
            message = (
                f"flows and moves give {loads:,.0f} loads a run; 1 to {MOST_LOADS:,} are allowed"
            )
            yield Fault(path="flows", message=message)
        if sum(row.count for row in self.vehicles) > MOST_VEHICLES:
            yield Fault(path="vehicles", message=f"there are more than {MOST_VEHICLES} in all")
        if self.warm_up_s >= self.horizon_s:
            yield Fault(path="warm_up_s", message="is as long as the whole run")
        placed = {node.id for node in self.nodes if node.x is not None and node.y is not None}
        for index, path in enumerate(self.paths):
            if path.length is None and not {path.from_node, path.to_node} <= placed:
                message = f"{path.from_node} to {path.to_node} needs one, or x and y at both ends"
                yield Fault(path=f"paths[{index}].length", message=message)
        yield from self._network_faults()
        if self.loops and DispatchRule.FEFS in self.rules:
            yield from self._loop_faults()

    def _network_faults(self) -> Iterator[Fault]:
        used = self.origins() + [flow.destination for flow in self.flows if flow.loads]
        used += [move.destination for move in self.moves]
        used += [node.id for node in self.nodes if node.parking]
        used += [station for loop in self.loops for station in loop.stations]
        arcs = [(path.from_node, path.to_node) for path in self.paths]
        arcs += [(path.to_node, path.from_node) for path in self.paths if path.two_way]
        for first in used[:1]:
            for step, wording in ((1, "from {} to {}"), (-1, "to {} from {}")):
                following, reached, front = defaultdict(list), {first}, [first]
                for arc in arcs:
                    following[arc[::step][0]].append(arc[::step][1])
                while front:
                    front += (new := set(following[front.pop()]) - reached)
                    reached |= new
                if cut_off := [node for node in dict.fromkeys(used) if node not in reached]:
                    where = wording.format(first, listing(cut_off))
                    yield Fault(path="paths", message=f"no path leads {where}")

    def _loop_faults(self) -> Iterator[Fault]:
        for index, row in enumerate(self.vehicles):
            if row.loop is None:
                yield Fault(path=f"vehicles[{index}].loop", message=f"{row.id} needs one for fefs")
        for index, loop in enumerate(self.loops):
            if not 0 < len(loop.stations) <= 2_000:
                yield Fault(path=f"loops[{index}].stations", message=f"{loop.id} needs 1 to 2,000")
        driven = {row.loop for row in self.vehicles}
        served = {station for loop in self.loops if loop.id in driven for station in loop.stations}
        if missed := [origin for origin in self.origins() if origin not in served]:
            yield Fault(path="loops", message=f"no loop with a vehicle passes {listing(missed)}")


class RulePerformance(Model):
    """How the fleet does under one rule. Estimates are over the replications."""

    rule: DispatchRule = Field(description="The rule.")
    replications: int = Field(description="How many were run.")
    overloaded: bool = Field(description="The backlog keeps growing, so times grow with the run.")
    loads: float = measure("count", description="Mean number of loads measured in a replication.")
    throughput_time_s: Estimate = measure(
        "s", description="Mean seconds from release until set down."
    )
    waiting_time_s: Estimate = measure(
        "s", description="Mean seconds from release until pick-up starts."
    )
    utilisation: Estimate = measure(
        "1", description="The fraction of time spent fetching and carrying."
    )
    longest_queue: Estimate = Field(description="The most loads waiting at once, in all.")
    behind_best_s: Estimate = measure(
        "s", description="Throughput seconds above the best rule's, paired."
    )


class StationPerformance(Model):
    """One origin under one rule."""

    rule: DispatchRule = Field(description="The rule.")
    node: str = Field(description="The node's id.")
    waiting_time_s: float = measure("s", description="Mean seconds that its loads wait.")
    longest_queue: int = Field(description="The most loads waiting there in any replication.")


class SmallestFleet(Model):
    """The fewest vehicles that meet the target under one rule."""

    rule: DispatchRule = Field(description="The rule.")
    vehicles: int | None = Field(description="The whole fleet; null if none meets the target.")
    throughput_time_s: Estimate = measure(
        "s", description="Mean seconds with it, or with the largest."
    )


class VehicleTrip(Model):
    """A drive from one stop to the next."""

    vehicle: str = Field(description="The id of its kind, and its number.")
    from_node: str = Field(description="Where it starts.")
    to_node: str = Field(description="Where it ends.")
    start_s: float = measure("s", Role.MOMENT, description="The second at which it starts.")
    end_s: float = measure("s", Role.MOMENT, description="The second at which it ends.")
    loads: int = Field(description="Loads on board.")


class InternalTransportPlan(Plan):
    """What the simulation found."""

    best_rule: Annotated[DispatchRule, key_figure("Best rule")] = Field(
        description="The rule with the least mean throughput time."
    )
    rules: list[RulePerformance] = Field(description="The rules, best first.")
    stations: list[StationPerformance] = Field(description="Waiting at each origin.")
    fleets: list[SmallestFleet] = Field(description="The smallest fleets, if a target is given.")
    trips: list[VehicleTrip] = Field(description="The first 500 drives under the best rule.")
