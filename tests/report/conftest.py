"""One headless Chromium for all the tests of reports, and `open_report` to load a page in it."""

import os
import shutil
from dataclasses import dataclass, field
from typing import Any

import pytest

from simulator.report import render

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
# Tests wait on conditions. This limit only ends a test whose condition never comes.
PATIENCE_MS = 180_000


@dataclass
class Report:
    """An open page, with what it complained of and what it asked for beyond itself."""

    page: Any
    errors: list = field(default_factory=list)
    requests: list = field(default_factory=list)

    def panel(self, title):
        heading = self.page.get_by_role("heading", name=title, exact=True, level=2)
        return self.page.locator("section").filter(has=heading)

    def traces(self, title):
        """The traces now drawn in a panel, by name."""
        traces = self.panel(title).locator(".plot").evaluate("plot => plot.data")
        return {trace.get("name"): trace for trace in traces}

    def texts(self, title, selector):
        return self.panel(title).locator(selector).all_text_contents()


@pytest.fixture(scope="session")
def browser():
    """Chromium from RAILMICRO_CHROMIUM or the PATH, without WebGL, which reports must not need."""
    playwright = pytest.importorskip("playwright.sync_api")
    path = os.environ.get("RAILMICRO_CHROMIUM") or next(
        filter(None, map(shutil.which, NAMES)), None
    )
    if not path:
        pytest.skip("Chromium is not on the PATH, and RAILMICRO_CHROMIUM is not set")
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=path, args=["--disable-3d-apis"])
        yield chromium
        chromium.close()


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a Result, or HTML, once drawn. A console error or a request fails the test."""
    opened = []

    def load(source):
        path = tmp_path / f"report-{len(opened)}.html"
        path.write_text(source if isinstance(source, str) else render(source), "utf-8")
        page = browser.new_page(viewport={"width": 1360, "height": 1000}, offline=True)
        page.set_default_timeout(PATIENCE_MS)
        report = Report(page)
        opened.append(report)
        page.on("pageerror", lambda error: report.errors.append(str(error)))
        page.on("console", lambda said: said.type == "error" and report.errors.append(said.text))
        page.on("request", lambda r: r.url != path.as_uri() and report.requests.append(r.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return report

    yield load
    for report in opened:
        report.page.close()
    assert [(report.errors, report.requests) for report in opened] == [([], [])] * len(opened)
