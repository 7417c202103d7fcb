import random

import pytest

from drayline_cost_model.freight_quotes import modes
from tests.support.solving import faults, operation_of, solve

NAME = "cost-model/freight-quotes"


def band(low, high, rate, carrier="X", **more):
    return {"carrier": carrier, "min_weight": low, "max_weight": high, "rate_per_kg": rate, **more}


def plan_of(shipments, tariffs=(), **more):
    rows = [
        {"id": str(n)} | (s if isinstance(s, dict) else {"weight": s})
        for n, s in enumerate(shipments)
    ]
    return solve(NAME, {"shipments": rows, "tariffs": list(tariffs), **more})["plan"]


def column(plan, name):
    return [row[name] for row in plan["quotes"]]


def test_minimum_volume_step_next_band_and_surcharges():
    plan = plan_of(
        [3, 40.2, {"weight": 10, "volume": 0.25}, 90, {"weight": 200, "destination": "isle"}],
        [band(0, 100, 1, minimum_charge=10), band(100, 500, 0.7)],
        carriers=[{"id": "X", "kg_per_m3": 200, "weight_step": 0.5, "pay_next_band": True}],
        surcharges=[
            {"name": "fuel", "share": 0.1},
            {"name": "ferry", "destination": "isle", "fixed_charge": 30},
            {"name": "heavy", "min_weight": 150, "rate_per_kg": 0.01},
        ],
    )
    assert column(plan, "chargeable_weight") == [3, 40.5, 50, 100, 200]
    assert column(plan, "freight") == pytest.approx([10, 40.5, 50, 70, 140])
    assert column(plan, "surcharges") == pytest.approx([1, 4.05, 5, 7, 46])


def test_what_no_band_covers_is_listed_with_the_reason():
    shipments = [15, {"weight": 5, "carrier": "Z"}, {"weight": 5, "carrier": "Y", "origin": "B"}]
    shipments += [{"weight": 5, "carrier": "V"}, {"weight": 5, "carrier": "V", "distance": 90}]
    tariffs = [
        band(0, 10, 1),
        band(20, 30, 1),
        band(0, 9, 1, "Y", origin="A"),
        band(0, 9, 1, "V", max_distance=50),
    ]
    plan = plan_of(shipments, tariffs, carriers=[{"id": "X", "pay_next_band": True}])
    assert plan["quotes"] == []
    assert [row["reason"] for row in plan["unpriced"]] == [
        "no band covers 15 kg: the band below ends at 10 kg and the band above starts at 20 kg",
        "carrier Z has no tariff",
        "there is no tariff of Y from B",
        "its tariffs need a distance",
        "no band covers 90 km",
    ]
    assert plan_of([5])["unpriced"][0]["reason"].endswith("no distance for own transport")


def test_gaps_and_overlaps_are_shown_and_touching_bands_are_neither():
    tariffs = [band(0, 9.99, 3), band(10, 20, 2), band(15, 30, 1.5), band(30, None, 1)]
    plan = plan_of([17, 30, 12], tariffs)
    flaws = [
        (f["kind"], f["from_weight"], f["to_weight"], f["tariff_rows"])
        for f in plan["tariff_flaws"]
    ]
    assert flaws == [("overlap", 15, 20, [2, 3]), ("gap", 9.99, 10, [1, 2])]
    assert (column(plan, "cost"), column(plan, "highest_cost")) == (
        [25.5, 30, 24],
        [34, None, None],
    )
    stepped = plan_of([9.995], tariffs, carriers=[{"id": "X", "weight_step": 0.01}])
    assert (len(stepped["tariff_flaws"]), column(stepped, "cost")) == (1, [20])
    [gap] = plan_of([1], [band(0, 9, 1, max_distance=50), band(0, 9, 1, min_distance=60)])[
        "tariff_flaws"
    ]
    assert (gap["from_distance"], gap["to_distance"]) == (50, 60)


def test_a_named_zone_displaces_any_zone():
    shipments = [{"weight": 5, "destination": zone} for zone in ("isle", "town")]
    plan = plan_of(shipments, [band(0, 9, 1), band(0, 9, 4, destination="isle")])
    assert column(plan, "cost") == [20, 5]


def test_weight_breaks_are_where_the_costs_cross():
    tariffs = [band(0, 100, 2), band(0, 500, 0.5, "Y", fixed_charge=30)]
    ranges = plan_of([1], tariffs, break_weight_limit=1000)["weight_breaks"]
    assert [row["mode"] for row in ranges] == ["X", "Y", None]
    assert [row["to_weight"] for row in ranges] == pytest.approx([20, 500, 1000])


