"""From a planner's own workbook to a downloaded result, with no JSON and no typed mapping."""

import re
from datetime import date, timedelta
from random import Random

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.console.steps import choose, ends_as, enter, key_figure, photograph, press, run
from tests.support.solving import operation_of

pytestmark = pytest.mark.extended


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def downloaded(page):
    with page.expect_download() as result:
        press(page, "Excel")
    with result.value.path().open("rb") as file:
        book = openpyxl.load_workbook(file)
    return result.value.suggested_filename, {sheet.title: list(sheet.values) for sheet in book}


def delivery_list(path, seed):
    random = Random(seed)
    headings = ["Order no", "Shop", "Latitude", "Lng", "Brutto (kg)", "Slot", "Service time (min)"]
    orders = [
        [
            f"A-{100 + n}",
            f"Shop {n}",
            round(52.09 + random.uniform(-0.15, 0.15), 4),
            round(5.12 + random.uniform(-0.25, 0.25), 4),
            random.randint(20, 120),
            random.choice(["08:00-12:00", "10:00-14:00", "12:00-17:00"]),
            15,
        ]
        for n in range(40)
    ]
    orders[30][4], orders[7][4] = "ask Sales", 5000
    return workbook(path, Tabelle1=[["Deliveries Utrecht"], [], headings, *orders])


def test_a_delivery_day(suite, visit, tmp_path):
    page = visit(suite.url, "new/routing/vehicle-routing")
    photograph(page, "day-0-empty")
    page.get_by_label("Files", exact=True).set_input_files(
        delivery_list(tmp_path / "Monday.xlsx", 0)
    )
    expect(page.get_by_text("Still needed")).to_be_visible()
    photograph(page, "day-1-dropped")
    choose(page, "Read Brutto (kg) as", "Delivery")
    choose(page, "Read Slot as", "Window start and window end")
    expect(page.get_by_label("Cell E34")).to_have_attribute("aria-invalid", "true")
    photograph(page, "day-2-bad-cell")
    enter(page, "Cell E34", "60")
    depots, vehicles = (page.get_by_role("region", name=name) for name in ("Depots", "Vehicles"))
    for label, text in (("Id", "Hub"), ("Latitude", "52.09"), ("Longitude", "5.05")):
        enter(depots, f"{label}, row 1", text)
    for label, text in (("Id", "Van"), ("Count", "5"), ("Capacity", "0.9 t")):
        enter(vehicles, f"{label}, row 1", text)
    choose(vehicles, "Add a column", "Max driving between breaks (h)")
    choose(vehicles, "Add a column", "Break duration (h)")
    enter(vehicles, "Max driving between breaks (h), row 1", "1")
    enter(vehicles, "Break duration (h), row 1", "20 min")
    enter(page, "Time limit (s)", "2")
    expect(page.get_by_role("status")).to_contain_text("Ready to run")
    photograph(page, "day-3-ready")
    run(page)

    expect(page.get_by_role("heading", level=1)).to_have_text("Monday")
    expect(page.get_by_role("alert").first).to_contain_text("A-107")
    expect(key_figure(page, "Stops served")).to_have_text("39")
    photograph(page, "day-4-result")
    stop = page.get_by_role("button", name=re.compile("Stop 1 of route 1: "))
    moved = re.search(r"A-\d+", stop.get_attribute("aria-label"))[0]
    stop.click()
    expect(page.locator("tr.selected")).to_contain_text(moved)
    page.keyboard.press("Alt+ArrowDown")
    expect(page.get_by_role("group", name="Your changes")).to_contain_text("Total cost")
    expect(page.get_by_role("button", name=re.compile(f"route 2: {moved}"))).to_be_focused()
    page.get_by_role("button", name=re.compile("A-107: ")).drag_to(
        page.get_by_role("group", name="Route 1")
    )
    expect(page.get_by_text("This breaks a rule")).to_be_visible()
    photograph(page, "day-5-moved")
    press(page, "Undo")
    press(page, "Keep the locked stops and solve the rest")
    expect(page.get_by_role("heading", level=1)).to_have_text("Monday, with locks")
    ends_as(page, "succeeded")
    expect(page.locator("button.locked")).to_have_accessible_name(re.compile(moved))
    name, sheets = downloaded(page)
    assert name == "Monday, with locks plan.xlsx"
    assert any("Shop 3" in row for rows in sheets.values() for row in rows)
    page.get_by_role("link", name="Drivers' sheets").click()
    expect(page.get_by_role("cell", name="Shop 3", exact=True)).to_be_visible()
    photograph(page, "day-6-sheets")

    for _ in range(2):
        page.go_back()
    page.get_by_role("link", name="Run again").click()
    expect(page.get_by_label("Read Slot as")).to_have_class("matched")
    page = visit(suite.url, "new/routing/vehicle-routing")
    page.get_by_label("Files", exact=True).set_input_files(delivery_list(tmp_path / "Tue.xlsx", 1))
    page.get_by_label("Leave out the rows with a fault").check()
    expect(page.get_by_role("status")).to_have_text("Ready to run, without 1 bad row.")


