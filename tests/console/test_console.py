"""The console in a real browser. DRAYLINE_TEST_SCREENSHOTS=FOLDER keeps a picture of each page."""

import json
import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.problems import hard_facility_problem
from tests.support.servers import OPERATIONS, Server, drayline
from tests.support.solving import operation_of

pytestmark = pytest.mark.extended

FACILITY = "location/facility-location"
MARKUP = "<img src=x onerror=alert(1)>"


def photograph(page, name):
    if folder := os.environ.get("DRAYLINE_TEST_SCREENSHOTS"):
        page.wait_for_timeout(700)
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def ends_as(page, status):
    expect(page.locator("p .badge")).to_have_text(status)


def solved(suite, name, request):
    job = suite.http.post(f"/v1/{name}?wait=200", json=request).json()
    assert job.get("status") == "succeeded", job
    return f"{name}/{job['id']}"


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_example_runs_with_one_click_and_is_drawn(suite, visit, name):
    page = visit(suite.url)
    offer = page.locator("section", has=page.locator(f'a[href="#/new/{name}"]'))
    expect(offer).to_contain_text(operation_of(name).summary)
    offer.get_by_role("button", name="Run the example").click()
    ends_as(page, "succeeded")
    expect(page.locator("[data-view] :is(canvas, svg, table)").first).to_be_visible()
    for tab in page.locator("button[aria-pressed]").all():
        tab.click()
    for selector in page.locator("[data-view] select").all():
        selector.select_option(index=1)
    assert not re.search(r"\bNaN\b|undefined|\[object", page.locator("main").inner_text())
    photograph(page, name.split("/")[1])


def test_a_workbook_is_uploaded_and_the_result_downloaded(suite, visit, tmp_path):
    page = visit(suite.url, f"new/{FACILITY}", refusals=[422])
    with page.expect_download() as template:
        press(page, "Download a workbook to fill in")
    template.value.save_as(tmp_path / "mine.xlsx")
    (tmp_path / "customers.csv").write_text("id;lat;lon;Demand\nA;50,1;8,6;many\n")
    page.get_by_label("Files").set_input_files(tmp_path / "customers.csv")
    press(page, "Run")
    expect(page.get_by_role("alert")).to_contain_text("customers.csv, row 2, column Demand")
    photograph(page, "request")
    press(page, "customers.csv ✕")
    page.get_by_label("Files").set_input_files(tmp_path / "mine.xlsx")
    press(page, "Run")
    ends_as(page, "succeeded")
    with page.expect_download() as result:
        press(page, "JSON")
    assert json.loads(result.value.path().read_text())["result"]["outcome"] == "optimal"


def test_a_fault_leads_to_its_cell_in_the_editor(suite, visit):
    page, request = (
        visit(suite.url, f"new/{FACILITY}", refusals=[422]),
        operation_of(FACILITY).example,
    )
    request["problem"]["customers"][2]["demand"] = -7
    editor = page.get_by_label("The request as JSON")
    editor.fill(json.dumps(request))
    press(page, "Run")
    press(page, "customers, row 3, column demand")
    assert editor.evaluate("e => e.value.slice(e.selectionStart, e.selectionEnd)") == '"demand": -7'


def test_a_running_job_shows_its_best_plan_and_stop_keeps_it(suite, visit):
    job = suite.http.post(f"/v1/{FACILITY}", json={"problem": hard_facility_problem()}).json()
    page = visit(suite.url, f"job/{FACILITY}/{job['id']}")
    expect(page.get_by_text("best plan so far is checked")).to_be_visible()
    expect(page.get_by_role("img", name="Cost and bound")).to_be_visible()
    photograph(page, "running")
    press(page, "Stop and keep the best plan")
    ends_as(page, "cancelled")
    expect(page.get_by_role("button", name="Assignments")).to_be_visible()
    page.goto(f"{suite.url}/#/jobs?status=cancelled")
    expect(page.locator(f'a[href$="{job["id"]}"]')).to_be_visible()
    expect(page.locator("td .badge.succeeded")).to_have_count(0)


