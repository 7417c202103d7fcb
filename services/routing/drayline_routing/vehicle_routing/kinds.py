"""The fleet as kinds of interchangeable vehicles."""

from typing import NamedTuple

from drayline_routing.vehicle_routing.rules import grouped, number_of, rules_of
from drayline_schemas.routing.vehicle_routing import RoutingVehicle, VehicleRoutingProblem

# What the kinds of one family may differ in, so that a route can change between them at once.
SIZE_FIELDS = {"capacity", "volume_capacity", "fixed_cost", "cost_per_distance"}


class Kind(NamedTuple):
    """`members` are ids with their counts. A vehicle that locks name by `number` stands alone."""

    vehicle: RoutingVehicle
    members: list[tuple[str, int]]
    family: int
    number: int | None = None


def kinds_of(problem: VehicleRoutingProblem) -> list[Kind]:
    """By family."""
    rules, locks = rules_of(problem), grouped(problem.locks, "vehicle")
    families: dict[object, int] = {}
    kinds: dict[object, Kind] = {}
    for vehicle in (vehicle for vehicle in problem.vehicles if vehicle.count):
        is_named = vehicle.id in locks or vehicle.id in rules.positions
        traits = vehicle.model_dump_json(exclude={"id", "count", *SIZE_FIELDS})
        traits += vehicle.id * is_named + rules.break_table(vehicle).tobytes().hex()
        size = (rules.capacities(vehicle), vehicle.fixed_cost, vehicle.cost_per_distance)
        numbers = sorted({n for lock in locks.get(vehicle.id, ()) if (n := number_of(lock))})
        for number in (*numbers, None):
            if count := 1 if number else vehicle.count - len(numbers):
                family = families.setdefault((traits, number), len(families))
                kind = kinds.setdefault((family, size), Kind(vehicle, [], family, number))
                kind.members.append((vehicle.id, count))
    return sorted(kinds.values(), key=lambda kind: kind.family)
