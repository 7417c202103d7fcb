"""Zones by postcode, grids, dates, pallets, parcels, discounts and invoices."""

import pytest

from tests.support.solving import faults, solve

NAME = "cost-model/freight-quotes"


def problem_of(shipments, tariffs=(), **more):
    rows = [{"id": str(n), "weight": 1} | row for n, row in enumerate(shipments)]
    return {"shipments": rows, "tariffs": [{"carrier": "X"} | row for row in tariffs]} | more


def quoted(*arguments, name="cost", **more):
    """By shipment: the figure of its quote, or the reason why it has none."""
    plan = solve(NAME, problem_of(*arguments, **more))["plan"]
    found = {row["shipment"]: row[name] for row in plan["quotes"]}
    found |= {row["shipment"]: row["reason"] for row in plan["unpriced"]}
    return [found[key] for key in sorted(found, key=int)]


@pytest.mark.parametrize(
    ("rule", "inside", "outside"),
    [
        ({"postcode": "10"}, ["10115", "D-10999"], ["01067", "11000"]),
        ({"postcode": "10*"}, ["10115"], ["20095"]),
        ({"postcode": "100", "postcode_to": "149"}, ["10000", "14999"], ["09999", "15000"]),
        ({"postcode": "1000", "postcode_to": "19999"}, ["01067", "19999"], ["00999", "20000"]),
        ({"postcode": "900-905"}, ["90210-1234"], ["90601"]),
        ({"postcode": "00-950"}, ["00-950", "00950"], ["00-951"]),
        ({"postcode": "1011"}, ["1011 ab"], ["1012AB"]),
        ({"postcode": "B"}, ["B1 1AA", "b338th"], ["BA1 1AA"]),
        ({"postcode": "AB1"}, ["AB1 0AA", "AB10AA"], ["AB10 1AA", "AB101AA"]),
        ({"postcode": "PA20-49"}, ["PA20 0AA", "PA49 7UN"], ["PA2 0AA", "PA3 1AA", "PA60 7XG"]),
        ({"postcode": "EC1"}, ["EC1A 1BB"], ["EC2A 1BB"]),
        ({"postcode": "K1A"}, ["K1A 0B1", "k1a0b1"], ["K1B 0B1"]),
    ],
)
def test_a_postcode_is_in_a_zone_by_prefix_or_range(rule, inside, outside):
    shipments = [{"destination_postcode": code} for code in inside + outside]
    tariffs = [{"destination": zone, "fixed_charge": 1} for zone in ("near", "far")]
    zones = [rule | {"zone": "near"}, {"zone": "far"}]
    expected = ["near"] * len(inside) + ["far"] * len(outside)
    assert quoted(shipments, tariffs, zones=zones, name="zone") == expected


def test_each_carrier_has_its_own_zones_and_the_narrowest_row_holds():
    zones = [
        {"carrier": "X", "zone": "1", "postcode": "2", "country": "DE"},
        {
            "carrier": "X",
            "zone": "isle",
            "postcode": "25980",
            "postcode_to": "25999",
            "country": "DE",
        },
        {"carrier": "X", "zone": "isle", "country": "FR"},
        {"zone": "1", "postcode": "8"},
    ]
    tariffs = [{"destination": "1", "fixed_charge": 5}, {"destination": "isle", "fixed_charge": 9}]
    tariffs.append({"carrier": "Y", "destination": "1", "fixed_charge": 7})
    ends = [("de", "20095"), ("DE", "25992"), ("DE", "80331"), ("FR", "20000"), ("DE", "50667")]
    shipments = [{"destination_country": land, "destination_postcode": code} for land, code in ends]
    ferry = {"name": "ferry", "destination": "isle", "fixed_charge": 10}
    *costs, reason = quoted(
        shipments, tariffs, zones=zones, surcharges=[ferry], own_transport=False
    )
    assert costs == [5, 19, 7, 19]
    assert reason == "there is no tariff to DE 50667, which is in none of the zones"


def test_a_chart_may_hold_for_one_origin():
    zones = [
        {"zone": "1", "postcode": "2", "for_origin": "Hamburg"},
        {"zone": "2", "postcode": "2"},
    ]
    tariffs = [{"destination": zone, "fixed_charge": 5} for zone in "12"]
    shipments = [{"origin": town, "destination": "20095"} for town in ("Hamburg", "Munich")]
    assert quoted(shipments, tariffs, zones=zones, name="zone") == ["1", "2"]


