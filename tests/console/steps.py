"""What a user does and sees. DRAYLINE_TEST_SCREENSHOTS=FOLDER keeps a picture of each step."""

import os
from pathlib import Path

from playwright.sync_api import expect


def photograph(page, name):
    if folder := os.environ.get("DRAYLINE_TEST_SCREENSHOTS"):
        page.wait_for_timeout(900)
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def enter(page, label, text):
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")


def choose(page, label, option):
    page.get_by_label(label, exact=True).select_option(label=option)


def ends_as(page, status):
    expect(page.locator("p .badge")).to_have_text(status)


def run(page):
    expect(page.get_by_role("status")).to_contain_text("Ready to run")
    press(page, "Run")
    ends_as(page, "succeeded")


def key_figure(page, label):
    result = page.get_by_role("region", name="Result")
    return result.locator(f'dt:text-is("{label}") + dd')


def solved(suite, name, request):
    job = suite.http.post(f"/v1/{name}?wait=200", json=request).json()
    assert job.get("status") == "succeeded", job
    return f"{name}/{job['id']}"
