"""From an edit at the desk to the redrawn diagram, beside the whole `railmicro run` command.

`python -m benchmarks.desk` needs Playwright, and Chromium on the PATH. On the commuter day without
passengers it makes edits of each kind through the page's forms, on trains that are in view. Each
is timed in the page, from the submitting of the form until the frame with the new lines has been
painted. That includes saving the edit. The processor time of the desk and of all the browser's
processes is counted too, since a busy machine does not stretch that as it does the clock.
"""

import shutil
import subprocess
from collections import defaultdict
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.commuter_day import commuter_day
from benchmarks.measure import RAILMICRO, ROOT, cost
from simulator import save_scenario

ROUNDS = 5
KINDS = ("delay", "connection", "turn short", "cancel", "blockage", "speed limit", "undo")
_KEYS = {"delay": "d", "connection": "c", "turn short": "t", "cancel": "x"}
_TIMED = """(control) => new Promise((done, fail) => {
  const [start, { revision }] = [performance.now(), Desk.state];
  const painted = () => setTimeout(() => done((performance.now() - start) / 1000));
  Desk.diagram.on("drawn", () => Desk.state.revision > revision && requestAnimationFrame(painted));
  Desk.on("refused", ({ lines }) => fail(new Error(lines.join(" "))));
  document.querySelector(control).click();
})"""


def run_once(folder: Path, *flags: str) -> tuple[float, float]:
    """Seconds on the clock, and of processor time."""
    return cost([*RAILMICRO, "run", folder / "day", "--out", folder / "run", *flags])[:2]


def fill_in(page: Page, kind: str, round_: int) -> None:
    """Get the form of one edit ready, as a dispatcher would. Each round is an hour later."""
    number = 24 + 16 * round_ + KINDS.index(kind)
    if kind in _KEYS:
        page.get_by_label("Find a train").fill(f"D{number:03}")
        page.keyboard.press("Enter")
        page.get_by_title("S06, departure").click()
        page.keyboard.press(_KEYS[kind])
    elif kind != "undo":
        start = page.evaluate("Desk.diagram.view.x[0] + Desk.span() / 2")
        page.get_by_role("button", name="Block or limit").click()
        for label, time in (("Start", start), ("End", start + 300)):
            page.get_by_label(label, exact=True).fill(f"{time // 3600:.0f}:{time // 60 % 60:02.0f}")
        page.get_by_label("Speed limit").fill("40" if kind == "speed limit" else "")
    page.wait_for_selector("body[aria-busy=false]")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")


def edit_once(page: Page, kind: str, processes: list[psutil.Process]) -> tuple[float, float]:
    def used() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in processes if process.is_running())

    before = used()
    seconds = page.evaluate(_TIMED, "#undo" if kind == "undo" else "#panel .primary")
    return seconds, used() - before


def main(folder: Path) -> None:
    save_scenario(commuter_day(), folder / "day")
    run_once(folder)
    command = [*RAILMICRO, "desk", folder / "day", "--no-browser", "--out", folder / "desk"]
    times: dict[str, list[tuple[float, float]]] = defaultdict(list)
    with (
        subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as desk,
        sync_playwright() as driver,
    ):
        try:
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(180_000)
            page.goto(desk.stdout.readline())
            page.wait_for_selector("body[aria-busy=false]")
            children = psutil.Process().children(recursive=True)
            processes = [p for p in children if p.pid == desk.pid or "chrom" in p.name()]
            for round_ in range(ROUNDS):
                for kind in KINDS:
                    fill_in(page, kind, round_)
                    times[kind].append(edit_once(page, kind, processes))
                times["run"].append(run_once(folder))
                times["run --no-report"].append(run_once(folder, "--no-report"))
        finally:
            desk.terminate()
    times["every edit"] = [pair for kind in KINDS for pair in times[kind]]
    medians = {name: [*map(median, zip(*pairs, strict=True))] for name, pairs in times.items()}
    print(f"{'median of':16} {'clock':>8} {'of run':>7} {'processor':>10} {'of run':>7}")
    for name, (clock, processor) in medians.items():
        shares = clock / medians["run"][0], processor / medians["run"][1]
        print(f"{name:16} {clock:7.3f}s {shares[0]:7.1%} {processor:9.3f}s {shares[1]:7.1%}")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