def test_a_job_is_run_again_and_compared_with_the_first_and_with_an_own_plan(
    suite, visit, tmp_path
):
    request = operation_of(FACILITY).example
    first = solved(suite, FACILITY, request)
    page = visit(suite.url, f"job/{first}")
    page.get_by_role("link", name="Run again with changes").click()
    page.get_by_label("Settings, one on each line").fill("min_open=7")
    press(page, "Run")
    ends_as(page, "succeeded")
    page.get_by_role("link", name="Jobs").click()
    for row in (0, 1):
        page.get_by_role("checkbox").nth(row).check()
    photograph(page, "jobs")
    press(page, "Compare the two ticked")
    expect(page.get_by_text("A saves on B")).to_be_visible()
    expect(page.get_by_role("row", name="Min open – 7")).to_be_visible()
    expect(page.locator(".map")).to_have_count(2)
    photograph(page, "compare")

    site, customers = request["problem"]["facilities"][0]["id"], request["problem"]["customers"]
    (tmp_path / "open.csv").write_text(f"id\n{site}\n", "utf-8")
    lines = ["customer,facility", *(f"{customer['id']},{site}" for customer in customers)]
    (tmp_path / "assignments.csv").write_text("\n".join(lines), "utf-8")
    page.get_by_label("or with your own plan").set_input_files(list(tmp_path.glob("*.csv")))
    expect(page.get_by_role("heading", name="A: Your plan")).to_be_visible()
    expect(page.get_by_text("It breaks these rules")).to_be_visible()


def with_markup(value, ids):
    if isinstance(value, dict):
        return {key: with_markup(part, ids) for key, part in value.items()}
    if isinstance(value, list):
        return [with_markup(part, ids) for part in value]
    return MARKUP + value if value in ids else value


@pytest.mark.parametrize("name", OPERATIONS)
def test_markup_in_ids_stays_text(suite, visit, name):
    problem = operation_of(name).example["problem"]
    ids = set(re.findall(r'"id": "([^"]*)"', json.dumps(problem, ensure_ascii=False)))
    options = {"label": MARKUP, "time_limit_s": 5, "stall_s": 0.2}
    address = solved(suite, name, {"problem": with_markup(problem, ids), "options": options})
    page = visit(suite.url, f"job/{address}")
    expect(page.get_by_role("heading", level=1)).to_contain_text(MARKUP)
    expect(page.locator("[data-view] :is(canvas, svg, table)").first).to_be_visible()
    for tab in page.locator("button[aria-pressed]").all():
        tab.click()
    assert page.locator("main img").count() == 0


def test_markup_stays_text_in_tooltips_warnings_and_lists_under_a_strict_policy(suite, visit):
    problem = {
        "facilities": [{"id": MARKUP, "x": 0, "y": 0}],
        "customers": [{"id": f"{MARKUP}{n}", "x": n, "y": n} for n in (-1, 1)],
    }
    address = solved(suite, FACILITY, {"problem": problem, "options": {"label": MARKUP}})
    page = visit(suite.url, f"job/{address}")
    page.locator(".map").hover()
    expect(page.locator(".leaflet-tooltip:not(.name)")).to_contain_text(f"Id: {MARKUP}")
    assert page.locator("main img").count() == 0
    refused = solved(suite, FACILITY, {"problem": problem | {"service_radius": 0.1}})
    for other in (f"job/{refused}", "jobs", f"compare/{address}?with={refused.split('/')[2]}"):
        page = visit(suite.url, other)
        expect(page.locator("main")).to_contain_text(MARKUP)
        assert page.locator("main img").count() == 0
    policy = suite.http.get("/").headers["content-security-policy"]
    assert policy.startswith("default-src 'none'; script-src 'self'; style-src 'self';")


def test_ten_thousand_customers_are_one_canvas_and_one_page_of_rows_on_a_tablet(suite, visit):
    customers = [
        {"id": f"C{n}", "lat": 48 + n // 100 / 17, "lon": 7 + n % 100 / 14} for n in range(10**4)
    ]
    sites = [row | {"fixed_cost": 20_000} for row in customers[::487]]
    address = solved(suite, FACILITY, {"problem": {"facilities": sites, "customers": customers}})
    page = visit(suite.url, f"job/{address}")
    page.set_viewport_size({"width": 768, "height": 1024})
    expect(page.get_by_text("Rows 1 to 20 of 10,000")).to_be_visible()
    assert page.locator("*").count() < 1000
    assert page.evaluate("document.documentElement.scrollWidth") <= 768
    press(page, "Customer")
    press(page, "Customer")
    expect(page.get_by_role("cell", name="C9999", exact=True)).to_be_visible()
    photograph(page, "tablet")


def test_it_asks_for_a_key_and_works_by_keyboard(visit, tmp_path):
    with Server(tmp_path, ["location"], preload=False, require_keys=True) as server:
        key = drayline("keys", "create", "erp", environment=server.environment).stdout.strip()
        page = visit(server.url, refusals=[401])
        for typed, said in (("wrong", "needs a key"), (key, "unknown or revoked")):
            expect(page.get_by_role("dialog")).to_contain_text(said)
            page.keyboard.type(f"{typed}\n")
        expect(page.get_by_role("heading", level=1)).to_be_visible()
        photograph(page, "catalogue")
        for stroke in ("Tab", "Tab", "Enter"):
            page.keyboard.press(stroke)
        ends_as(page, "succeeded")
