"""OSRM's own programs, on a map that is written here.

A ---- B ---- C      Roads run along the sides of a square of about 2 km.
|      :      |      B to E is a footpath, and C to F is one-way.
D ---- E ---- F
"""

import subprocess

import httpx
import numpy as np
import osmium
import pytest

from drayline import osrm
from drayline.supervisor import free_ports
from drayline_schemas import polyline
from drayline_schemas.places import Place, Travel
from drayline_transport.travel import distances
from tests.support.servers import ROOT, Server, drayline, until

pytestmark = [pytest.mark.extended, pytest.mark.xdist_group("osrm")]

NODES = {
    name: {"id": name, "lat": 47.01 - 0.01 * (k // 3), "lon": 9 + 0.015 * (k % 3)}
    for k, name in enumerate("ABCDEF")
}
ROAD = {"highway": "tertiary"}
WAYS = {"AB": ROAD, "BC": ROAD, "AD": ROAD, "DE": ROAD, "EF": ROAD}
WAYS |= {"CF": ROAD | {"oneway": "yes"}, "BE": {"highway": "footway"}}
ACROSS, DOWN = 1.14, 1.11


@pytest.fixture(scope="module")
def home():
    return osrm.installed_home() or pytest.skip("run `drayline roads` to install OSRM's programs")


@pytest.fixture(scope="module")
def extract(tmp_path_factory):
    file, number = tmp_path_factory.mktemp("map") / "square.osm.pbf", " ABCDEF".index
    with osmium.SimpleWriter(str(file)) as writer:
        for name, node in NODES.items():
            location = (node["lon"], node["lat"])
            writer.add_node(osmium.osm.mutable.Node(id=number(name), location=location))
        for index, (ends, tags) in enumerate(WAYS.items(), 1):
            writer.add_way(osmium.osm.mutable.Way(id=index, nodes=[*map(number, ends)], tags=tags))
    return file


@pytest.fixture(scope="module")
def roads(home, extract, tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("roads"), [], preload=False)
    profiles = ["--profile", "car", "--profile", "foot"]
    server.arguments = ["drayline", "roads", str(extract), *profiles, "--port", str(server.port)]
    with server:
        until(lambda: server.http.get("/readyz").is_success, patience_s=300)
        yield server.http
        family = server.family()
    until(lambda: not any(process.is_running() for process in family))


def solved(http, problem):
    job = http.post("/v1/routing/vehicle-routing?wait=280", json={"problem": problem}).json()
    return job, job["result"] and job["result"]["plan"]


def trip(start, *stops, **vehicle):
    return {
        "depots": [NODES[start]],
        "vehicles": [{"id": "van", "open_route": True} | vehicle],
        "stops": [NODES[name] for name in stops],
        "travel": {"metric": "osrm"},
    }


def test_a_route_follows_the_roads_in_its_geometry_and_in_geojson(roads):
    job, plan = solved(roads, trip("F", "C"))
    assert plan["distance"] == pytest.approx(4 * ACROSS + DOWN, rel=0.01)
    way = [(NODES[name]["lat"], NODES[name]["lon"]) for name in "FEDABC"]
    assert polyline.decode(plan["routes"][0]["geometry"]) == pytest.approx(np.array(way))
    export = roads.get(f"/v1/routing/vehicle-routing/{job['id']}/export?format=geojson").json()
    [line] = [f["geometry"] for f in export["features"] if f["properties"]["layer"] == "Routes"]
    assert line["coordinates"] == pytest.approx(np.array(way)[:, ::-1])


def test_each_profile_has_its_own_server(roads):
    walker = trip("B", "E", profile="foot") | {"profiles": [{"id": "foot"}]}
    assert solved(roads, walker)[1]["distance"] == pytest.approx(DOWN, rel=0.01)
    assert solved(roads, trip("B", "E"))[1]["distance"] > 3
    job, _ = solved(roads, walker | {"profiles": [{"id": "foot", "osrm_profile": "truck"}]})
    assert "no server for the profile truck" in job["error"]["message"]


def test_a_stop_off_the_map_is_left_out_unless_that_is_allowed(roads):
    problem = trip("A", "B")
    problem["stops"].append({"id": "Far", "lat": 47.67, "lon": 9})
    [left] = solved(roads, problem)[1]["unserved"]
    assert (left["id"], left["proven"]) == ("Far", True)
    assert "off the map, 73." in left["reason"]
    assert solved(roads, problem | {"max_snap_distance": 80})[1]["unserved"] == []


def test_a_vroom_request_gets_distances_and_geometry(roads):
    start, end = ([NODES[name]["lon"], NODES[name]["lat"]] for name in "AC")
    body = {"vehicles": [{"id": 1, "start": start}], "jobs": [{"id": 7, "location": end}]}
    [route] = roads.post("/v1/routing/vroom", json=body | {"options": {"g": True}}).json()["routes"]
    assert route["distance"] == pytest.approx(2_000 * ACROSS, rel=0.01)
    assert route["cost"] == route["duration"] > 0
    assert polyline.decode(route["geometry"])[-1] == pytest.approx(end[::-1])


def test_the_script_of_compose_serves_large_tables(home, extract, tmp_path, monkeypatch):
    [port] = free_ports(1)
    url, script = f"http://127.0.0.1:{port}", ROOT / "deploy" / "serve-osrm.sh"

    def is_up():
        assert server.poll() is None
        try:
            return httpx.get(url, trust_env=False).status_code
        except httpx.TransportError:
            return False

    command = [script, home, extract, tmp_path, "127.0.0.1", str(port)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            until(is_up)
            monkeypatch.setenv("DRAYLINE_OSRM_URL", url)
            monkeypatch.setenv("DRAYLINE_OSRM_TABLE_SIZE", "1000")
            places = [Place(id=str(k), lat=47.01, lon=9 + k * 3e-5) for k in range(1_000)]
            lengths = distances(Travel(metric="osrm"), places, places[:300])
            assert lengths[999, 0] == pytest.approx(2 * ACROSS, rel=0.01)
        finally:
            server.kill()


def test_a_file_that_is_no_map_is_refused_and_leaves_nothing(home, tmp_path):
    (file := tmp_path / "notes.osm.pbf").write_text("not a map")
    done = drayline("roads", file, "--data-dir", tmp_path / "data")
    assert done.returncode == 1
    assert "notes.osm.pbf: osrm-extract:" in done.stderr
    assert not list((tmp_path / "data" / "maps").iterdir())
