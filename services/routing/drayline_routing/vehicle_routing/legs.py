"""Trips under each travel profile, and which are real where huge numbers stand for "never"."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drayline_routing.vehicle_routing.rules import grouped
from drayline_schemas.places import Metric, Place, Travel
from drayline_schemas.routing.vehicle_routing import RoutingLeg, VehicleRoutingProblem
from drayline_solving.scaling import tier_tops
from drayline_transport.geometry import Floats
from drayline_transport.request_cache import once_per_object
from drayline_transport.travel import distances, durations, leg_distances, leg_durations


class Ways:
    """Distances and hours under one profile, before a vehicle's `speed_factor`."""

    def __init__(self, travel: Travel, legs: Sequence[RoutingLeg] = ()) -> None:
        self.travel = travel
        self._own = grouped(legs, "origin")

    @property
    def has_own_legs(self) -> bool:
        return bool(self._own)

    def table(self, origins: Sequence[Place], targets: Sequence[Place]) -> tuple[Floats, Floats]:
        lengths = distances(self.travel, origins, targets)
        hours = durations(self.travel, origins, targets)
        columns: dict[str, list[int]] = {}
        for column, place in enumerate(targets if self._own else ()):
            columns.setdefault(place.id, []).append(column)
        for row, place in enumerate(origins if self._own else ()):
            for leg in self._own.get(place.id, ()):
                for column in columns.get(leg.destination, ()):
                    cell = row, column
                    lengths[cell], hours[cell] = _changed(leg, lengths[cell], hours[cell])
        return lengths, hours

    def legs(self, origins: Sequence[Place], targets: Sequence[Place]) -> list[tuple[float, float]]:
        """From each origin to the target at the same position."""
        lengths = leg_distances(self.travel, origins, targets).tolist()
        found = list(
            zip(lengths, leg_durations(self.travel, origins, targets).tolist(), strict=True)
        )
        for index, place in enumerate(origins if self._own else ()):
            for leg in self._own.get(place.id, ()):
                if leg.destination == targets[index].id:
                    found[index] = _changed(leg, *found[index])
        return found


def _changed(leg: RoutingLeg, length: float, hours: float) -> tuple[float, float]:
    if leg.forbidden:
        return math.inf, math.inf
    length = length if leg.distance is None else leg.distance
    return length, hours if leg.duration is None else leg.duration


@once_per_object
def ways_of(problem: VehicleRoutingProblem) -> dict[str | None, Ways]:
    """By the id of each profile that a vehicle has."""
    found: dict[str | None, Ways] = {None: Ways(problem.travel)}
    legs = grouped(problem.legs, "profile")
    for profile in problem.profiles:
        changes = profile.model_dump(exclude={"id"}, exclude_none=True)
        if problem.travel.metric is Metric.OSRM:
            changes.setdefault("osrm_profile", profile.id)
        travel = problem.travel.model_copy(update=changes) if changes else problem.travel
        found[profile.id] = Ways(travel, legs.get(profile.id, ()))
    return {vehicle.profile: found[vehicle.profile] for vehicle in problem.vehicles}


def longest_usable(matrix: Floats, depots: int) -> float:
    """The longest leg of the lowest orders of magnitude that link as many places as all legs do.

    The first `depots` places are the depots.
    """
    *lower, top = tier_tops(matrix)
    if not lower:
        return top
    linked = _linked(matrix <= top, depots)
    return next((most for most in lower if _linked(matrix <= most, depots) == linked), top)


def _linked(legs: NDArray[np.bool_], depots: int) -> int:
    """How many places can be reached from a depot, plus how many lead to one."""
    count = 0
    for ways in (legs, legs.T):
        reached = frontier = np.arange(len(legs)) < depots
        while frontier.any():
            frontier = ways[frontier].any(axis=0) & ~reached
            reached = reached | frontier
        count += int(reached.sum())
    return count
