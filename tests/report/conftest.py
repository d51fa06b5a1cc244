"""`open_report` loads a page in the headless Chromium."""

from dataclasses import dataclass, field
from typing import Any

import pytest

from simulator.report import render
from tests.conftest import PATIENCE_MS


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
