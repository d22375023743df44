"""Headless Chromium, the system's own."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.rig.programs import PATIENCE_SECONDS

PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("needs chromium")
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture
def tab(chromium):
    """A new tab. `tab.faults` gathers console errors, script errors and dialogs; the test fails if any are left.

    Name it after `site`, so that it closes first and never polls a server that has stopped.
    """
    context = chromium.new_context()
    context.set_default_timeout(1000 * PATIENCE_SECONDS)
    page = context.new_page()
    page.faults = []
    page.on("console", lambda message: message.type == "error" and page.faults.append(message.text))
    page.on("pageerror", lambda error: page.faults.append(str(error)))
    page.on("dialog", lambda dialog: (page.faults.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    yield page
    context.close()
    assert page.faults == []
