"""For each operation, problems at a share of its size limit: 1 is the largest that it accepts."""

import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.cost_model import made as cost_model
from benchmarks.inventory import assortments as inventory
from benchmarks.location import generated as location
from benchmarks.location.bench_facility_sizes import clustered
from benchmarks.location.studies import study
from benchmarks.routing import generated as routing
from benchmarks.warehouse import made as warehouse
from tests.support.servers import OPERATIONS
from tests.support.solving import operation_of


class Case(NamedTuple):
    """`make` takes a count of `what`. A search would use any time; the others end by themselves."""

    operation: str
    most: int
    what: str
    make: Callable[[int], dict]
    is_search: bool = False


def cases(data):
    """Those of every operation. One that has no generator here runs on its example."""
    generated = list(_generated(data))
    for name in OPERATIONS:
        own = [case for case in generated if case.operation == name]
        yield from own or [_example(name)]


def _example(name):
    operation = operation_of(name)
    return Case(name, 1, "example", lambda count: operation.example["problem"], operation.evaluates)


def _generated(data):
    german, swiss = (location.postcodes(data, country) for country in ("de", "ch"))
    yield from _of("location", _location(german, swiss))
    yield from _of("routing", _routing())
    yield from _of("inventory", _inventory())
    yield from _of("warehouse", _warehouse())
    yield from _of("cost-model", _cost_model(data))


def _of(service, rows):
    return (Case(f"{service}/{name}", *rest) for name, *rest in rows)


def _location(german, swiss):
    def depots(kind):
        return lambda n: location.depot_network(swiss, n, kind, 0)

    def sourcing(kind):
        return lambda n: location.multi_period_sourcing(german, n, kind, 0)

    def reverse(n):
        return location.reverse_network(german, n, 50, True, 0)

    def network(n):
        return study(german, (10, 100, 3, n, 10), 0, single_source=False, reach=100)

    def pooled(n):
        return location.location_inventory(german, n, 0) | {"service_level": 0.98}

    searches = [
        (
            "facility-location",
            5_000,
            "customers, 5,000 capacitated sites",
            lambda n: clustered(5_000, n, "capacitated"),
        ),
        (
            "facility-location",
            200_000,
            "customers, 125 sites, single source",
            lambda n: clustered(125, n, "single source"),
        ),
        ("depot-network", 36_600, "customers of 30 products, plant limits", depots("plant limits")),
        ("reverse-network", 2_000, "sources, capacity levels", reverse),
        ("multi-period-sourcing", 20_800, "customers, 12 periods, optional", sourcing("optional")),
        ("network-design", 5_400, "customers, 10 products, 110 sites", network),
        ("service-areas", 100_000, "customers", lambda n: location.service_areas(german, n, 0)),
        ("location-inventory", 50_000, "customers, 100 sites", pooled),
    ]
    return [(*row, True) for row in searches]


def _routing():
    def restocking(n):
        return routing.restocking(n, 33, matrix=False)

    return [
        ("vehicle-routing", 20_000, "stops", routing.deliveries, True),
        ("inventory-routing", 3_000, "retailers, 33 periods", restocking, True),
        ("delivery-zones", 5_000, "customers", routing.uncertain_lots, True),
        ("periodic-distribution", 5_000, "destinations", routing.steady_demand, True),
        ("travel-matrix", 3_000, "places, 70,000 nodes", lambda n: routing.road_trips(70_000, n)),
    ]


def _inventory():
    def frequencies(n):
        intervals = [{"interval": days} for days in (1, 2, 3, 4, 5, 6, 7, 10, 14, 28)]
        return inventory.products(n, "frequencies", frequencies=intervals)

    def parts(*model):
        return lambda n: inventory.spare_parts(n, "stockout_cost", *model)

    def staggered(n):
        return inventory.staggered_items(n, range(1, 29))

    def retailers(n):
        return inventory.reordered_items(n, "warehouse_retailers")

    def trees(n):
        return inventory.network((9,), items=n // 10)

    backorders = parts("reorder_point_backorders")
    return [
        (
            "replenishment",
            4_000_000,
            "sales lines, 40 an item",
            lambda n: inventory.sales(n // 40, n),
        ),
        ("shipment-schedule", 50_000, "products", lambda n: inventory.products(n, "discrete")),
        ("shipment-schedule", 50_000, "products, ten frequencies", frequencies, True),
        ("reorder-intervals", 100_000, "retailers", retailers),
        ("staggering", 20_000, "items", staggered, True),
        ("critical-levels", 50_000, "parts", parts()),
        ("critical-levels", 5_000, "parts with backorders", backorders, True),
        ("echelon-policy", 100_000, "points in trees of ten", trees),
        ("stock-allocation", 50_000, "stocks with four claims", _claims),
        ("stock-pooling", 50_000, "items", _pooled_items),
    ]


def _warehouse():
    def lists(n):
        return warehouse.pick_lists(n // 30) | {"include_path": True, "compare": True}

    def slotting(n):
        return warehouse.slotting(n, round(1.8 * n), 20)

    def hall(n):
        settings = {"days": n // 600, "rules": ["nv_stdf"], "replications": 1}
        return warehouse.pallet_hall(7) | settings

    def loading(n):
        return warehouse.loading(n, 150, 30, load=0.9)

    return [
        ("pick-routes", 150_000, "lines, with paths", lists),
        ("order-batches", 20_000, "orders", warehouse.wave, True),
        ("slotting", 60_000, "items in families", slotting, True),
        ("internal-transport", 500_000, "loads, one replication", hall),
        ("machine-loading", 10_000, "families, 150 machines", loading, True),
        ("machine-schedule", 5_000, "jobs", lambda n: warehouse.schedule(n, n // 25), True),
    ]


def _cost_model(data):
    def shipments(n):
        sizes = np.random.default_rng(0).lognormal((5, 5), (1.5, 0.7), (n, 2)).clip(1, 20_000)
        rows = enumerate(sizes.round(1).tolist())
        return {"shipments": [{"id": str(k), "weight": kg, "distance": km} for k, (kg, km) in rows]}

    return [
        ("freight-quotes", 200_000, "shipments", shipments),
        ("network-scenarios", 4_000_000, "orders", lambda n: cost_model.network(data, n)),
        ("delivery-days", 500_000, "deliveries", cost_model.deliveries),
        ("tour-estimates", 50_000, "areas", cost_model.areas),
    ]


def _claims(count):
    draw = random.Random(0)
    owners = [(f"{k}-{n}", str(k)) for k in range(count) for n in range(2)]
    return {
        "stocks": [{"id": str(k), "on_hand": draw.randint(0, 150)} for k in range(count)],
        "successors": [
            {
                "id": name,
                "stock": stock,
                "order_up_to": 80,
                "inventory_position": draw.randint(0, 80),
            }
            for name, stock in owners
        ],
        "order_lines": [
            {"id": name, "stock": stock, "quantity": draw.randint(1, 20)} for name, stock in owners
        ],
    }


def _pooled_items(count):
    draw, costs = random.Random(0), {"holding_cost": 0.5, "transport_cost": 0.01}
    items = [{"id": str(k), "demand_density": draw.uniform(1, 9)} | costs for k in range(count)]
    return {"items": items, "spacing": 100, "max_group": 4}