def test_doubtful_zones_and_postcodes_get_warnings():
    zones = [{"zone": "a", "postcode": "10-30"}, {"zone": "b", "postcode": "25-40"}]
    shipments = [{"destination": code} for code in ("1067", "10115")]
    result = solve(
        NAME, problem_of(shipments, [{"destination": "a", "fixed_charge": 1}], zones=zones)
    )
    said = " ".join(result["warnings"])
    for words in ("names the zone b", "share postcodes", "postcode of 0 is shorter"):
        assert words in said
    halved = problem_of(shipments, zones=[{"zone": "a", "postcode_to": "30"}])
    assert "up to 30 needs its first" in faults(NAME, halved)[0]


def test_a_grid_prices_up_to_each_weight_and_by_the_further_kg_beyond():
    grid = {
        "ids": ["up to 500 g", "2,5", "10 kg", "each further 0.5 kg"],
        "to_ids": ["Zone 1", "Zone 2"],
        "rate_grid": [[4, 6], [5, None], [8, 12], [0.3, 0.5]],
    }
    zones = [{"zone": zone, "postcode": zone} for zone in "12"]
    loads = [(0.5, "1"), (0.51, "1"), (10, "2"), (10.6, "1"), (11, "2"), (2, "2")]
    shipments = [{"weight": kg, "destination": code} for kg, code in loads]
    *costs, reason = quoted(shipments, grid=grid, zones=zones)
    assert costs == pytest.approx([4, 5, 12, 8.6, 13])
    assert reason.startswith("no band covers 2 kg")
    for label in ("1,000", "1 000", "over 30", "heavy"):
        unclear = problem_of(shipments, grid=grid | {"ids": ["1", "2", label, "2000"]})
        assert "not a clear weight" in faults(NAME, unclear)[0]


def test_a_rate_up_to_a_weight_does_not_reach_into_the_band_below():
    tariffs = [{"up_to_weight": 100, "rate_per_kg": 1}, {"up_to_weight": 500, "rate_per_kg": 0.5}]
    assert quoted([{"weight": kg} for kg in (40, 100, 101)], tariffs) == [40, 100, 50.5]


def test_only_the_latest_rate_and_surcharge_that_are_valid_count():
    tariffs = [
        {"fixed_charge": 10, "valid_from": "2001-01-01", "valid_to": "2001-12-31"},
        {"fixed_charge": 20, "valid_from": "2002-01-01"},
        {"fixed_charge": 30, "valid_from": "2003-01-01"},
    ]
    fuel = [
        {"name": "fuel", "share": s, "valid_from": d}
        for s, d in ((0.1, "2002-01-01"), (0.2, "2003-02-01"))
    ]
    shipments = [
        {"date": day} for day in ("2001-12-31", "2002-06-01", "2003-01-01", None, "2000-01-01")
    ]
    *costs, reason = quoted(shipments, tariffs, surcharges=fuel)
    assert costs == pytest.approx([10, 22, 33, 36])
    assert reason == "its tariffs are not valid on 2000-01-01"
    assert quoted([{}], tariffs, as_of="2001-05-05") == [10]
    result = solve(NAME, problem_of([{}], tariffs))
    assert (result["plan"]["tariff_flaws"], len(result["warnings"])) == ([], 1)


def test_pallets_loading_metres_and_further_kg():
    by_pallet = [
        {"max_pallets": 2, "rate_per_pallet": 50},
        {"min_pallets": 3, "rate_per_pallet": 40},
    ]
    shipments = [{"pallets": 2}, {"pallets": 4}, {"pallets": 0}]
    assert quoted(shipments, by_pallet) == [100, 160, "its tariffs need pallets"]
    assert quoted([{"loading_metres": 2.4}], [{"rate_per_loading_metre": 100}]) == [240]
    terms = [{"id": "X", "kg_per_loading_metre": 1_500, "kg_per_pallet": 400}]
    shipments = [{"loading_metres": 2, "pallets": 5}, {"pallets": 2}]
    assert quoted(shipments, [{"rate_per_kg": 0.1}], carriers=terms) == [300, 80]
    further = {"fixed_charge": 7, "included_weight": 10, "rate_per_further_kg": 0.5}
    assert quoted([{"weight": 4}, {"weight": 13}], [further]) == [7, 8.5]


