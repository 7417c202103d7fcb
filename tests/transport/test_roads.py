import numpy as np
import pytest

from drayline_schemas.places import Place, Travel
from drayline_solving.run import Run
from drayline_transport.place_checks import warn_about_places
from drayline_transport.travel import distances, durations, leg_distances, leg_durations

SPEEDS = {"street": 30, "motorway": 110}
CLASSES = [{"id": name, "speed_kmh": speed} for name, speed in SPEEDS.items()]


def network(edges, count=4, **settings):
    nodes = [{"id": str(k), "x": 10 * k, "y": 0} for k in range(count)]
    edges = [{"from_node": str(a), "to_node": str(b)} | more for a, b, more in edges]
    return Travel(road_nodes=nodes, road_edges=edges, road_classes=CLASSES, **settings)


def at(*nodes):
    return [Place(id=f"P{k}", x=10 * k, y=1) for k in nodes]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("rows", "columns"), [(5, 9), (9, 5), (60, 60)])
def test_paths_equal_those_of_floyd_and_warshall(seed, rows, columns):
    rng, count = np.random.default_rng(seed), 150
    edges, best = [], np.full((3, count, count), np.inf)
    best[:, range(count), range(count)] = 0
    for a, b in rng.integers(count, size=(260, 2)).tolist():
        length, kind = rng.uniform(1, 20) * (rng.random() > 0.05), str(rng.choice([*SPEEDS]))
        one_way, hours = rng.random() < 0.3, length / SPEEDS[kind]
        edges.append((a, b, {"length": length, "road_class": kind, "one_way": one_way}))
        for tail, head in [(a, b)] if one_way else [(a, b), (b, a)]:
            if length + 40 * hours < best[0, tail, head]:
                best[:, tail, head] = length + 40 * hours, length, hours
    for via in range(count):
        detour = best[:, :, [via]] + best[:, [via], :]
        best = np.where(detour[0] < best[0], detour, best)
    starts, ends = rng.permutation(count)[:rows], rng.permutation(count)[:columns]
    travel = network(edges, count, path_cost_per_hour=40)
    legs = leg_durations(travel, at(*starts[:5]), at(*ends[:5]))
    assert legs == pytest.approx(best[2, starts[:5], ends[:5]])
    for part, measure in ((1, distances), (2, durations)):
        expected = best[part][np.ix_(starts, ends)]
        assert measure(travel, at(*starts), at(*ends)) == pytest.approx(expected)


@pytest.mark.parametrize(("per_hour", "length"), [(0, 10), (100, 14)])
def test_a_time_rate_makes_the_longer_motorway_cheaper(per_hour, length):
    edges = [(0, 1, {"road_class": "street"}), (0, 1, {"road_class": "motorway", "length": 14})]
    assert leg_distances(network(edges, path_cost_per_hour=per_hour), at(0), at(1)) == [length]


def test_far_and_cut_off_places_are_named():
    travel, run = network([(0, 1, {}), (1, 2, {}), (2, 3, {"one_way": True})]), Run()
    warn_about_places(run, travel, at(0, 1, 3), [Place(id="Farm", x=20, y=9)])
    assert run.warnings[0].endswith(": Farm (9)")
    assert run.warnings[1:] == ["no road leads both to and from P3"]


def test_a_network_without_edges_links_nothing():
    assert distances(network([]), at(0, 1), at(0, 1)).tolist() == [[0, np.inf], [np.inf, 0]]


def test_faults_name_the_edge():
    places = {"stops": at(0)}
    faults = network([(0, 9, {"road_class": "lane"})]).faults(places, places)
    assert [(fault.path, fault.message) for fault in faults] == [
        ("travel.road_edges[0].to_node", "9 is not in road_nodes"),
        ("travel.road_edges[0].road_class", "lane is not in road_classes"),
    ]
