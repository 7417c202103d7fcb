"""Other people's headings, sheet names and layouts."""

import io
import zipfile

import openpyxl
import pytest

from drayline_jobs.subprocesses import file_conversion
from tests.support.solving import operation_of
from tests.tables.orders import book
from tests.tables.uploads import (
    FLEET,
    LAYOUT,
    LOCATION,
    PICKS,
    ROUTING,
    column,
    preview,
    problem,
    refusal,
    stops,
    upload,
)

ONE_STOP = [["id", "lat", "lon", "delivery"], ["A", 52.1, 5.1, 5]]
NAMED = {"depots.csv": "id\nHub\n", "vehicles.csv": "id\nvan\n", "stops.csv": "id\nA\nB\n"}
SQUARE = [[0, 10, 20], [10, 0, 12], [20, 12, 0]]
POSTCODES = """country_code,zipcode,place,latitude,longitude
DE,01067,Dresden,51.05,13.72
DE,80331,München,48.13,11.57
DE,80333,München,48.15,11.57
DE,60306,Frankfurt am Main,50.11,8.67
DE,15230,Frankfurt (Oder),52.34,14.55
CH,1010,Lausanne,46.53,6.65
AT,1010,Wien,48.2,16.37
"""


def saved(workbook):
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "headings",
    [
        "Stop ID,Latitude,Lng,Qty",
        "Auftragsnr.,Breitengrad,Längengrad,Menge",
        "N° de commande,Latitude,Longitude,Quantité",
        "Klantnummer,Breedtegraad,Lengtegraad,Aantal",
        "Pedido,Latitud,Longitud,Demanda",
    ],
)
def test_a_file_is_known_by_its_headings_and_they_are_reported(headings):
    read, said = problem(ROUTING, FLEET | {"export (3).csv": f"{headings}\nA,52.1,5.1,6\n"})
    assert read["stops"] == [{"id": "A", "lat": 52.1, "lon": 5.1, "delivery": 6}]
    assert "export (3).csv: read as stops" in said
    assert f"{headings.split(',')[-1]} as delivery" in said


def test_two_headings_for_one_field_are_suggested_unless_a_unit_decides():
    files = stops("Qty;Weight (t)", "3;2")
    read, said = problem(ROUTING, files | {"vehicles.csv": "id,capacity\nvan,8\n"})
    assert "delivery" not in read["stops"][0]
    assert "may mean delivery; if so, use --map stops.delivery=Qty" in said
    assert "nothing for vehicles.capacity to limit" in said
    read, _ = problem(ROUTING, files | {"vehicles.csv": "id,Payload (kg)\nvan,8000\n"})
    assert read["stops"][0]["delivery"] == 2000


def test_an_alias_is_not_taken_against_its_cells_or_the_mapping():
    assert "delivery" not in problem(ROUTING, stops("Load", "frozen"))[0]["stops"][0]
    read, _ = problem(ROUTING, stops("Qty", "3"), map=["stops.delivery=#none"])
    assert "delivery" not in read["stops"][0]


def test_the_first_row_of_words_is_the_header():
    text = "Customer,Street,Weight,\nBakery,High St 1,5,call first\nShop,Low St 2,7,\n"
    said = refusal(ROUTING, FLEET | {"stops.csv": text})
    assert said.startswith("stops.csv, row 1: there is no column lat among Customer, Street and")
    said = refusal(PICKS, {"picks.csv": ",Order no,Alley,Cell\n0,501,A07,12\n"}, set=LAYOUT)
    assert "row 1, column Cell: may mean position" in said


