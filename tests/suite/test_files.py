"""Files in and out of every operation, through the gateway."""

import csv
import io
import json
import re
import zipfile
from datetime import timedelta

import openpyxl
import pytest

from drayline_tables.shape import shape_of
from drayline_tables.writing.spreadsheets import csv_file
from drayline_tables.writing.template import template_pages
from tests.support.servers import OPERATIONS
from tests.support.solving import operation_of

FACILITY, ROUTING = "location/facility-location", "routing/vehicle-routing"
with_location = pytest.mark.skipif(FACILITY not in OPERATIONS, reason="needs the location service")


def as_files(field, archive):
    with zipfile.ZipFile(io.BytesIO(archive)) as members:
        return [(field, (name, members.read(name))) for name in members.namelist()]


def converted(gateway, name, files):
    response = gateway.post(f"/v1/{name}/convert", files=files)
    assert response.status_code == 200, response.text
    assert response.json()["warnings"] == []
    return operation_of(name).request_model.model_validate(response.json()["request"])


@pytest.mark.parametrize("name", OPERATIONS)
def test_the_template_is_the_example_as_a_workbook_and_as_csv(gateway, name):
    operation = operation_of(name)
    example = operation.request_model.model_validate(operation.example)
    template = gateway.get(f"/v1/{name}/template").content
    assert converted(gateway, name, {"files": ("template.xlsx", template)}) == example
    pages = template_pages(operation.problem, operation.example, operation.summary)
    files = [("files", (f"{page.name}.csv", csv_file(page))) for page in pages]
    assert converted(gateway, name, files) == example


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_matrix_names_its_sides(name):
    for shape in map(shape_of, (operation_of(name).problem, operation_of(name).plan)):
        for matrix in shape.matrices.values():
            assert {matrix.rows, matrix.columns} <= {*shape.tables, *shape.cells}
        assert not any(table.matrices for _, table in shape.all_tables())


@pytest.mark.parametrize("name", OPERATIONS)
def test_exports_hold_the_plan_and_read_back_as_it(gateway, example_job, name):
    job, operation = example_job(name), operation_of(name)
    path = f"/v1/{name}/{job['id']}/export"
    exports = {kind: gateway.get(path, params={"format": kind}) for kind in ("xlsx", "zip", "json")}
    assert exports["json"].json() == job
    sheets = openpyxl.load_workbook(io.BytesIO(exports["xlsx"].content))
    assert dict(sheets["summary"].values)["outcome"] == job["result"]["outcome"]
    tables = as_files("plan_files", exports["zip"].content)
    names = [sheet for sheet in sheets.sheetnames if not sheet.startswith("Print ")]
    assert sorted(f"{sheet}.csv" for sheet in names) == sorted(n for _, (n, _) in tables)
    assert gateway.get(path, params={"format": "csv"}).content == tables[0][1][1]
    if operation.evaluates:
        request = ("files", ("request.json", json.dumps(operation.example)))
        for files in (tables, [("plan_files", ("plan.xlsx", exports["xlsx"].content))]):
            plan = converted(gateway, name, [request, *files]).initial_plan.model_dump(mode="json")
            body = {"problem": operation.example["problem"], "plan": plan}
            evaluation = gateway.post(f"/v1/{name}/evaluate", json=body).json()
            assert evaluation["violations"] == []
            assert evaluation["objective"] == pytest.approx(job["result"]["objective"])


@with_location
def test_an_upload_is_a_job_whose_result_keeps_the_warnings_and_text_stays_text(gateway):
    names = ["=1+1", "+49", "-x", "@SUM(A1)", "<r>x</r>"]
    customers = "id;x;y;Colour\n" + "".join(f"{name};{n};0;red\n" for n, name in enumerate(names))
    files = [
        ("files", ("customers.csv", customers)),
        ("facilities", ("sites.txt", "id,x,y\nF,0,0")),
    ]
    job = gateway.post(
        f"/v1/{FACILITY}/upload?wait=60", files=files, data={"set": "label==A1"}
    ).json()
    assert job["result"]["objective"] == 10
    assert job["result"]["warnings"] == ["customers.csv: columns not used: Colour"]

    path = f"/v1/{FACILITY}/{job['id']}/export"
    sheets = openpyxl.load_workbook(io.BytesIO(gateway.get(path).content))
    assert not [c for sheet in sheets for row in sheet for c in row if c.data_type == "f"]
    assert [cell.value for cell in sheets["assignments"]["A"][1:]] == names
    text = gateway.get(path, params={"format": "csv"}).content.decode("utf-8-sig")
    shown = [row["customer"] for row in csv.DictReader(io.StringIO(text))]
    assert shown == [f"'{name}" for name in names[:4]] + names[4:]
    unknown = gateway.get(path, params={"format": "csv", "table": "nothing"})
    assert (unknown.status_code, unknown.json()["code"]) == (422, "cannot_export")


@with_location
def test_a_fault_of_the_problem_is_traced_to_its_cell(gateway):
    customers = "Customers\nid,x,y,Demand\nA,0,0,1\n\nB,0,0,-2\n"
    files = [
        ("files", ("customers.csv", customers)),
        ("files", ("facilities.csv", "id,x,y\nF,0,0")),
    ]
    [fault] = gateway.post(f"/v1/{FACILITY}/upload", files=files).json()["errors"]
    assert fault["path"] == "problem.customers[1].demand"
    assert fault["message"].startswith("customers.csv, row 5, column Demand: ")
    assert "id B" in fault["message"]


