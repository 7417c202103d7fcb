"""The tour formulas against tours worked out by hand."""

import numpy as np
import pytest

from drayline_transport import tours
from drayline_transport.tours import Leg

LIMITS = {"hop_time": 0.1, "stop_time": 0.4, "max_duration": 8, "capacity": 1000}


def test_daganzo_per_stop_is_his_distance_per_area_over_the_density():
    density, stem, stops = 4.0, 30.0, 12.0
    per_area = 2 * stem * density / stops + 0.57 * density**0.5
    per_stop = tours.daganzo_distance(stem, stops, tours.stop_spacing(density))
    assert per_stop == pytest.approx(per_area / density)


def test_gelders_shares_the_round_trip_among_the_stops():
    assert tours.gelders_distance(np.array([50.0, np.inf]), 10, 4).tolist() == [40, np.inf]


@pytest.mark.parametrize(
    ("stem_time", "drop_size", "fraction", "whole"),
    [(1, 10, 12.2, 12), (1, 300, 10 / 3, 3), (5, 10, 1, 1), (1, 2000, 1, 1), (1, 0, 12.2, 12)],
)
def test_stops_are_limited_by_duration_and_by_load(stem_time, drop_size, fraction, whole):
    given = LIMITS | {"stem_time": stem_time, "drop_size": drop_size}
    assert tours.stops_per_tour(**given) == pytest.approx(fraction)
    assert tours.stops_per_tour(**given, whole=True) == whole


def test_the_shares_of_a_tour_add_up_to_the_tour():
    share = tours.share_of_tour(Leg(40.0, 1.0), Leg(3.0, 0.1), 12.0, 0.4)
    assert 12 * share.distance == pytest.approx(2 * 40 + 11 * 3)
    assert 12 * share.time == pytest.approx(2 + 11 * 0.1 + 12 * 0.4)
    assert tours.leg_cost(share, 2, 50) == pytest.approx((113 * 2 + 7.9 * 50) / 12)


def test_an_unlimited_tour_costs_only_its_hops():
    stops = tours.stops_per_tour(
        stem_time=1, hop_time=0, stop_time=0, max_duration=8, drop_size=0, capacity=1
    )
    assert tours.share_of_tour(Leg(40.0, 1.0), Leg(3.0, 0.0), stops) == (3, 0)


def test_a_shuttle_pays_both_ways_and_stays_unreachable_when_free():
    legs = Leg(np.array([100.0, np.inf]), np.array([2.0, np.inf]))
    assert tours.shuttle_unit_cost(legs, 1.5, 60, 0.5, 20).tolist() == [28.5, np.inf]
    assert tours.shuttle_unit_cost(legs, 0, 0, 0.5, 20).tolist() == [0, np.inf]
