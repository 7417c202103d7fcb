"""Workbooks, Parquet files and matrices."""

import io
from datetime import date

import polars
import pytest

from drayline_schemas.base import Fault
from drayline_schemas.location.facility_location import FacilityLocationProblem
from drayline_schemas.routing.vehicle_routing import VehicleRoutingPlan
from drayline_tables.reading.sheets import TooLarge
from tests.tables.orders import book, complaints, read

SITES = {"facilities.csv": "id\nF\nG\n", "customers.csv": "id\n01\n02\n"}


def test_a_workbook_gives_tables_and_settings_and_says_where_a_fault_is():
    data = book(
        Settings=[
            ["My run"],
            ["Setting", "Value"],
            ["Rate", 2],
            ["time limit s", "5"],
            ["label", 7],
        ],
        Orders=[
            [],
            [None, "ID", "Day", "Weight"],
            [None, 1067, date(2026, 4, 3), "1,5"],
            [],
            [None, "B", 46125],
        ],
        Notes=[["call back"]],
    )
    reading = read({"run.xlsx": data})
    orders = [{"id": "1067", "day": "2026-04-03", "weight": 1.5}, {"id": "B", "day": "2026-04-13"}]
    assert reading.request == {
        "problem": {"rate": 2, "orders": orders},
        "options": {"time_limit_s": 5, "label": "7"},
    }
    assert reading.findings.warnings == ["sheets not used: Notes"]
    located = reading.origins.locate(Fault(path="problem.orders[1].weight", message="too low"))
    assert located.message == "run.xlsx, sheet Orders, row 5, column Weight: too low"


def test_zeros_that_a_format_shows_are_kept():
    padded = book(orders=[["id"], [lambda b: (1067, b.add_format({"num_format": "00000"}))]])
    assert read({"a.xlsx": padded}).request["problem"]["orders"] == [{"id": "01067"}]


def test_an_error_value_is_not_taken_for_an_empty_cell():
    data = book(orders=[["id", "weight"], ["A", lambda _: ("=1/0", None, "#DIV/0!")]])
    assert complaints({"a.xlsx": data}) == [
        "a.xlsx, sheet orders, row 2, column weight: holds the error #DIV/0!"
    ]


def test_damaged_and_oversized_workbooks_are_refused():
    data = book(orders=[["id"], *([f"{n}" + "x" * 1000] for n in range(2000))])
    assert "damaged" in complaints({"a.xlsx": data[: len(data) // 2]})[0]
    assert len(data) < 2**20
    with pytest.raises(TooLarge):
        read({"a.xlsx": data}, most=2**20)


def test_parquet():
    file = io.BytesIO()
    columns = {"ID": ["007", "B"], "weight": [1.234, None], "day": [date(2026, 4, 3), None]}
    polars.DataFrame(columns).write_parquet(file)
    found = read({"orders.parquet": file.getvalue()}).request["problem"]["orders"]
    assert found == [{"id": "007", "weight": 1.234, "day": "2026-04-03"}, {"id": "B"}]
    assert "damaged" in complaints({"orders.parquet": file.getvalue()[:-9]})[0]


@pytest.mark.parametrize(
    "text",
    ["Costs\n\n;02;01\nG;4;\nF;2,5;1\n", "Facility,Customer,EUR\nG,02,4\nF,01,1\nF,02,2.5\n"],
    ids=["grid", "rows"],
)
def test_a_matrix_is_ordered_by_its_tables(text):
    reading = read(SITES | {"assignment_costs.csv": text}, FacilityLocationProblem)
    assert reading.request["problem"]["assignment_costs"] == [[1, 2.5], [None, 4]]
    assert reading.findings.warnings == [
        "assignment_costs.csv: 1 pairs have no value, and are ruled out"
    ]


def test_travel_matrices_bring_their_own_ids():
    files = {"distances.csv": "from,to,km\nA,B,5\nB,A,6\n", "durations.csv": ",B,A\nB,0,2\nA,1,0\n"}
    travel = read(SITES | files, FacilityLocationProblem).request["problem"]["travel"]
    assert travel == {
        "ids": ["A", "B"],
        "distances": [[0, 5], [6, 0]],
        "durations": [[0, 1], [2, 0]],
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",01,02\nF,1,2\n", "there is no row for G"),
        (",1,2\nF,1,2\nG,1,2\n", "not among the ids of customers: 1 and 2"),
        (",01,02\nF,1,x\nG,1,2\n", 'row 2, column 02: "x" is not a number'),
        ("from,to,value\nF,01,1\nF,01,2\n", "row 3, column value: F to 01 already has another"),
    ],
)
def test_faults_of_a_matrix(text, expected):
    [message] = complaints(SITES | {"assignment_costs.csv": text}, problem=FacilityLocationProblem)
    assert expected in message


def test_a_plan_may_be_one_flat_sheet():
    plans = {"stops.csv": "Vehicle,ID\nvan,A\nvan,B\ntruck,C\n"}
    reading = read({"orders.csv": "id\nA\n"}, plan=VehicleRoutingPlan, plans=plans)
    assert reading.request["initial_plan"]["routes"] == [
        {"vehicle": "van", "stops": [{"id": "A"}, {"id": "B"}]},
        {"vehicle": "truck", "stops": [{"id": "C"}]},
    ]