def test_discounts_stop_at_the_minimum_and_come_before_fuel():
    discounts = [{"share": 0.2}, {"share": 0.4, "min_weight": 100}, {"name": "web", "share": 0.05}]
    settings = {"discounts": discounts, "surcharges": [{"name": "fuel", "share": 0.1}]}
    shipments, tariffs = (
        [{"weight": kg} for kg in (22, 40, 100)],
        [{"rate_per_kg": 1, "minimum_charge": 20}],
    )
    assert quoted(shipments, tariffs, **settings) == pytest.approx([22, 33, 60.5])
    assert quoted(shipments, tariffs, **settings, name="discounts") == pytest.approx([-2, -10, -45])


def test_a_heavy_shipment_goes_as_parcels_but_a_pallet_does_not():
    tariffs = [{"up_to_weight": 20, "fixed_charge": 6}, {"up_to_weight": 31.5, "fixed_charge": 9}]
    shipments = [
        {"weight": 63},
        {"weight": 64},
        {"weight": 60, "parcels": 3},
        {"weight": 64, "pallets": 1},
    ]
    toll = {"name": "toll", "rate_per_parcel": 0.5, "fixed_charge": 1}
    settings = {"carriers": [{"id": "X", "max_parcel_weight": 31.5}], "surcharges": [toll]}
    *costs, reason = quoted(shipments, tariffs, **settings)
    assert costs == [20, 29.5, 20.5]
    assert reason == "a parcel of 64 kg is above the carrier's max_parcel_weight"


def test_an_invoice_is_audited_against_its_own_carrier_whichever_is_cheapest():
    tariffs = [{"fixed_charge": 10, "max_weight": 5}, {"carrier": "Y", "fixed_charge": 4}]
    shipments = [{"carrier": "X", "invoiced": amount} for amount in (10.01, 12.5, 9)]
    shipments += [{"carrier": "X", "invoiced": 7, "weight": 6}, {}]
    result = solve(NAME, problem_of(shipments, tariffs, keep_carriers=False))
    plan = result["plan"]
    assert [(row["shipment"], row["finding"]) for row in plan["audit"]] == [
        ("1", "overcharged"),
        ("0", "correct"),
        ("3", "unpriced"),
        ("2", "undercharged"),
    ]
    assert (plan["overcharged"], plan["undercharged"], result["objective"]) == (2.5, 1, 20)


def test_bands_of_loading_metres_have_their_own_rates_and_transit_days():
    tariffs = [
        {"max_loading_metres": 2, "rate_per_loading_metre": 100, "transit_days": 3},
        {"min_loading_metres": 2.5, "rate_per_loading_metre": 80, "transit_days": 1},
    ]
    shipments = [{"loading_metres": 1}, {"loading_metres": 5}]
    assert quoted(shipments, tariffs) == [100, 400]
    assert quoted(shipments, tariffs, name="transit_days") == [3, 1]


def test_further_kg_are_rounded_up_to_their_step():
    tariff = {"included_weight": 10, "rate_per_further_kg": 1, "further_weight_step": 5}
    assert quoted([{"weight": 11}, {"weight": 16}], [tariff]) == [5, 10]


def test_an_origin_is_in_a_zone_by_its_postcode_and_country():
    zones = [{"zone": land, "postcode": "2", "country": land} for land in ("DE", "FR")]
    tariffs = [{"origin": "DE", "fixed_charge": 5}, {"origin": "FR", "fixed_charge": 9}]
    shipments = [{"origin_postcode": "20095", "origin_country": land} for land in ("DE", "FR")]
    assert quoted(shipments, tariffs, zones=zones) == [5, 9]


def test_an_invoice_within_the_tolerance_is_no_overcharge():
    problem = problem_of([{"invoiced": 10.4}], [{"fixed_charge": 10}])
    plans = (solve(NAME, problem | {"audit_tolerance": most})["plan"] for most in (0.1, 0.5))
    assert [plan["overcharged"] for plan in plans] == pytest.approx([0.4, 0])