def test_sheets_and_files_that_make_a_table():
    read, _ = problem(ROUTING, FLEET | {"week.xlsx": book(Tuesday=ONE_STOP, Notes=[["hello"]])})
    assert column(read["stops"], "id") == ["A"]
    week = FLEET | {"week.xlsx": book(Mon=ONE_STOP, Tue=[ONE_STOP[0], ["B", 52.2, 5, 1]])}
    assert "--map stops=Mon" in refusal(ROUTING, week)
    read, _ = problem(ROUTING, week, map=["stops=Mon", "stops=Tue"])
    assert column(read["stops"], "id") == ["A", "B"]

    days = {"stops 1.csv": "id,lat,lon\nA,52,5.1\n", "stops 2.csv": "Lng,Lat,id\n5,52.2,B\n"}
    assert column(problem(ROUTING, FLEET | days)[0]["stops"], "lat") == [52, 52.2]
    said = refusal(ROUTING, FLEET | days | {"stops 2.csv": "id,lat,lon\nB,99,5\n"})
    assert said.startswith("stops 2.csv, row 2, column lat")
    assert "same rows" in refusal(ROUTING, FLEET | days | {"stops 2.csv": days["stops 1.csv"]})


def test_nothing_read_is_no_result():
    assert "is not read" in refusal(ROUTING, FLEET | {"a.xlsx": book(Tue=[["Ding"], ["Dong"]])})
    assert "there are no stops" in problem(ROUTING, FLEET | {"stops.csv": ""})[1]
    assert "no row is left" in refusal(ROUTING, stops("delivery", "x"), skip_bad_rows=True)


def test_merged_cells_fill_their_range_and_hidden_rows_are_counted():
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    rows = [["Monday"], ["id", "order", "aisle", "position"], ["1", "A", 1, 5], ["2", None, 2, 5]]
    for row in rows:
        sheet.append(row)
    sheet.merge_cells("A1:D1")
    sheet.merge_cells("B3:B4")
    sheet.row_dimensions[4].hidden = True
    for stray in (None, "#N/A"):
        workbook.create_sheet()["A1"] = stray
        read, said = problem(PICKS, {"lines.xlsx": saved(workbook)}, set=LAYOUT)
        assert column(read["lines"], "order") == ["A", "A"]
        assert "hidden, as by a filter, were read too: 1;" in said


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Coordinates", "52.1, -5.5"),
        ("GPS", "52,1 -5,5"),
        ("Lon/Lat", "[-5.5,52.1]"),
        ("geometry", "POINT (-5.5 52.1)"),
        ("Location", "52°6'N, 5.5° W"),
    ],
)
def test_both_coordinates_in_one_cell(heading, cell):
    read, _ = problem(ROUTING, FLEET | {"stops.csv": f"id\t{heading}\nA\t{cell}\n"})
    assert read["stops"] == [{"id": "A", "lat": 52.1, "lon": -5.5}]


@pytest.mark.parametrize(
    ("code", "pattern"),
    [("A-07-03-B", "{}-{aisle}-{position}-{}"), ("A0703B", "A{aisle:2}{position:2}{}")],
)
def test_a_pattern_splits_a_code(code, pattern):
    how = {"set": LAYOUT, "map": [f"lines.{pattern}=bin"]}
    read, _ = problem(PICKS, {"lines.csv": f"id,bin\n1,{code}\n"}, **how)
    assert read["lines"] == [{"id": "1", "aisle": 7, "position": 3}]
    assert "row 2, column bin" in refusal(PICKS, {"lines.csv": "id,bin\n1,dock\n"}, **how)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (",Hub,A,B\nHub,0,,\nA,10,0,\nB,20,12,0\n", "mirrored"),
        (",Hub,A,B\nHub,0,10,20\nA,0,0,12\nB,0,0,0\n", "mirrored"),
        ("from,to,km\nHub,A,10\nHub,B,20\nA,B,12\n", "mirrored"),
        ("Hub,A,B\n0,10,20\n10,0,12\n20,12,0\n", "the rows have no ids"),
        ("0,10,20\n10,0,12\n20,12,0\n", "taken as Hub, A and B"),
    ],
)
def test_shapes_of_a_matrix(text, said):
    read, warnings = problem(ROUTING, NAMED | {"distances.csv": text})
    assert read["travel"] == {"ids": ["Hub", "A", "B"], "distances": SQUARE}
    assert said in warnings


