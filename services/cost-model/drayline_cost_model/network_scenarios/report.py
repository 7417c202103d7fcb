"""The rows of the plan, from priced networks."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from drayline_cost_model.network_scenarios.instance import Instance
from drayline_cost_model.network_scenarios.margins import KINDS
from drayline_cost_model.network_scenarios.pricing import (
    DELIVERY,
    HANDLING,
    LINE_HAUL,
    SHUTTLE,
    Pricing,
)
from drayline_schemas.cost_model.scenario_results import (
    NetworkScenariosPlan,
    ScenarioLane,
    ScenarioPartnerCosts,
    ScenarioSite,
    ScenarioSummary,
)
from drayline_solving.kernels import Floats

#: A priced network and its margins by kind. As is, there is one for each partner.
Part = tuple[Pricing, Floats]


class Report:
    def __init__(self, instance: Instance, alone: Floats, plan: NetworkScenariosPlan) -> None:
        self._instance, self._alone, self.plan = instance, alone, plan
        orders = instance.orders
        #: Kg by partner.
        self.weights = np.zeros(len(alone))
        self.weights += np.bincount(instance.partner_of[orders.factory], orders.weight, len(alone))

    def add(self, name: str, parts: list[Part]) -> Floats:
        """Adds a scenario's rows, and gives its cost by partner."""
        instance, plan = self._instance, self.plan
        costs = np.zeros((len(self._alone), len(KINDS)))
        for pricing, margins in parts:
            np.add.at(costs, instance.partner_of, pricing.by_factory * margins)
        plan.partners += [
            ScenarioPartnerCosts(
                partner=partner.id, **_costs(name, costs[p], self._alone[p], self.weights[p])
            )
            for p, partner in enumerate(instance.problem.partners)
        ]
        warehouses, depots = self._warehouses(name, parts), self._depots(name, parts)
        plan.warehouses += warehouses
        plan.depots += depots
        plan.lanes += self._lanes(name, parts)
        plan.scenarios.append(
            ScenarioSummary(
                warehouses=len(warehouses),
                depots=len(depots),
                **_costs(name, costs.sum(0), self._alone.sum(), self.weights.sum()),
                **self._figures([pricing for pricing, _ in parts]),
            )
        )
        plan.best = min(plan.scenarios, key=lambda row: row.total).scenario
        return np.asarray(costs.sum(1))

    def _figures(self, pricings: list[Pricing]) -> dict[str, Any]:
        def total(name: str) -> float:
            return float(sum(np.sum(getattr(pricing, name)) for pricing in pricings))

        problem, weights = self._instance.problem, np.sum([p.weights for p in pricings], axis=0)
        km, tonne_km = total("vehicle_km"), total("kg_km") / 1000
        co2 = (problem.co2_per_km or 0) * km + (problem.co2_per_tonne_km or 0) * tonne_km
        return {
            "parcel_weight": weights[0],
            "truckload_weight": weights[1],
            "depot_weight": weights[2],
            "stops": round(total("stops")),
            "shipments_per_stop": _ratio(total("stop_shipments"), total("stops")),
            "line_haul_fill": _ratio(weights[2], total("lane_trucks") * problem.line_haul.capacity),
            "delivery_fill": _ratio(
                total("toured_weight"), total("tours") * problem.delivery.capacity
            ),
            "vehicle_km": km,
            "tonne_km": tonne_km,
            "co2": None if problem.co2_per_km is problem.co2_per_tonne_km is None else co2,
        }

    def _warehouses(self, name: str, parts: list[Part]) -> list[ScenarioSite]:
        places = self._instance.problem.warehouses
        sums = np.zeros((len(places), 5))
        for pricing, margins in parts:
            handling = pricing.factory_handling * margins[HANDLING]
            inbound = pricing.by_factory[:, SHUTTLE] * margins[SHUTTLE]
            columns = [pricing.counters.shuttled, pricing.counters.handled, handling, inbound]
            np.add.at(sums[:, :4], pricing.warehouse_of, np.column_stack(columns))
        return [_site(name, p.id, p, row) for p, row in zip(places, sums, strict=True) if row[0]]

    def _depots(self, name: str, parts: list[Part]) -> list[ScenarioSite]:
        sums: dict[str, Floats] = defaultdict(lambda: np.zeros(5))
        places = {}
        for pricing, margins in parts:
            columns = [
                pricing.depot_weight,
                pricing.stops,
                pricing.depot_handling * margins[HANDLING],
                pricing.lane_cost.sum(0) * margins[LINE_HAUL],
                pricing.depot_delivery * margins[DELIVERY],
            ]
            for depot, row in zip(pricing.network.depots, np.column_stack(columns), strict=True):
                places[key := f"{depot.network}/{depot.id}"] = depot
                sums[key] += row
        return [_site(name, key, places[key], row) for key, row in sums.items() if row[0]]

    def _lanes(self, name: str, parts: list[Part]) -> list[ScenarioLane]:
        problem = self._instance.problem
        sums: dict[tuple[str, str, float], Counter[str]] = defaultdict(Counter)
        for pricing, margins in parts:
            for lane in zip(*np.nonzero(pricing.lane_weight), strict=True):
                depot = pricing.network.depots[lane[1]]
                ends = problem.warehouses[lane[0]].id, f"{depot.network}/{depot.id}"
                sums[*ends, pricing.network.lane_km[lane]].update(
                    weight=pricing.lane_weight[lane],
                    trucks=pricing.lane_trucks[lane],
                    cost=pricing.lane_cost[lane] * margins[LINE_HAUL],
                )
        return [
            ScenarioLane(
                scenario=name,
                warehouse=warehouse,
                depot=depot,
                distance=km,
                fill=row["weight"] / (row["trucks"] * problem.line_haul.capacity),
                **row,
            )
            for (warehouse, depot, km), row in sums.items()
        ]


def _costs(name: str, costs: Floats, as_is: float, weight: float) -> dict[str, Any]:
    saving = as_is - costs.sum()
    saving = saving if abs(saving) > 1e-10 * as_is else 0.0
    figures = {"scenario": name, "total": costs.sum(), "saving": saving, "weight": weight}
    by_kind = {kind.value: cost for kind, cost in zip(KINDS, costs, strict=True)}
    return figures | by_kind | {"saving_share": _ratio(saving, as_is)}


def _site(name: str, key: str, place: Any, row: Floats) -> ScenarioSite:
    return ScenarioSite(
        id=key,
        scenario=name,
        name=place.id,
        weight=row[0],
        shipments=round(row[1]),
        handling=row[2],
        inbound=row[3],
        delivery=row[4],
        **place.model_dump(include={"lat", "lon", "x", "y"}),
    )


def _ratio(amount: float, whole: float) -> float | None:
    return amount / whole if whole > 1e-200 else None
