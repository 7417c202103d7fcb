import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("install chromium to run the browser tests")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails on an error in the console or a request to another host."""
    context, trouble = browser.new_context(viewport={"width": 1280, "height": 900}), []

    def opened(url, address="", refusals=()):
        def heard(message):
            is_expected = any(f"status of {status}" in message.text for status in refusals)
            if message.type == "error" and not is_expected:
                trouble.append(message.text)

        page = context.new_page()
        page.on("console", heard)
        page.on("pageerror", lambda error: trouble.append(error.stack))
        page.on("request", lambda r: url in r.url or trouble.append(f"asked {r.url}"))
        page.goto(f"{url}/#/{address}")
        return page

    yield opened
    context.close()
    assert trouble == []