@with_location
def test_geojson_joins_places_by_longitude_and_latitude(gateway, example_job):
    job, problem = example_job(FACILITY), operation_of(FACILITY).example["problem"]
    collection = gateway.get(f"/v1/{FACILITY}/{job['id']}/export?format=geojson").json()
    lines = [f for f in collection["features"] if f["geometry"]["type"] == "LineString"]
    assert len(lines) == len(job["result"]["plan"]["assignments"])
    for line in lines:
        ends = [
            [place["lon"], place["lat"]]
            for table, column in (("facilities", "facility"), ("customers", "customer"))
            for place in problem[table]
            if place["id"] == line["properties"][column]
        ]
        assert line["geometry"]["coordinates"] == ends


@pytest.mark.skipif(ROUTING not in OPERATIONS, reason="needs the routing service")
def test_from_a_planners_list_to_the_drivers_sheets(gateway):
    text = (
        "Order no;Name;Phone;Latitude;Lng;Weight (t);Time window;Service time (min)\n"
        "7;<b>Bakery</b>;020 1;52,1;5,1;0,4;08:00-12:00;15\n"
        "8;=Kiosk;030 2;52,2;5,1;1,5;9:00-17:00;10\n"
        "9;Return;;52,3;5,1;-1;;\n"
    )
    files = [("files", ("monday.csv", text)), ("vehicles", ("a", "id,Capacity (kg)\nvan,3000"))]
    form = {"set": ["depots.lat=52", "depots.lon=5", "time_limit_s=1"], "skip_bad_rows": "true"}
    found = gateway.post(f"/v1/{ROUTING}/preview", files=files, data=form).json()
    assert (found["valid"], found["skipped"][0]["row"]) == (True, 4)
    job = gateway.post(f"/v1/{ROUTING}/upload?wait=100", files=files, data=form).json()
    path = f"/v1/{ROUTING}/{job['id']}"
    assert gateway.get(f"{path}/source").json()["units"]["quantity"] == "kg"

    content = gateway.get(f"{path}/export").content
    sheets = openpyxl.load_workbook(io.BytesIO(content))
    headings, *rows = sheets["stops"].values
    visits = {row[headings.index("Id")]: dict(zip(headings, row, strict=True)) for row in rows}
    assert (visits["8"]["Name"], visits["8"]["Phone"]) == ("=Kiosk", "030 2")
    assert isinstance(visits["7"]["Arrival"], timedelta)
    assert {"Load (kg)", "Distance (km)"} <= set(headings)
    assert sheets["stops"].auto_filter.ref
    assert "too low" in sheets["skipped_rows"]["D2"].value
    assert {"09:00–17:00", "1,500"} <= {
        cell for row in sheets["Print 1 van"].values for cell in row
    }
    page = gateway.get(f"{path}/export?format=html").text
    assert "&lt;b&gt;Bakery" in page
    assert "<td>08:00–12:00</td><td>400</td>" in page

    again = [*files, ("plan_files", ("plan.xlsx", content))]
    plan = gateway.post(f"/v1/{ROUTING}/convert", files=again, data=form).json()["request"]
    assert [stop["id"] for stop in plan["initial_plan"]["routes"][0]["stops"]] == list(visits)


@pytest.mark.parametrize("name", [n for n in OPERATIONS if n.endswith(("pick-routes", "batches"))])
def test_a_pick_list_has_each_line_in_walking_order(gateway, example_job, name):
    job = example_job(name)
    page = gateway.get(f"/v1/{name}/{job['id']}/export?format=html").text
    tours = job["result"]["plan"].get("routes") or job["result"]["plan"]["batches"]
    listed = re.findall(r"<tr><td>\d+</td><td>(.*?)</td>", page)
    assert listed == [line for tour in tours for line in tour["picks"]]
    assert page.count("<section>") == page.count("<th>Aisle</th>") == len(tours)


@pytest.mark.parametrize("name", [name for name in OPERATIONS if name == "warehouse/pick-routes"])
def test_a_pick_list_has_the_slot_and_quantity_of_each_visit(gateway, name):
    problem = {
        "layout": {"aisles": 9, "aisle_length": 10, "aisle_spacing": 2},
        "slots": [{"id": f"S{aisle}", "aisle": aisle, "position": 1} for aisle in (1, 5)],
        "stock": [
            {"item": "a", "slot": "S1", "quantity": 30},
            {"item": "a", "slot": "S5", "quantity": 47},
        ],
        "lines": [{"id": "L", "order": "O", "item": "a", "quantity": 77}],
    }
    job = gateway.post(f"/v1/{name}?wait=100", json={"problem": problem}).json()
    lines = gateway.get(f"/v1/{name}/{job['id']}/export?format=html").text.split("<tr>")
    for slot, quantity in (("S1", 30), ("S5", 47)):
        assert any(f"<td>{slot}</td>" in row and f"<td>{quantity}</td>" in row for row in lines)
