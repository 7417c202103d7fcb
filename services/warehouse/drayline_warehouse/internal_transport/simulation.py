"""One replication, on SimPy. Vehicles may pass each other, so only loads ever queue."""

from collections import deque
from collections.abc import Callable, Collection, Generator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import simpy

from drayline_schemas.warehouse.internal_transport import DispatchRule, TransportVehicles
from drayline_solving.chunking import Stopped
from drayline_warehouse.internal_transport.counters import MOST_TRIPS, Counters
from drayline_warehouse.internal_transport.rules import station_for, vehicle_for
from drayline_warehouse.internal_transport.site import Load, Site

Process = Generator[simpy.Event, None, None]


@dataclass(slots=True)
class Vehicle:
    """`claimed` are the loads, all at one station, that it is on its way to."""

    name: str
    capacity: int
    node: int
    call: simpy.Event
    aboard: list[Load] = field(default_factory=list)
    claimed: list[Load] = field(default_factory=list)


class Simulation:
    def __init__(self, site: Site, rule: DispatchRule, fleet: Sequence[TransportVehicles]) -> None:
        self._site, self._rule, self._env = site, rule, simpy.Environment()
        self._counters = Counters(site.problem.warm_up_s, site.horizon)
        self._queues: dict[int, deque[Load]] = {}
        self._idle: list[Vehicle] = []
        self._news = self._env.event()
        homes = site.parkings or site.origins
        members = [(row, k) for row in fleet for k in range(row.count)]
        for number, (row, k) in enumerate(members):
            home = homes[number % len(homes)]
            vehicle = Vehicle(f"{row.id} {k + 1}", row.capacity, home, self._env.event())
            if rule is DispatchRule.FEFS:
                loop = site.loops[row.loop]
                self._env.process(self._circle(vehicle, loop, k * len(loop) // row.count))
            else:
                self._env.process(self._obey(vehicle))

    def run(self, loads: list[Load], should_stop: Callable[[], bool]) -> Counters:
        """Until the last load is set down."""
        self._env.process(self._release(loads))
        try:
            while True:
                for _ in range(500):
                    self._env.step()
                if should_stop():
                    raise Stopped
        except simpy.core.EmptySchedule:
            return self._counters

    def _release(self, loads: list[Load]) -> Process:
        env = self._env
        for k, load in enumerate(loads):
            if not k or load.release > loads[k - 1].release:
                yield env.timeout(max(0, load.release - env.now))
            self._queues.setdefault(load.origin, deque()).append(load)
            self._counters.release(load)
            if k + 1 < len(loads) and loads[k + 1].release == load.release:
                continue
            if self._news.callbacks:
                self._news, news = env.event(), self._news
                news.succeed()
            while self._idle and self._queues:
                places = [vehicle.node for vehicle in self._idle]
                origin = next(iter(self._queues))
                vehicle = self._idle.pop(vehicle_for(self._rule, self._site, origin, places))
                self._claim(
                    vehicle, station_for(self._rule, self._site, vehicle.node, self._queues)
                )
                vehicle.call.succeed()

    def _claim(self, vehicle: Vehicle, station: int) -> None:
        queue = self._queues.get(station)
        while queue and len(vehicle.aboard) + len(vehicle.claimed) < vehicle.capacity:
            vehicle.claimed.append(queue.popleft())
            if not queue:
                del self._queues[station]

    def _obey(self, vehicle: Vehicle) -> Process:
        """A vehicle under a central rule. On its way to park it takes no call."""
        while True:
            if self._queues:
                self._claim(
                    vehicle, station_for(self._rule, self._site, vehicle.node, self._queues)
                )
            elif (parking := self._site.nearest_parking[vehicle.node]) != vehicle.node and (
                self._site.distance[vehicle.node][parking]
            ):
                yield self._drive(vehicle, parking)
                continue
            else:
                vehicle.call = self._env.event()
                self._idle.append(vehicle)
                yield vehicle.call
            since = self._env.now
            yield from self._carry(vehicle, self._site.index.values())
            self._counters.work(since, self._env.now)

    def _circle(self, vehicle: Vehicle, loop: list[int], at: int) -> Process:
        """A vehicle under FEFS. It passes stations at full speed, and loses time for each stop."""
        env, site, stations = self._env, self._site, set(loop)
        speed, rate = site.problem.speed, site.problem.acceleration
        hops = [site.distance[a][b] / speed for a, b in pairwise([*loop, loop[0]])]
        ahead = 0.0
        while True:
            if stations.isdisjoint(self._queues):
                # Laps with nothing to find are not simulated, only counted.
                since = env.now
                while stations.isdisjoint(self._queues):
                    yield self._news
                ahead -= env.now - since
                if ahead < 0:
                    ahead = -(-ahead % sum(hops)) if any(hops) else 0
                while ahead < 0:
                    ahead, at = ahead + hops[at], (at + 1) % len(loop)
            yield env.timeout(ahead)
            if loop[at] not in self._queues:
                ahead, at = hops[at], (at + 1) % len(loop)
                continue
            vehicle.node = loop[at]
            self._claim(vehicle, vehicle.node)
            if ahead and rate:
                yield env.timeout(speed / rate)
            yield from self._carry(vehicle, stations)
            onward = site.distance[vehicle.node]
            at = min(range(len(loop)), key=lambda k: onward[loop[k]])
            ahead = onward[loop[at]] / speed

    def _carry(self, vehicle: Vehicle, stations: Collection[int]) -> Process:
        """Fetch the claimed loads, and take the closest task each time until empty again."""
        env, problem, counters = self._env, self._site.problem, self._counters
        while True:
            if vehicle.claimed and vehicle.claimed[0].origin != vehicle.node:
                yield self._drive(vehicle, vehicle.claimed[0].origin)
            while vehicle.claimed:
                vehicle.aboard.append(vehicle.claimed.pop(0))
                counters.pick_up(vehicle.aboard[-1], env.now)
                yield env.timeout(problem.pick_up_s)
                self._claim(vehicle, vehicle.node)
            if not vehicle.aboard:
                return
            onward = self._site.distance[vehicle.node]
            closest = min((load.destination for load in vehicle.aboard), key=onward.__getitem__)
            if len(vehicle.aboard) < vehicle.capacity:
                nearer = [n for n in self._queues if onward[n] < onward[closest] and n in stations]
                if nearer:
                    self._claim(vehicle, min(nearer, key=onward.__getitem__))
                    continue
            yield self._drive(vehicle, closest)
            for load in [load for load in vehicle.aboard if load.destination == closest]:
                yield env.timeout(problem.set_down_s)
                vehicle.aboard.remove(load)
                counters.set_down(load, env.now)

    def _drive(self, vehicle: Vehicle, to: int) -> simpy.Event:
        now, seconds = self._env.now, self._site.drive_s(self._site.distance[vehicle.node][to])
        if len(self._counters.trips) < MOST_TRIPS:
            trip = (vehicle.name, vehicle.node, to, now, now + seconds, len(vehicle.aboard))
            self._counters.trips.append(trip)
        vehicle.node = to
        return self._env.timeout(seconds)
