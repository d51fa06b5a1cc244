"""Takes the pictures of the desk for its guide, by working the desk itself in Chromium.

Run `python docs/images/desk.py` in the environment of the tests, with Chromium on the PATH.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, Page, sync_playwright

import railmicro
from scenarios import examples

HERE = Path(__file__).parent


@contextmanager
def at_the_desk(browser: Browser, scenario: object, **options: object) -> Iterator[Page]:
    with (
        TemporaryDirectory() as out,
        railmicro.open_desk(scenario, out=out, browser=False, **options) as desk,
        browser.new_page(viewport={"width": 1366, "height": 768}) as page,
    ):
        page.set_default_timeout(300_000)
        page.goto(desk.address)
        settle(page)
        yield page


def settle(page: Page) -> None:
    page.wait_for_selector("body[aria-busy=false]")


def press(page: Page, name: str) -> None:
    page.get_by_role("button", name=name, exact=True).last.click()
    settle(page)


def choose(page: Page, train: str, event: str) -> None:
    page.get_by_label("Find a train").fill(train)
    page.keyboard.press("Enter")
    page.get_by_title(event).click()
    settle(page)


def take(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    settle(page)
    page.screenshot(path=HERE / f"desk-{name}.png")


def main(browser: Browser) -> None:
    with at_the_desk(browser, "commuter-passengers") as page:
        choose(page, "L10", "Marlbridge, arrival")
        take(page, "path")
        choose(page, "E07", "Marlbridge, departure")
        press(page, "Order")
        page.get_by_label("From Marlbridge").select_option("Let L09 go first")
        press(page, "Reorder")
        take(page, "refused")
        press(page, "Close")
        press(page, "Replay")
        page.get_by_label("Show", exact=True).select_option("Marlbridge")
        page.get_by_label("Now", exact=True).fill("07:36")
        page.keyboard.press("Enter")
        take(page, "replay")
        press(page, "Replay")
        page.get_by_label("Now", exact=True).fill("07:24")
        page.keyboard.press("Enter")
        press(page, "Suggest")
        page.locator(".advice").wait_for()
        page.get_by_role("button", name="Accept", exact=True).first.click()
        settle(page)
        press(page, "Simulate")
        page.locator("#figures .simulated").first.wait_for()
        take(page, "advice")
    logs = examples.folder("commuter-log")
    fitted = railmicro.calibrate(logs / "log.csv.gz", scenario="commuter-log").scenario
    day = {"log": logs / "later.csv.gz", "day": "2025-03-24", "now": "07:45"}
    with at_the_desk(browser, fitted, **day) as page:
        press(page, "Zoom in")
        choose(page, "E09", "Withy Junction, arrival")
        take(page, "log")


if __name__ == "__main__":
    with sync_playwright() as driver:
        main(driver.chromium.launch(executable_path=shutil.which("chromium")))
