"""Real Chromium. Any script error, broken content policy or request to another host fails the test."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as chromium:
        yield chromium


@pytest.fixture
def page(browser):
    # Far from the plans' own zone, so that a time shown in the browser's would be noticed.
    with browser.new_context(timezone_id="Asia/Tokyo", reduced_motion="reduce") as context:
        context.set_default_timeout(PATIENCE_MS)
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or faults.append(request.url))
        page.on(
            "console",
            lambda line: line.type == "error" and "Failed to load" not in line.text and faults.append(line.text),
        )
        yield page
        assert faults == []


@pytest.fixture
def shed(page, site):
    """The page, showing the schedule of a new copy of the shed plan."""
    site.put()
    page.goto(f"{site.url}/#/plans/{site.id}")
    expect(page.locator(".bars .task")).to_have_count(2)
    return page
