"""Size the zones by formula, build them, and simulate each strategy over the same days."""

import numpy as np

from drayline_routing.delivery_zones.design import design_zones
from drayline_routing.delivery_zones.report import costs_of, plan_of
from drayline_routing.delivery_zones.simulation import Simulation, draw_lots
from drayline_routing.delivery_zones.territory import Territory, build_territory
from drayline_routing.route_search import annealing
from drayline_schemas.routing.delivery_zones import (
    DeliveryZonesPlan,
    DeliveryZonesProblem,
    ZoneStrategy,
)
from drayline_solving.run import Run
from drayline_transport.job_travel import set_up

# The most of the time that building one strategy's zones may take.
DESIGN_SHARE = 0.2
REPORT_EVERY_S = 2


def solve(problem: DeliveryZonesProblem, run: Run[DeliveryZonesPlan]) -> None:
    if (
        territory := set_up(run, problem.travel, problem.depot, lambda: build_territory(problem))
    ) is None:
        return
    run.stage = "building zones"
    seconds, simulations = DESIGN_SHARE * run.remaining_s, []
    for strategy in ZoneStrategy:
        ends = run.elapsed_s + seconds
        design = design_zones(territory, strategy, run.seed, seconds, run.should_stop)
        if run.is_past(ends) and run.should_stop():
            return
        simulations.append(Simulation(territory, design))
    run.stage = "simulating"
    _simulate(territory, simulations, run)


def _simulate(
    territory: Territory, simulations: list[Simulation], run: Run[DeliveryZonesPlan]
) -> None:
    random, days, due = np.random.default_rng(run.seed), territory.problem.days, 0.0
    for day in range(1, days + 1):
        lots = draw_lots(territory, random)
        for simulation in simulations:
            simulation.live(lots, run.seed + day, run.should_stop)
        is_cut_short = day < days and run.should_stop()
        if day == days or is_cut_short or run.elapsed_s >= due:
            run.report(plan_of(territory, simulations), costs=costs_of(simulations[0]))
            due = run.elapsed_s + REPORT_EVERY_S
        if is_cut_short:
            run.warn(f"the job stopped after {day:,} of {days:,} days")
            return


def warm_up() -> None:
    annealing.warm_up()
