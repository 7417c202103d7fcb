"""Places and numbers that cannot be meant are named, by every operation that can have them."""

import pytest

from drayline_schemas.numeric_columns import numeric_columns, numeric_fields
from drayline_schemas.places import Place, Travel
from drayline_tables.shape import shape_of
from tests.support.servers import OPERATIONS
from tests.support.solving import operation_of, solve
from tests.transport.stand_in import StandIn

WITH_PLACES = [name for name in OPERATIONS if "travel" in operation_of(name).problem.model_fields]
OXFORD = [(51.752, -1.258), (51.76, -1.22), (51.73, -1.24), (51.78, -1.27), (51.74, -1.29)]
UNITED_STATES = [(40.7, -74.0), (34.1, -118.2), (41.9, -87.6), (29.8, -95.4), (47.6, -122.3)]


def example(name):
    operation = operation_of(name)
    return operation.problem.model_validate(operation.example["problem"])


def warnings(points, axes=("lat", "lon")):
    places = [Place(id=f"P{k}", **dict(zip(axes, p, strict=True))) for k, p in enumerate(points)]
    return list(Travel().warnings(places))


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_number_of_a_problem_has_a_unit(name):
    model = operation_of(name).problem
    shape = shape_of(model)
    cells = shape.cells | {
        f"{path}.{cell}": column
        for path, table in shape.all_tables()
        for cell, column in table.cells.items()
    }
    numbers = {p for p, c in cells.items() if c.kind == "number" and not (c.many or c.derived)}
    assert numbers <= set(map(str, numeric_fields(model)))


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_example_looks_plausible(name):
    problem = example(name)
    assert list(problem.warnings()) == list(problem.own_warnings())


@pytest.mark.parametrize("name", [name for name in WITH_PLACES if example(name).travel_places()])
def test_a_failed_geocode_is_named(name):
    problem = example(name)
    place = problem.travel_places()[-1]
    place.lat = place.lon = 0.0
    assert any(f"0, 0 at {place.id}:" in warning for warning in problem.warnings())


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("sentinel", [999_999_999.0, 2_147_483_647.0, 1e12])
def test_a_sentinel_in_any_cost_or_limit_is_named(name, sentinel):
    problem = example(name)
    for column in numeric_columns(problem):
        field, row = column.field, column.owners[-1]
        if (field.is_cost or field.is_limit) and not field.is_matrix:
            usual = getattr(row, field.name)
            setattr(row, field.name, sentinel)
            assert any(w.startswith(f"{field} is {sentinel:,.0f}") for w in problem.warnings())
            setattr(row, field.name, usual)


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ([*OXFORD, (51.75, 1.25)], "minus sign looks lost or added at P5"),
        ([*UNITED_STATES, (33.2, 102.3)], "minus sign looks lost or added at P5"),
        ([*OXFORD, (-51.75, -1.25)], "minus sign looks lost or added at P5"),
        ([*OXFORD, (34.37, -89.52)], "check the coordinates: P5"),
        (
            [*OXFORD, *[(51.7, -1.2)] * 9],
            "P5, P6, P7, P8, P9, P10, P11, P12 and P13 share one point",
        ),
    ],
)
def test_an_odd_point_on_the_globe_is_named(points, words):
    [warning] = warnings(points)
    assert words in warning


def test_a_wide_region_is_not_odd():
    assert warnings([*UNITED_STATES, (21.3, -157.9), (61.2, -149.9)]) == []


@pytest.mark.parametrize("axes", [("x", "y"), ("y", "x")])
def test_degrees_given_as_x_and_y_are_noticed(axes):
    assert "look like degrees" in warnings(OXFORD, axes)[0]
    assert warnings([(0.25, 1.75), (31.42, 12.08), (14.11, 40.27)], axes) == []


def test_a_far_point_on_a_plane_is_named():
    [warning] = warnings([(0, 0), (10, 3), (4, 9), (7, 7), (4_000, 5)], "xy")
    assert warning.endswith("P4")


@pytest.mark.parametrize(
    ("matrix", "words"),
    [([[0] * 3] * 3, "looks unfilled"), ([[0, 1, 2], [0, 0, 0], [2, 1, 0]], "from b is 0")],
)
def test_free_trips_are_named(matrix, words):
    [warning] = Travel(ids=list("abc"), distances=matrix).warnings([Place(id="a")])
    assert words in warning


def test_a_quote_to_a_place_off_the_map_is_named(monkeypatch):
    problem = {
        "places": [{"id": "Depot", "lat": 2, "lon": 8}, {"id": "Farm", "lat": 1, "lon": 9}],
        "shipments": [{"id": "S", "weight": 900, "origin": "Depot", "destination": "Farm"}],
        "travel": {"metric": "osrm"},
    }
    with StandIn() as server:
        monkeypatch.setenv("DRAYLINE_OSRM_URL", server.url)
        found = solve("cost-model/freight-quotes", problem)["warnings"]
        lenient = problem | {"travel": {"metric": "osrm", "far_snap_distance": 6}}
        assert not any("Farm" in w for w in solve("cost-model/freight-quotes", lenient)["warnings"])
    assert any(warning.endswith("Farm (5)") for warning in found)


def test_customers_at_one_point_do_not_make_local_delivery_free():
    def local_delivery(each):
        customers = [
            {"id": f"{x}-{k}", "x": x, "y": 100, "demand": 72 / each}
            for x in (0, 100, 200)
            for k in range(each)
        ]
        settings = {"periods": 1, "vehicle_capacity": 50, "cost_per_distance": 1, "holding_cost": 1}
        problem = settings | {"warehouses": [{"id": "W", "x": 0, "y": 0}], "customers": customers}
        return solve("location/location-inventory", problem)["costs"]["local_delivery"]

    assert local_delivery(8) < local_delivery(9) < local_delivery(30)