def test_the_network_is_itemised_and_the_cheapest_mode_is_chosen():
    shipment = {"weight": 500, "distance": 600, "shuttle_distance": 60, "lane_weight": 19_500}
    shipment |= {"line_haul_distance": 300, "delivery_distance": 30}
    plan = plan_of(
        [shipment],
        speeds=[{"from_distance": 0, "speed_kmh": 60}],
        stop_times=[{"weight": 0, "hours": 0.25}],
        list_alternatives=True,
    )
    [quote], [other] = plan["quotes"], plan["alternatives"]
    assert (quote["mode"], other["mode"]) == ("network", "direct")
    assert quote["shuttle"] == pytest.approx((50 * 4 + 0.6 * 120) * 0.6 * 500 / 24_000)
    assert quote["line_haul"] == pytest.approx((50 * 12 + 0.6 * 600) * 0.6 / 40)
    assert quote["handling"] == pytest.approx(2 * (4 + 1.5))
    assert quote["delivery"] == pytest.approx((40 * (1 + 9 * 6 / 35 + 2.5) + 0.4 * (60 + 54)) / 10)


@pytest.mark.parametrize("seed", range(10))
def test_a_look_at_every_band_agrees(seed, monkeypatch):
    monkeypatch.setattr(modes, "PAIRS", [100_000, 25][seed % 2])
    rng = random.Random(seed)
    tariffs = [
        band(low := rng.randint(0, 60), low + rng.randint(0, 30), rng.random(), rng.choice("XYZ"))
        | {"origin": rng.choice("AB"), "max_distance": rng.choice([None, 50]), "minimum_charge": 9}
        for _ in range(25)
    ]
    shipments = [
        {
            "weight": rng.randint(0, 99),
            "origin": rng.choice("ABC"),
            "distance": rng.randint(0, 99),
            "carrier": rng.choice([None, "X"]),
        }
        for _ in range(80)
    ]
    plan, expected = plan_of(shipments, tariffs, own_transport=False, break_lanes=0), {}
    for n, s in enumerate(shipments):
        if costs := [
            max(9, b["rate_per_kg"] * s["weight"])
            for b in tariffs
            if b["min_weight"] <= s["weight"] <= b["max_weight"]
            and s["distance"] <= (b["max_distance"] or 99)
            and s["origin"] == b["origin"]
            and s["carrier"] in (None, b["carrier"])
        ]:
            expected[str(n)] = min(costs)
    assert {row["shipment"]: row["cost"] for row in plan["quotes"]} == pytest.approx(expected)
    assert len(plan["unpriced"]) == 80 - len(expected)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"tariffs": [band(0, 5, 0)]}, "tariffs[0]: charges nothing"),
        ({"tariffs": [band(9, 5, 1)]}, "max_weight: is below min_weight"),
        ({"carriers": [{"id": "Typo"}]}, "Typo is not a carrier"),
        ({"shipments": [{"id": "S", "weight": 1, "delivery_distance": 5}]}, "S needs both"),
    ],
)
def test_faults_are_named(change, fault):
    assert fault in faults(NAME, operation_of(NAME).example["problem"] | change)[0]


def test_a_service_takes_its_own_band_where_one_covers_it_and_always_its_surcharge():
    tariffs = [band(0, 100, 1), band(0, 30, 3, service="express")]
    shipments = [{"weight": kg, "service": "express"} for kg in (10, 50)] + [10]
    surcharges = [{"name": "rush", "service": "express", "fixed_charge": 5}]
    plan = plan_of(shipments, tariffs, surcharges=surcharges, own_transport=False)
    assert column(plan, "cost") == [35, 55, 10]


@pytest.mark.parametrize(
    ("surcharge", "words"),
    [
        ({"service": "Express"}, "no band prices the service Express"),
        ({"destination": "Islands"}, "has the destination Islands"),
        ({"min_weight": 500}, "reaches its min_weight"),
    ],
)
def test_a_surcharge_that_can_match_nothing_is_named(surcharge, words):
    problem = {
        "shipments": [{"id": "S", "weight": 10, "service": "express"}],
        "tariffs": [band(0, 100, 1)],
        "surcharges": [{"name": "extra", "fixed_charge": 5} | surcharge],
    }
    [warning] = solve(NAME, problem)["warnings"]
    assert "extra (row 1) applies to nothing" in warning
    assert words in warning


def test_a_price_by_illustrative_rates_is_named():
    problem = {"shipments": [{"id": "S", "weight": 900, "distance": 50}]}
    [warning] = solve(NAME, problem | {"tariffs": [band(0, 1000, 9)]})["warnings"]
    assert "S by the mode direct rests on illustrative rates" in warning
    assert solve(NAME, problem | {"tariffs": [band(0, 1000, 0.01)]})["warnings"] == []
    own = {"cost_per_hour": 50, "cost_per_km": 1, "minimum_charge": 50}
    assert solve(NAME, problem | {"line_haul": own})["warnings"] == []
