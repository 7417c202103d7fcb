"""The search for the weights at which parcels and truckloads split off."""

from collections.abc import Callable

from drayline_schemas.cost_model.network_scenarios import NetworkScenario, NetworkScenariosProblem
from drayline_schemas.cost_model.scenario_results import WeightCutTrial

PARCEL_CUTS = (0.0, 10.0, 20.0, 31.5, 50.0, 63.0, 94.5, 150.0)
TRUCKLOAD_CUTS = (500.0, 1e3, 1.5e3, 2e3, 2.5e3, 3e3, 4e3, 5e3, 7.5e3, 1e4)


def search_cuts(
    problem: NetworkScenariosProblem,
    scenario: NetworkScenario,
    total_of: Callable[[NetworkScenario], float],
) -> list[WeightCutTrial]:
    """Tries every value of one cut and then of the other, until neither alone can improve."""
    best = own = (scenario.parcel_below, scenario.truckload_above)
    totals = {own: total_of(scenario)}
    while True:
        line = [(cut, best[1]) for cut in problem.parcel_cuts or PARCEL_CUTS]
        if all(cuts in totals or cuts[0] > cuts[1] for cuts in line):
            line = [(best[0], cut) for cut in problem.truckload_cuts or TRUCKLOAD_CUTS]
        if not (untried := [cuts for cuts in line if cuts not in totals and cuts[0] <= cuts[1]]):
            break
        for small, large in untried:
            changes = {"parcel_below": small, "truckload_above": large}
            totals[small, large] = total_of(scenario.model_copy(update=changes))
        best = min(totals, key=totals.__getitem__)
    return [
        WeightCutTrial(
            scenario=scenario.id,
            parcel_below=cuts[0],
            truckload_above=cuts[1],
            total=total,
            saving=totals[own] - total,
            best=cuts == best,
        )
        for cuts, total in sorted(totals.items())
    ]
