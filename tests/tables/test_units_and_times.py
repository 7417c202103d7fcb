"""A unit or a time means what it says, or the file is refused."""

from datetime import time

import pytest

from drayline_tables.labels import heading_of
from drayline_tables.reading.headings import Wanted
from drayline_tables.reading.mapping import Mapping
from drayline_tables.shape import shape_of
from drayline_tables.units import stated_for
from tests.support.servers import OPERATIONS
from tests.support.solving import operation_of
from tests.tables.orders import book
from tests.tables.uploads import FLEET, FREIGHT, LOCATION, ROUTING, column, problem, refusal, stops

TARIFF = {"shipments.csv": "id,weight\nA,10\n", "tariffs.csv": "carrier,fixed_charge\nX,100\n"}


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Service time (min)", "15"),
        ("service_time_min", "15"),
        ("Service time in minutes", "15"),
        ("ServiceTime [s]", "900"),
        ("Service time（min）", "15"),
        ("Standzeit (Min.)", "15"),
        ("Service time (min per stop)", "15"),
        ("service_time", "15 min"),
        ("service_time", "15m"),
        ("Service time (h)", "900 s"),
    ],
)
def test_a_unit_in_a_heading_or_a_cell_is_converted_and_reported(heading, cell):
    read, said = problem(ROUTING, stops(heading, cell))
    assert column(read["stops"], "service_time") == [0.25]
    assert "is converted from" in said


@pytest.mark.parametrize(
    ("heading", "cell", "kg"),
    [("Weight (t)", "18", 18_000), ("lbs", "100", 45.359237), ("weight", "2 t", 2000)],
)
def test_weights(heading, cell, kg):
    read, _ = problem(FREIGHT, {"shipments.csv": f"id,{heading},Miles\nA,{cell},100\n"})
    assert read["shipments"] == [{"id": "A", "weight": kg, "distance": 160.9344}]


def test_a_row_of_units_is_no_bad_row():
    files = {"shipments.csv": "id,weight,distance\n-,[t],mi\nA,2,100\n"}
    read, _ = problem(FREIGHT, files, skip_bad_rows=True)
    assert read["shipments"] == [{"id": "A", "weight": 2000, "distance": 160.9344}]


def test_a_percentage_is_divided_once_however_it_is_written():
    def formatted(workbook):
        return 0.12, workbook.add_format({"num_format": "0%"})

    rows = [["name", "Share (%)"], ["a", 12], ["b", "12%"], ["c", formatted]]
    read, _ = problem(FREIGHT, TARIFF | {"more.xlsx": book(surcharges=rows)})
    assert column(read["surcharges"], "share") == [0.12] * 3
    _, said = problem(FREIGHT, TARIFF | {"surcharges.csv": "name,Share (%)\na,0.12\n"})
    assert "may hold fractions" in said


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (stops("Service time (ticks)", "3"), '"ticks" is not a unit that we know'),
        (stops("Service time (kg)", "3"), '"kg" does not fit'),
        (stops("service_time", "3 kg"), '"kg" does not fit'),
        (stops("service_time", "15 min", "20"), "has no unit, while other cells are in min"),
        (stops("delivery", "20%"), '"%" does not fit'),
        (stops("Delivery (kg);Pickup (pallets)", "1;1"), "pallets cannot be converted to kg"),
        (stops("unserved_penalty", "€5", "$5"), "USD cannot be converted to EUR"),
        (stops("window_start;window_end", "8.30;12.45"), "could be 8:30 or decimal hours"),
        (stops("window_start", "0800", "0875"), '"0875" is not a time of day'),
        (stops("Time window", "8:00-9:00", "8:00-9:00, 14:00-15:00"), "is not one span of time"),
        (stops("window_start;window_end", "14:00;12:00"), "closes before it opens"),
    ],
)
def test_what_cannot_be_known_is_refused(files, expected):
    assert expected in refusal(ROUTING, files)


def test_the_mapping_states_a_unit_and_bare_minutes_are_doubted():
    files = stops("service_time;window_start", "15;8.30")
    mapping = ["stops.window_start=window_start|unit=clock"]
    read, said = problem(ROUTING, files, map=mapping)
    assert (read["stops"][0]["window_start"], read["stops"][0]["service_time"]) == (8.5, 15)
    assert "--map 'stops.service_time=service_time|unit=min'" in said
    read, _ = problem(ROUTING, files, map=[*mapping, "stops.service_time=service_time|unit=min"])
    assert read["stops"][0]["service_time"] == 0.25


