"""Takes the manual's pictures, by following its pages and looking at the results in Chromium.

    python -m docs.images.make [NAME...]

Run it at the top of a clone, in the environment of the tests, with Chromium on the PATH. With no
name it takes them all. A picture in `PICTURES` is made by the commands on its own page, so it shows
what the reader will get. The name `desk` stands for all the pictures of the desk.
"""

import shutil
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

import railmicro
from scenarios import examples
from tests.manual import steps

HERE = Path(__file__).resolve().parent
DIAGRAM = "Time-distance diagram"
PATIENCE_MS = 300_000

# For each picture: its page under docs/, the folder of results that the page makes (or an HTML
# file), and the titles of the report's panels to show.
PICTURES = {
    "time-distance": ("tutorial", "today", [DIAGRAM]),
    "tutorial-causes": ("tutorial", "today", ["Causes of delay", "Where time was lost"]),
    "tutorial-change": ("tutorial", "local-first", [DIAGRAM]),
    "calibration": ("guides/calibrate", "fitted", ["Running times"]),
    "backtest": ("guides/calibrate", "tested", ["Error by horizon", "Coverage by horizon"]),
    "capacity": ("guides/capacity", "fixed", ["Compressed"]),
    "connections": ("guides/connections", "results", ["Expected disutility", "Against the best"]),
    "describe": ("guides/describe", "delayed", [DIAGRAM]),
    "diff": ("guides/diff", "comparison", [DIAGRAM]),
    "dispatch": ("guides/dispatch", "advice", [DIAGRAM]),
    "driving": ("guides/driving", "results", ["Speed"]),
    "electrify": ("guides/electrify", "gain", [DIAGRAM]),
    "energy": ("guides/energy", "energy", ["Power"]),
    "voltage": ("guides/energy", "voltages", ["Voltage along main"]),
    "headway": ("guides/headway", "results", ["Headway curves", "Headway by signal"]),
    "holding": ("guides/holding", "advice", [DIAGRAM]),
    "import": ("guides/import", "my-railway", ["Tracks and loops"]),
    "incidents": ("guides/incidents", "tree", [DIAGRAM]),
    "notebooks": ("guides/notebooks", "morning.html", []),
    "passengers": ("guides/passengers", "peak", ["Platform crowding"]),
    "patterns": ("guides/patterns", "better", ["Disutility in its parts"]),
    "predict": ("guides/predict", "explained", ["Delay along the critical path"]),
    "robustness": ("guides/robustness", "robustness", ["Good days and bad", "Delay by station"]),
    "timetable": ("guides/timetable", "metro", ["The timetable"]),
    "track-plan": ("guides/track", "results", ["Track plan and replay"]),
    "track-platforms": ("guides/track", "results", ["Platform occupation"]),
    "validate": ("guides/validate", "results", ["Station level", "Block level"]),
}

# What to choose from the lists above and below a picture's diagram, to bring out its point.
DOWN = {"Direction": "Down the page"}
CHOICES = {
    "time-distance": {"Window": "1 hour"},
    "tutorial-change": {"Window": "1 hour"},
    "diff": {"Window": "1 hour", "Compare with": "Nothing"},
    "dispatch": {"Window": "90 min"},
    "electrify": {"Window": "90 min", "Compare with": "Nothing"},
    "holding": DOWN | {"Window": "15 min"},
    "incidents": DOWN | {"Window": "1 hour"},
}

STYLE = """
    body { background: white }
    [data-kind=diagram] :is(.controls, .caption) { display: none }
"""

# Hides all of a report but the panels with the given titles, and returns the titles that it found.
KEEP_PANELS = """titles => {
    const found = [];
    for (const part of document.querySelectorAll("header, nav, main > section")) {
        const title = part.querySelector("h2")?.textContent;
        if (titles.includes(title)) found.push(title);
        else part.style.display = "none";
    }
    return found;
}"""


def save(name: str, screenshot: bytes) -> None:
    """With a palette, the file is a third of the size."""
    picture = Image.open(BytesIO(screenshot)).convert("RGB")
    picture = picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    picture.save(HERE / f"{name}.png", optimize=True)


def follow(guide: str, until: Path) -> None:
    """Take a page's steps in the current folder, until they have made this file."""
    variables: dict[str, object] = {}
    for step in steps(HERE.parent / f"{guide}.md", console=True):
        step.take(variables)
        if until.exists():
            return
    sys.exit(f"{guide}.md does not make {until}")


def from_a_report(browser: Browser, name: str) -> None:
    guide, made, titles = PICTURES[name]
    with (
        TemporaryDirectory() as folder,
        chdir(folder),
        browser.new_page(viewport={"width": 1000, "height": 560}) as page,
    ):
        report = Path(folder, made, "report.html") if titles else Path(folder, made)
        follow(guide, report)
        page.set_default_timeout(PATIENCE_MS)
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]" if titles else ".main-svg")
        if missing := {*titles} - {*page.evaluate(KEEP_PANELS, titles)}:
            sys.exit(f"The report for {name} has no panel called {' or '.join(missing)}")
        for label, option in CHOICES.get(name, {}).items():
            page.locator(f"select[aria-label='{label}']:visible").select_option(label=option)
        page.add_style_tag(content=STYLE)
        save(name, page.locator("main" if titles else ".plotly-graph-div").screenshot())


@contextmanager
def at_the_desk(browser: Browser, scenario: object, **options: object) -> Iterator[Page]:
    with (
        TemporaryDirectory() as out,
        railmicro.open_desk(scenario, out=out, browser=False, **options) as desk,
        browser.new_page(viewport={"width": 1366, "height": 768}) as page,
    ):
        page.set_default_timeout(PATIENCE_MS)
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


def move_now(page: Page, time: str) -> None:
    page.get_by_label("Now", exact=True).fill(time)
    page.keyboard.press("Enter")


def take(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    settle(page)
    save(f"desk-{name}", page.screenshot())


def from_the_desk(browser: Browser) -> None:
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
        move_now(page, "07:36")
        take(page, "replay")
        press(page, "Replay")
        move_now(page, "07:24")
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


def main(names: list[str]) -> None:
    known = [*PICTURES, "desk"]
    if unknown := {*names} - {*known}:
        sys.exit(f"There is no picture {', '.join(unknown)}. Use any of: {', '.join(known)}")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for name in names or known:
            if name == "desk":
                from_the_desk(browser)
            else:
                from_a_report(browser, name)


if __name__ == "__main__":
    main(sys.argv[1:])