@pytest.mark.parametrize(
    "files",
    [
        {"distances.csv": "from,to,distance,duration\nHub,A,10,0.25\nA,Hub,10,0:15\n"},
        {"osrm.csv": "Origin,Destination,km,Minutes\nHub,A,10,15\nA,Hub,10,15\n"},
        {
            "distances.csv": ",Hub,A\nHub,0,10\nA,10,0",
            "durations.csv": ",Hub,A\nHub,0:00,0:15\nA,0:15,0",
        },
        {"distances.csv": ",Hub,A\nHub,0,10\nA,10,0", "b.csv": "min,Hub,A\nHub,0,15\nA,15,0"},
    ],
)
def test_distances_and_durations(files):
    travel = problem(ROUTING, NAMED | {"stops.csv": "id\nA\n"} | files)[0]["travel"]
    assert (travel["distances"], travel["durations"]) == (
        [[0, 10], [10, 0]],
        [[0, 0.25], [0.25, 0]],
    )


def test_order_lines_alone_with_a_filter_or_without_their_bad_rows():
    text = (
        "Order no,Type,Aisle,Pos,Qty\n7,Sale,1,2,1\n7,Return,1,3,-1\n8,Sale,2,x,1\n9,sale,2,4,3\n"
    )
    files, name = {"orders.csv": text}, "warehouse/order-batches"
    read, said = problem(name, files, set=LAYOUT, skip_bad_rows=True)
    assert (column(read["orders"], "id"), column(read["lines"], "id")) == (["7", "9"], ["2", "5"])
    assert "bad rows skipped: 2" in said
    assert "row 3, column Qty: -1 is too low" in said
    for condition in ("Qty>0", "Type=Sale;Transfer", "Type!~ret*"):
        how = {"set": LAYOUT, "map": [f"lines:keep={condition}"]}
        assert "row 4, column Pos" in refusal(name, files, **how)
        read, said = problem(name, files, edit=["orders.csv!D4=5"], **how)
        assert column(read["lines"], "position") == [2, 5, 4]
        assert "3 of 4 rows" in said


def test_rows_that_only_validation_finds_bad_are_skipped_too():
    files = stops("window_start;window_end", "9;8", "8;9")
    read, said = problem(ROUTING, files, skip_bad_rows=True)
    assert column(read["stops"], "id") == ["S2"]
    assert "row 2, column window_end: S1 closes before it opens" in said


def test_places_by_postcode_or_town(tmp_path):
    good = "id,PLZ,Ort,Land\nA,1067,,\nB,,Muenchen,\nC,1010,,Schweiz\nD,1010,Wien,\n"
    files = FLEET | {"stops.csv": good, "plz.csv": POSTCODES}
    read, said = problem(ROUTING, files)
    assert column(read["stops"], "lat") == [51.05, 48.14, 46.53, 48.2]
    assert "places found by their postcode and town: 4" in said
    bad = good + "E,1010,,\nF,,Frankfurt,\nG,99999,,\nH,80331,Dresden,\n"
    said = refusal(ROUTING, files | {"stops.csv": bad})
    assert said.count("is ambiguous") == 3
    assert "row 8, column PLZ: 99999 is not among the known" in said

    with zipfile.ZipFile(tmp_path / "DE.zip", "w") as archive:
        archive.writestr("readme.txt", "About")
        archive.writestr("DE.txt", "DE\t01067\tDresden\tSachsen\tSN\t\t\t\t\t51.05\t13.72\t4\n")
    files = FLEET | {"stops.csv": "id,Zip\nA,01067\n"}
    assert problem(ROUTING, files, postcode_files=[tmp_path])[0]["stops"][0]["lon"] == 13.72
    assert "send a table of postcodes" in refusal(ROUTING, files)


