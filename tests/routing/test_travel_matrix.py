import pytest

from tests.support.solving import faults, operation_of, solve

NAME = "routing/travel-matrix"
PLACES = [{"id": "007", "x": 0, "y": 0}, {"id": "B", "x": 3, "y": 4}]


def test_the_great_circle_from_paris_to_new_york():
    origins = [{"id": "CDG", "lat": 49.0097, "lon": 2.5479}]
    destinations = [{"id": "JFK", "lat": 40.6413, "lon": -73.7781}]
    plan = solve(NAME, {"origins": origins, "destinations": destinations})["plan"]
    assert plan["distances"][0][0] == pytest.approx(5834, abs=2)
    assert plan["durations"][0][0] == pytest.approx(plan["distances"][0][0] / 60)


def test_an_impossible_trip_is_null():
    edge = {"from_node": "007", "to_node": "B", "one_way": True}
    result = solve(
        NAME, {"origins": PLACES, "travel": {"road_nodes": PLACES, "road_edges": [edge]}}
    )
    assert result["plan"]["distances"] == [[0, 5], [None, 0]]
    assert "1 of 4 trips are impossible, and are null" in result["warnings"]


def test_routing_on_roads_equals_routing_on_their_matrix():
    roads = operation_of(NAME).example["problem"]
    depot, *stops = roads["origins"]
    problem = {"depots": [depot], "stops": stops, "vehicles": [{"id": "van", "cost_per_hour": 9}]}
    on_roads, on_matrix = (
        solve("routing/vehicle-routing", problem | {"travel": travel})["objective"]
        for travel in (roads["travel"], solve(NAME, roads)["plan"])
    )
    assert on_roads == pytest.approx(on_matrix)


def test_too_many_cells_are_refused():
    origins = [{"id": str(k), "x": k, "y": 0} for k in range(3001)]
    assert "origins × destinations is 9,006,001" in faults(NAME, {"origins": origins})[0]
