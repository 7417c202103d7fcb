"""The designs and their simulated days, in the caller's terms."""

import numpy as np

from drayline_routing.delivery_zones.simulation import Day, Simulation
from drayline_routing.delivery_zones.territory import Territory
from drayline_schemas.routing.delivery_zones import (
    DeliveryZone,
    DeliveryZonesPlan,
    SweeperTour,
    ZoneMember,
    ZoneStrategyCost,
)
from drayline_solving.kernels import Floats
from drayline_solving.statistics import estimate

PARTS = Day._fields[:3]


def costs_of(simulation: Simulation) -> dict[str, float]:
    return dict(zip(PARTS, np.mean(simulation.days, axis=0).tolist(), strict=False))


def plan_of(territory: Territory, simulations: list[Simulation]) -> DeliveryZonesPlan:
    """The first simulation is that of the design."""
    chosen, ids, capacity = simulations[0], territory.ids, territory.problem.vehicles.capacity
    design, days = chosen.design, len(chosen.days)
    members = sorted((p, zone) for zone, tour in enumerate(design.tours, 1) for p in tour)
    return DeliveryZonesPlan(
        zones=[_zone(territory, chosen, index) for index in range(len(design.tours))],
        customers=[
            ZoneMember(
                id=ids[place],
                zone=zone,
                target_overflow_fraction=design.targets[place - 1],
                late_share=chosen.late[place] / days,
            )
            for place, zone in members
        ],
        strategies=[_strategy(simulation, _daily(chosen)) for simulation in simulations],
        sweepers=[
            SweeperTour(
                stops=[ids[place] for place in stops],
                trips=trips,
                load=load * capacity,
                distance=way,
            )
            for stops, trips, load, way in chosen.first_sweeps
        ],
        days=days,
    )


def _zone(territory: Territory, simulation: Simulation, index: int) -> DeliveryZone:
    design, length = simulation.design, territory.arrays.length
    tour = design.tours[index]
    demand = territory.mean[tour].sum()
    return DeliveryZone(
        zone=index + 1,
        stops=[territory.ids[place] for place in tour],
        distance=length[[0, *tour], [*tour, 0]].sum(),
        depot_distance=length[0, tour].mean(),
        demand=demand * territory.problem.vehicles.capacity,
        utilisation=demand,
        target_overflow_fraction=design.targets[np.subtract(tour, 1)].mean(),
        predicted_overflow_fraction=design.fractions[index],
        simulated_overflow_fraction=simulation.left[tour].sum()
        / (simulation.wanted[tour].sum() or 1),
    )


def _strategy(simulation: Simulation, chosen: Floats) -> ZoneStrategyCost:
    mean = Day(*np.mean(simulation.days, axis=0))
    return ZoneStrategyCost(
        strategy=simulation.design.strategy,
        zones=len(simulation.design.tours),
        predicted_cost=simulation.design.predicted_cost,
        simulated_cost=estimate(_daily(simulation)),
        extra_cost=estimate(_daily(simulation) - chosen),
        distance=mean.distance,
        sweeper_tours=mean.sweeper_tours,
        late_customers=mean.late_customers,
        overflow_fraction=simulation.left.sum() / (simulation.wanted.sum() or 1),
    )


def _daily(simulation: Simulation) -> Floats:
    return np.array([sum(day[: len(PARTS)]) for day in simulation.days])