def test_set_fills_override_replaces_and_a_small_table_needs_no_file():
    files = stops("delivery", "1")
    read, said = problem(ROUTING, files, set=["vehicles.count=1"])
    assert read["vehicles"][0]["count"] == 3
    assert "changed no cell" in said
    assert "--override vehicles.count=1" in said
    assert problem(ROUTING, files, override=["vehicles.count=1"])[0]["vehicles"][0]["count"] == 1
    flags = ["depots.lat=52", "depots.lon=5", "vehicles.count=2"]
    read, _ = problem(ROUTING, {"stops.csv": files["stops.csv"]}, set=flags)
    assert read["depots"] == [{"id": "depot", "lat": 52, "lon": 5}]


@pytest.mark.parametrize(("name", "table"), [(LOCATION, "customers"), (ROUTING, "stops")])
def test_a_templates_example_does_not_rule_other_data_unseen(name, table):
    workbook = openpyxl.load_workbook(io.BytesIO(file_conversion.template(operation_of(name))))
    workbook[table]["B2"] = workbook[table]["B2"].value + 0.01
    read = upload(name, {"mine.xlsx": saved(workbook)})
    assert b"time_limit_s" not in read.body
    [said] = [warning for warning in read.warnings if "still as in the template" in warning]
    assert ("service_radius=350" if name == LOCATION else "the table vehicles") in said


def test_advice_fits_where_it_is_shown():
    files = stops("delivery", "1.234") | {"stops.csv": "id;x;y;delivery\nA;1;1;1.234\n"}
    assert "--decimal comma" in refusal(ROUTING, files)
    for audience in ("http", "console"):
        assert "--" not in refusal(ROUTING, files, audience=audience)
    assert 'the form field decimal="comma"' in refusal(ROUTING, files, audience="http")


def test_a_preview_leads_from_a_bare_list_to_a_request_and_its_mapping_serves_again():
    text = "Tour list\nKunde,Breite,Länge,Standzeit (min),Qty,Pallets\n"
    text += "A,52.1,5.1,15,1,1\nB,52.2,5.1,9,1,2\nC,52.3,5.1,6,1,2\nD,52.4,5.1,soon,1,2\n"
    found = preview(ROUTING, {"monday.csv": text})
    [table] = found["tables"]
    assert (found["valid"], found["request"], table["name"]) == (False, None, "stops")
    assert column(table["columns"], "field") == ["id", "lat", "lon", "service_time", None, None]
    minutes, doubted = table["columns"][3:5]
    assert (minutes["unit"], minutes["read_as"], minutes["values"][0]) == ("min", "h", "0.25")
    assert (doubted["candidates"], doubted["doubt"][:17]) == (["delivery"], "may mean delivery")
    assert (table["header_row"], column(table["rows"], "row")) == (2, [3, 4, 6])
    assert [(e["source"], e["row"], e["column"]) for e in found["errors"]] == [
        ("monday.csv", 6, "D")
    ]
    assert column(found["missing"], "table") == ["depots", "vehicles"]
    assert column(found["places"], "id") == list("ABCD")

    how = {"edit": ["monday.csv!D6=30"], "map": ["stops.delivery=Pallets", "stops=monday.csv"]}
    found = preview(ROUTING, FLEET | {"monday.csv": text}, **how)
    assert column(found["request"]["problem"]["stops"], "service_time")[3] == 0.5
    next_day = FLEET | {"tuesday.csv": text.replace("soon", "30")}
    assert problem(ROUTING, next_day, map=found["mapping"])[0] == found["request"]["problem"]


def test_a_preview_answers_when_reading_cannot_go_on():
    files = FLEET | {"postcodes.csv": POSTCODES, "stops.csv": "id,PLZ\nA,01067\n"}
    found = preview(ROUTING, files, map=["postcodes.{}{town}=place"])
    assert "needs a width" in found["errors"][0]["message"]
    assert "never closed" in preview(ROUTING, {"stops.csv": 'id\n"A'})["errors"][0]["message"]
