"""The console in a real browser."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.console.steps import ends_as, enter, key_figure, photograph, press, run, solved
from tests.support.problems import hard_facility_problem
from tests.support.servers import OPERATIONS, Server, drayline
from tests.support.solving import operation_of

pytestmark = pytest.mark.extended

FACILITY = "location/facility-location"
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_example_runs_with_one_click_and_is_drawn(suite, visit, name):
    page = visit(suite.url)
    offer = page.locator("section", has=page.locator(f'a[href="#/new/{name}"]'))
    expect(offer).to_contain_text(operation_of(name).summary)
    offer.get_by_role("button", name="Run the example").click()
    ends_as(page, "succeeded")
    expect(page.locator("[data-view] :is(canvas, svg, table)").first).to_be_visible()
    photograph(page, name.split("/")[1])
    for selector in page.locator("[data-view] select").all():
        selector.select_option(index=1)
    given = json.dumps(operation_of(name).example)
    for tab in page.locator("button[aria-pressed]").all():
        tab.click()
        text = " ".join(page.locator("dl, table, .card p").all_inner_texts())
        raw = re.findall(r"\bNaN\b|undefined|\[object|\b[a-z]+_[a-z_]+\b", text)
        assert [word for word in raw if f'"id": "{word}"' not in given] == []
    page.get_by_role("link", name="What if…").click()
    expect(page.get_by_role("status")).to_have_text("Ready to run.")


def test_the_template_is_filled_in_and_the_result_downloaded(suite, visit, tmp_path):
    page = visit(suite.url, f"new/{FACILITY}")
    with page.expect_download() as template:
        press(page, "download a workbook to fill in")
    template.value.save_as(tmp_path / "mine.xlsx")
    page.get_by_label("Files", exact=True).set_input_files(tmp_path / "mine.xlsx")
    run(page)
    with page.expect_download() as result:
        press(page, "JSON")
    assert json.loads(result.value.path().read_text())["result"]["outcome"] == "optimal"


def test_a_fault_in_a_json_request_is_marked_in_its_cell(suite, visit):
    page, request = visit(suite.url, f"new/{FACILITY}"), operation_of(FACILITY).example
    request["problem"]["customers"][20]["demand"] = -7
    page.get_by_text("The request as JSON").click()
    editor = page.get_by_label("The request as JSON")
    editor.fill(json.dumps(request))
    editor.blur()
    expect(page.get_by_label("Demand, row 21")).to_have_attribute("aria-invalid", "true")
    photograph(page, "request")
    enter(page, "Demand, row 21", "7")
    run(page)


def test_a_penalty_is_never_shown_as_money(suite, visit):
    stops = [{"id": f"S{n}", "lat": 52 + n / 100, "lon": 5, "delivery": 6} for n in range(1, 4)]
    problem = {
        "depots": [{"id": "D", "lat": 52, "lon": 5}],
        "vehicles": [{"id": "van", "capacity": 10, "shift_start": 8.78}],
        "stops": stops,
    }
    address = solved(suite, "routing/vehicle-routing", {"problem": problem})
    job = suite.http.get(f"/v1/{address}").json()
    result = job["result"]
    assert job["progress"]["real_cost"] == result["real_cost"] < result["objective"]
    page = visit(suite.url, f"job/{address}")
    expect(page.get_by_role("alert").first).to_contain_text("Unserved: 2")
    expect(key_figure(page, "Total cost")).to_have_text(f"{result['real_cost']:.2f}")
    expect(page.get_by_role("status")).to_contain_text("leaves work undone")
    expect(page.locator("main")).to_contain_text("08:47")
    press(page, "Unserved")
    assert "Penalty" not in page.locator("main").inner_text()


@pytest.mark.parametrize(
    ("name", "label"),
    [("inventory/stock-allocation", "Short in all"), ("warehouse/slotting", "Travel for")],
)
def test_an_objective_that_is_not_money_is_not_called_a_cost(suite, visit, name, label):
    page = visit(suite.url, f"job/{solved(suite, name, operation_of(name).example)}")
    headline = page.get_by_role("region", name="Result")
    expect(headline).to_contain_text(label)
    labels = headline.locator("dt").all_inner_texts()
    assert len(set(labels)) == len(labels)
    assert not any("cost" in text.lower() for text in labels)


def test_settings_have_their_unit_once_and_only_where_it_is_known(suite, visit):
    page = visit(suite.url, "new/warehouse/order-batches")
    expect(page.get_by_label("Layout: aisle length", exact=True)).to_be_visible()
    page = visit(suite.url, "new/routing/vehicle-routing")
    expect(page.get_by_label("Travel: speed (km/h)", exact=True)).to_be_visible()


def test_many_unserved_stops_are_told_by_their_reasons(suite, visit):
    heavy = [{"id": f"Heavy{n}", "lat": 52.1, "lon": 5, "delivery": 20 + n} for n in range(8)]
    early = {"id": "Early", "lat": 53, "lon": 5, "window_end": 0.1}
    problem = {
        "depots": [{"id": "D", "lat": 52, "lon": 5}],
        "vehicles": [{"id": "van", "capacity": 10}],
        "stops": [*heavy, early],
    }
    page = visit(suite.url, f"job/{solved(suite, 'routing/vehicle-routing', {'problem': problem})}")
    reasons = page.get_by_role("alert").first.get_by_role("listitem")
    expect(reasons).to_have_text([re.compile("Heavy0: .*7 more like it"), re.compile("Early: ")])


def test_late_orders_are_listed_singly_and_pick_lists_are_printed(suite, visit):
    problem = {
        "layout": {"aisles": 2, "aisle_length": 20, "aisle_spacing": 3},
        "orders": [{"id": name, "due_s": 1, "lateness_cost": 1} for name in "ABCDEFG"],
        "lines": [{"id": name, "order": name, "aisle": 2, "position": 9} for name in "ABCDEFG"],
    }
    request = {"problem": problem, "options": {"time_limit_s": 2}}
    page = visit(suite.url, f"job/{solved(suite, 'warehouse/order-batches', request)}")
    late = page.get_by_role("alert").first.get_by_role("listitem")
    expect(late).to_have_count(6)
    expect(late.last).to_have_text("and 2 more")
    page.get_by_role("link", name="Pick lists").click()
    expect(page.get_by_role("cell", name="☐")).to_have_count(7)


@pytest.mark.parametrize("name", ["facility-location", "depot-network", "location-inventory"])
def test_a_closed_site_is_opened_by_hand(suite, visit, name):
    name = f"location/{name}"
    page = visit(suite.url, f"job/{solved(suite, name, operation_of(name).example)}")
    sites = page.get_by_label("Open or close a site")
    sites.select_option(label=sites.locator("option", has_text="(closed)").first.inner_text())
    press(page, "Open it")
    expect(page.get_by_role("group", name="Your changes")).to_contain_text("Total cost +")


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
    page.get_by_role("link", name="What if…").click()
    page.get_by_text("More settings").click()
    enter(page, "Min open", "7")
    run(page)
    page.get_by_role("link", name="Jobs").click()
    for row in (0, 1):
        page.get_by_role("checkbox").nth(row).check()
    photograph(page, "jobs")
    press(page, "Compare the two ticked")
    expect(page.get_by_text("A saves on B")).to_be_visible()
    expect(page.get_by_role("row", name="Min open 0 7")).to_be_visible()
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
    page.get_by_role("link", name="What if…").click()
    expect(page.get_by_text("Rows 1 to 8 of 10,000")).to_be_visible()
    assert page.locator("*").count() < 2000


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


def test_road_geometry_is_decoded(suite, visit):
    decode = "async text => (await import('./console/views/placing.js')).decoded(text)"
    points = visit(suite.url).evaluate(decode, "_p~iF~ps|U_ulLnnqC_mqNvxq`@")
    assert points == [[38.5, -120.2], [40.7, -120.95], [43.252, -126.453]]
