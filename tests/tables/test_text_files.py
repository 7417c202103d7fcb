"""CSV files as people save them."""

import gzip

import pytest

from drayline_tables.reading.sheets import TooLarge
from tests.tables.orders import complaints, orders, read

CLEAN = "id,postcode,weight,day\nMüller,01067,1234.5,2026-04-13\n007,80331,0.25,2026-04-03\n"
EXPECTED = [
    {"id": "Müller", "postcode": "01067", "weight": 1234.5, "day": "2026-04-13"},
    {"id": "007", "postcode": "80331", "weight": 0.25, "day": "2026-04-03"},
]
GERMAN = "ID;Postcode;Weight (kg);Day\nMüller;01067;1.234,5;13.04.2026\n007;80331;0,25;3.4.26\n"
ORDINARY = {
    **{
        name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "german": GERMAN,
    "declared": "sep=;\n" + GERMAN,
    "titled": "Orders, spring\n\n" + GERMAN.replace("\n", ";;\n\n"),
    "repeated header": GERMAN.replace("007", "ID;Postcode;Weight (kg);Day\n007"),
    "padded": CLEAN.replace(",", " , "),
    "american": 'id,Post Code,weight,day\nMüller,="01067","1,234.50 kg",4/13/2026\n'
    "007,80331,250 g,4/3/2026",
    "british": "id;postcode;weight;day\nMüller;01067;1 234.5;13/04/2026 08:00\n"
    "007;80331;.25;03/04/2026",
    "named": CLEAN.replace("2026-04-13", "13-Apr-26").replace("2026-04-03", '"April 3, 2026"'),
    "serial": CLEAN.replace("2026-04-13", "46125").replace("2026-04-03", "20260403"),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_an_ordinary_file_gives_the_same_as_a_clean_one(kind):
    assert orders(ORDINARY[kind]) == EXPECTED


@pytest.mark.parametrize(
    ("town", "page"),
    [("Łódź Śródmieście", "cp1250"), ("Нижний Новгород", "cp1251"), ("Genève", "cp1252")],
)
def test_a_guessed_code_page_is_named_and_can_be_given(town, page):
    data = f"id\n{town}\n".encode(page)
    [warning] = read({"orders.csv": data}).findings.warnings
    assert "--encoding" in warning
    assert orders(data) == orders(data, encoding=page) == [{"id": town}]


@pytest.mark.parametrize(
    ("column", "cell", "option", "values"),
    [
        ("weight", "1,234", "decimal", {"point": 1234, "comma": 1.234}),
        ("weight", "1.234", "decimal", {"point": 1.234, "comma": 1234}),
        ("day", "03/04/2026", "dates", {"dmy": "2026-04-03", "mdy": "2026-03-04"}),
    ],
)
def test_an_ambiguous_cell_names_the_option_that_settles_it(column, cell, option, values):
    text = f"id;{column}\nA;{cell}\n"
    [message] = complaints({"orders.csv": text})
    assert message.startswith(f'orders.csv, row 2, column {column}: "{cell}" could be')
    assert f"--{option}" in message
    for given, value in values.items():
        assert orders(text, **{option: given})[0][column] == value


def test_other_cells_settle_an_ambiguous_one():
    assert orders("id;weight;pieces\nA;0,5;1.200\n")[0]["pieces"] == 1200
    assert orders("id,weight\nA,47.376\n")[0]["weight"] == 47.376
    assert "could be" in complaints({"orders.csv": "id;weight\nA;0,5\nB;0.5\nC;1,200\n"})[0]


def test_flags_choices_lists_and_clock_times():
    [order] = orders('id,urgent,mode,skills,opens\nA,Ja,Road Freight,"cold; lift",08:30\n')
    assert order == {
        "id": "A",
        "urgent": True,
        "mode": "road_freight",
        "skills": ["cold", "lift"],
        "opens": 8.5,
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Title\n\nid,Weight\nA,1\nB,n/a\n", 'row 5, column Weight: "n/a" is not a number'),
        ("id,pieces\nA,1.5\n", 'row 2, column pieces: "1.5" is not a whole number'),
        ("id,day\nA,31.02.2026\n", 'row 2, column day: "31.02.2026" is not a date'),
        ("id,weight\nA,1\nB,1,5\n", "row 3: has 3 fields, but the header has 2"),
        ('id,weight\n"A,1\nB,2\n', "row 2: a quotation mark is never closed"),
        ("Ding,Dong\n1,2\n", "row 1: there is no column id among Ding and Dong"),
        ("id,weight,Weight\nA,1,2\n", "row 1: columns #2 and #3 all mean weight"),
    ],
)
def test_a_fault_names_file_row_and_column(text, expected):
    assert complaints({"orders.csv": text})[0].startswith(f"orders.csv, {expected}")


def test_a_mapping_covers_own_names_and_spare_columns_are_named():
    files = {"Export 7.csv": "Menge,Farbe,PLZ\n5,rot,01067\n", "mapping.csv": "postcode,PLZ\n"}
    mapping = ["orders=Export 7", "orders.id=#row", "orders.weight=Menge"]
    reading = read(files, mapping=mapping, settings=["orders.mode=road freight", "rate=2.5"])
    assert reading.request["problem"] == {
        "orders": [{"id": "2", "postcode": "01067", "weight": 5, "mode": "road_freight"}],
        "rate": 2.5,
    }
    assert reading.findings.warnings == ["Export 7.csv: columns not used: Farbe"]


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ({"mapping": ["orders.wieght=id"]}, "--map orders.wieght"),
        ({"mapping": ["orders.weight=Menge"]}, "there is no column Menge"),
        ({"settings": ["rat=1"]}, "is it rate?"),
        ({"settings": ["rate"]}, "expected NAME=VALUE"),
    ],
)
def test_a_slip_in_a_flag_is_never_ignored(how, expected):
    assert expected in complaints({"orders.csv": CLEAN}, **how)[0]


def test_a_file_that_fits_no_table_is_refused_and_tables_replace_those_of_json():
    assert "name it after its table" in complaints({"orders.csv": CLEAN, "x.csv": "a,b\n1,2"})[0]
    files = {"r.json": '{"orders": [], "rate": 3}', "orders (1).csv": CLEAN}
    assert read(files).request["problem"] == {"orders": EXPECTED, "rate": 3}


def test_the_size_limit_holds_after_unpacking():
    with pytest.raises(TooLarge):
        read({"orders.csv.gz": gzip.compress(b" " * 2**21)}, most=2**20)


def test_a_stray_byte_in_utf8_is_refused_and_garbles_nothing():
    [message] = complaints({"orders.csv": "id\nKöln Zürich\n".encode() + b"A\xe9\n"})
    assert message.startswith("orders.csv: line 3 is not utf-8")


def test_the_number_within_a_code():
    found = orders("id,Aisle\nA,A07\n", mapping=["orders.pieces=Aisle|digits"])
    assert found == [{"id": "A", "pieces": 7}]
