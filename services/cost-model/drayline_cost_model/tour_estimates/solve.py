"""Tours by the formulas of Daganzo, Fleischmann (the ring model), Engeler and Gelders."""

from contextlib import suppress
from typing import Any

import numpy as np

from drayline_cost_model.defaults import illustrative_rates, rates_warning
from drayline_cost_model.tour_estimates.fit import fit
from drayline_cost_model.tour_estimates.formulas import per_stop, spacings
from drayline_schemas.cost_model.tour_estimates import (
    AreaTours,
    TourEstimatesPlan,
    TourEstimatesProblem,
    TourFormula,
    TourTotal,
)
from drayline_schemas.wording import listing
from drayline_solving.chunking import Stopped, chunks
from drayline_solving.run import Run
from drayline_transport.freight import rounded_up
from drayline_transport.tours import Floats, Leg, leg_cost, round_trip, stops_per_tour


def solve(problem: TourEstimatesProblem, run: Run[TourEstimatesPlan]) -> None:
    with suppress(Stopped):
        _estimate(problem, run)


def _estimate(problem: TourEstimatesProblem, run: Run[TourEstimatesPlan]) -> None:
    fits = fit(problem) if problem.driven_tours else []
    factors = {row.formula: (row.stem_factor, row.spacing_factor) for row in fits}
    plan, areas, costs = TourEstimatesPlan(totals=[], areas=[], fits=fits), _Areas(problem), {}
    trips = round_trip(Leg(areas.stem, areas.stem / problem.speed_kmh), areas.stop_time)
    if len(far := np.flatnonzero(trips.time > problem.max_hours)):
        names = listing(problem.areas[index].id for index in far.tolist())
        run.warn(f"a trip with a single stop takes longer than max_hours in {names}")
    for formula in TourFormula:
        tours, km, hours = areas.day(formula, factors)
        vehicles = float(rounded_up(hours.sum() / problem.max_hours, 1))
        fleet = vehicles * problem.cost_per_vehicle
        cost = leg_cost(Leg(km, hours), problem.cost_per_km, problem.cost_per_hour)
        cost += fleet * hours / (hours.sum() or 1)
        sums = np.column_stack([areas.stops, tours, km, hours, cost])
        plan.totals.append(TourTotal(vehicles=vehicles, **_figures(formula, *sums.sum(0))))
        for piece in chunks(run, len(sums), 5_000):
            rows = zip(problem.areas[piece], sums[piece].tolist(), strict=True)
            plan.areas += [AreaTours(area=a.id, **_figures(formula, *row)) for a, row in rows]
        if formula is problem.formula:
            plan.vehicles, plan.distance = vehicles, plan.totals[-1].distance
            plan.cost_per_drop = plan.totals[-1].cost_per_drop
            costs["distance"] = float(km.sum() * problem.cost_per_km)
            costs |= {"time": float(hours.sum() * problem.cost_per_hour), "vehicles": fleet}
    if rates := illustrative_rates(problem):
        run.warn(rates_warning("the costs rest", rates))
    run.report(plan, costs=costs)


class _Areas:
    def __init__(self, problem: TourEstimatesProblem) -> None:
        self._problem, usual = problem, problem.stop_time
        rows = [
            (a.stops, a.depot_distance, a.drop_size, usual if a.stop_time is None else a.stop_time)
            for a in problem.areas
        ]
        self.stops, self.stem, self._drop, self.stop_time = np.array(rows, float).T
        self._hop = spacings(problem.areas, problem.spacing_constant)

    def day(
        self, formula: TourFormula, factors: dict[TourFormula, tuple[float, float]]
    ) -> tuple[Floats, Floats, Floats]:
        """Tours, km and hours by area."""
        problem, (on_stem, on_hop) = self._problem, factors.get(formula, (1, 1))
        stem, hop = self.stem * on_stem, self._hop * on_hop
        stem_time, hop_time = stem / problem.speed_kmh, hop / problem.local_speed_kmh
        if formula is TourFormula.GELDERS:
            mean = self.stops.sum() / self.day(TourFormula.RING, factors)[0].sum()
            each = np.full(len(stem), problem.stops_per_tour or mean)
        else:
            each = stops_per_tour(
                stem_time=stem_time,
                hop_time=hop_time,
                stop_time=self.stop_time,
                # Daganzo's tour has a hop for every stop, one more than the others have.
                max_duration=problem.max_hours - hop_time * (formula is TourFormula.DAGANZO),
                drop_size=self._drop,
                capacity=problem.capacity or np.inf,
                whole=formula is TourFormula.ENGELER,
            )
            each = np.minimum(each, max(1, self.stops.sum()))
        hours = per_stop(formula, stem_time, hop_time, each) + self.stop_time
        return (
            self.stops / each,
            self.stops * per_stop(formula, stem, hop, each),
            self.stops * hours,
        )


def _figures(formula: TourFormula, *sums: float) -> dict[str, Any]:
    stops, tours, km, hours, cost = sums
    means = {"stops_per_tour": stops / tours, "tour_length": km / tours}
    totals = {"formula": formula, "tours": tours, "distance": km, "hours": hours, "cost": cost}
    return means | totals | {"cost_per_drop": cost / stops}