def test_a_network_study(suite, visit, tmp_path):
    example = operation_of("location/network-design").example["problem"]
    places = {row["id"]: row for row in example["customers"]}
    sites = [
        [
            s["id"],
            s["group"],
            f"{s['lat']}, {s['lon']}",
            *((0, None) if s["group"] == "plant" else (150_000, 8000)),
        ]
        for s in example["sites"]
    ]
    file = workbook(
        tmp_path / "Network 2027.xlsx",
        Standorte=[["Site", "Stufe", "GPS", "Miete", "Capacity (t)"], *sites],
        Kunden=[
            ["Customer", "Breite", "Länge"],
            *([n, p["lat"], p["lon"]] for n, p in places.items()),
        ],
        Absatz=[
            ["Customer", "Product", "Qty (t)"],
            *([r["customer"], r["product"], r["quantity"]] for r in example["demands"]),
        ],
    )
    page = visit(suite.url, "new/location/network-design")
    page.get_by_label("Files", exact=True).set_input_files(file)
    expect(page.get_by_role("status")).to_have_text("Not ready yet.")
    photograph(page, "network-1-dropped")
    sheet = page.get_by_role("region", name=re.compile("Standorte"))
    sheet.get_by_label("This sheet holds").select_option(index=1)
    choose(sheet, "Read Stufe as", "Group")
    choose(sheet, "Read GPS as", "Latitude and longitude")
    choose(sheet, "Read Miete as", "Fixed cost")
    choose(page, "Type in a table", "Rates")
    rates = page.get_by_role("region", name="Rates")
    press(rates, "Add a row")
    for row, (start, end, rate) in enumerate((("plant", "DC", "0.09"), ("DC", "", "0.35")), 1):
        enter(rates, f"From group, row {row}", start)
        enter(rates, f"To group, row {row}", end)
        enter(rates, f"Cost per unit distance, row {row}", rate)
    choose(page, "Type in a table", "Service targets")
    enter(page, "Distance (km), row 1", "150")
    enter(page, "Share, row 1", "85%")
    page.get_by_label("Site count").check()
    photograph(page, "network-2-ready")
    run(page)

    expect(key_figure(page, "Service share")).to_have_text(re.compile(r"(8[5-9]|9\d)(\.\d+)?%"))
    expect(page.get_by_role("img", name="Cost against the number of sites")).to_be_visible()
    photograph(page, "network-3-result")
    choose(page, "Open or close a site", "DC Kassel (closed)")
    press(page, "Open it")
    expect(page.get_by_role("group", name="Your changes")).to_contain_text("Total cost +")
    expect(page.get_by_role("group", name="Your changes")).to_contain_text(re.compile(r"\d km"))
    expect(page.get_by_role("button", name="Throughput (t)")).to_be_visible()
    photograph(page, "network-4-opened")
    assert "cost_to_serve" in {name.lower().replace(" ", "_") for name in downloaded(page)[1]}

    page.get_by_role("link", name="What if…").click()
    demands = page.get_by_role("region", name="Demands")
    demands.get_by_label("Change a whole column").select_option(index=3)
    enter(demands, "New value or change", "+10%")
    photograph(page, "network-5-what-if")
    run(page)
    page.get_by_role("link", name="Compare").click()
    page.get_by_label("With another job").select_option(index=1)
    changes = page.get_by_role("region", name="What changed in the data")
    expect(changes.get_by_role("row", name="Berlin, dry")).to_contain_text("2,638")
    photograph(page, "network-6-compare")


def test_a_sales_history(suite, visit, tmp_path):
    random, first = Random(0), date(2025, 1, 6)
    lines = [
        [
            f"R{day}",
            (first + timedelta(day)).strftime("%d.%m.%Y"),
            item,
            random.randint(1, most),
            4.5,
        ]
        for day in range(400)
        for item, chance, most in (("0042", 0.9, 30), ("0107", 0.4, 8), ("0988", 0.08, 60))
        if random.random() < chance
    ]
    lines[20][3] = -2
    headings = ["Beleg", "Datum", "Artikel", "Abgang", "Unit price"]
    file = workbook(tmp_path / "Sales export.xlsx", Export=[["Sales by line"], headings, *lines])
    page = visit(suite.url, "new/inventory/replenishment")
    page.get_by_label("Files", exact=True).set_input_files(file)
    expect(page.get_by_role("status")).to_have_text("Not ready yet.")
    photograph(page, "sales-1-dropped")
    page.get_by_label("This sheet holds").select_option(index=1)
    choose(page, "Read Abgang as", "Quantity")
    for label, text in (("Lead time days", "2 weeks"), ("Order cost", "25"), ("Fill rate", "95%")):
        enter(page, label, text)
    photograph(page, "sales-2-ready")
    run(page)

    expect(key_figure(page, "Model fill rate")).to_have_text(re.compile(r"9\d(\.\d+)?%"))
    for title in ("Sales and forecast", "Replayed stock", "Stock against service"):
        expect(page.get_by_role("img", name=title).first).to_be_visible()
    photograph(page, "sales-3-result")
    assert any("0042" in row for rows in downloaded(page)[1].values() for row in rows)