def test_the_callers_own_units_are_brought_to_one():
    files = {
        "facilities.csv": "id,x,y,Fixed cost (EUR/year),Capacity (t per year),min_throughput\n"
        "F,0,0,9,730,1\n",
        "customers.csv": "id,x,y,Demand (kg/week)\nC,1,1,7000\n",
    }
    read, said = problem(LOCATION, files)
    assert read["customers"][0]["demand"] == 365
    assert "quantity is in t, as in facilities.capacity; so are facilities.min_throughput" in said


def test_distances_go_to_km_on_the_globe_and_else_to_the_unit_of_the_matrix():
    vehicles = {"vehicles.csv": "id,Max distance (mi),Cost per mile\nvan,100,1.609344\n"}
    read, _ = problem(ROUTING, stops("delivery", "1") | vehicles)
    assert read["vehicles"] == [{"id": "van", "max_distance": 160.9344, "cost_per_distance": 1}]
    matrix = {"distances.csv": "from,to,metres\nHub,S1,5\nS1,Hub,6\n"}
    read, _ = problem(ROUTING, stops("delivery", "1") | vehicles | matrix)
    assert read["vehicles"][0]["max_distance"] == 160_934.4


def test_settings_take_units():
    files = stops("delivery", "1") | {"settings.csv": "Travel speed (mph),50\n"}
    read, _ = problem(ROUTING, files, set=["stops.service_time=6 min"])
    assert (read["travel"]["speed_kmh"], read["stops"][0]["service_time"]) == (80.4672, 0.1)


@pytest.mark.parametrize(
    ("cells", "window"),
    [
        ("8:00 AM;1:30 PM", (8, 13.5)),
        ("12 a.m.;12pm", (0, 12)),
        ("0800;0830", (8, 8.5)),
        ("800;1230", (8, 12.5)),
        ("08.30;12.45", (8.5, 12.75)),
        ("8,5;12,75", (8.5, 12.75)),
        ("8h30;17 Uhr", (8.5, 17)),
        ("18:00;24:00", (18, 24)),
        ("22:00;02:00", (22, 26)),
        ("13.04.2026 22:00;14.04.2026 01:30", (22, 25.5)),
        ("2026-04-13T08:00+02:00;2026-04-13T08:00Z", (8, 10)),
        ("08:00-12:00", (8, 12)),
        ("8.30 - 12.00 Uhr", (8.5, 12)),
        ("9-5 pm", (9, 17)),
        ("1 to 5 pm", (13, 17)),
        ("2026-04-13 22:00 – 23:00", (22, 23)),
    ],
)
def test_windows(cells, window):
    headings = "window_start;window_end" if ";" in cells else "Time window"
    [stop] = problem(ROUTING, stops(headings, cells))[0]["stops"]
    assert (stop["window_start"], stop["window_end"]) == window


def test_timestamps_count_from_the_first_day_in_any_table():
    files = stops("window_start", "2026-04-14 08:00", "2026-04-13 09:00")
    read, said = problem(ROUTING, files | {"vehicles.csv": "id,shift_end\nvan,2026-04-15 06:00\n"})
    assert column(read["stops"], "window_start") == [32, 9]
    assert read["vehicles"][0]["shift_end"] == 54
    assert "times count from 2026-04-13 00:00" in said


def test_a_spreadsheets_midnight_and_a_planes_numbers():
    def at(value):
        return lambda workbook: (value, workbook.add_format({"num_format": "hh:mm"}))

    rows = [["id", "lat", "lon", "window_start", "window_end"], ["A", 52, 5, at(time(18)), at(1)]]
    [stop] = problem(ROUTING, FLEET | {"day.xlsx": book(stops=rows)})[0]["stops"]
    assert (stop["window_start"], stop["window_end"]) == (18, 24)
    plane = {"depots.csv": "id,x,y\nD,0,0", "stops.csv": "id,x,y,window_end\nA,1,1,1230"}
    assert problem(ROUTING, FLEET | plane)[0]["stops"][0]["window_end"] == 1230


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_readable_heading_reads_back_as_its_field_in_its_unit(name):
    own = {"money": "EUR", "quantity": "kg", "volume": "m3", "distance": "km", "period": "week"}
    operation = operation_of(name)
    for shape in map(shape_of, (operation.problem, operation.plan)):
        for path, table in shape.all_tables():
            wanted = Wanted(path, table.cells, Mapping())
            for field, kind in table.cells.items():
                rank, unit = wanted.meanings(heading_of(field, kind, own))[field]
                assert rank == 0, (path, field)
                stated_for(unit or "", kind)
