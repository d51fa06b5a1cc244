"""Each of the dispatcher's actions, in the browser. What is shown is held against `predict`."""

import re
import threading
import zipfile

import pytest
import yaml

import railmicro
from simulator.desk import simulating, suggesting
from simulator.dispatching.solver.model import Progress
from simulator.report import render
from simulator.report.panels import clock
from tests.conftest import PATIENCE_MS
from tests.desk.conftest import corners_of
from tests.desk.railway import (
    DEMAND,
    EXPRESS,
    KM,
    LATE_LOCAL,
    LOG_HEADING,
    NASTY,
    eight,
    line,
    log_rows,
)


def saved(desk):
    return yaml.safe_load(desk.edits_file.read_text("utf-8"))


def time_of(result, train, station, column="departure_s"):
    return result["events"].query("train == @train and station == @station")[column].item()


def test_editing_trains_by_mouse(start, sit):
    desk = start(line(demand=DEMAND))
    seat = sit(desk)
    before = seat.agrees().summary["passengers"]["total_disutility_min"]

    seat.click(eight(4.4), KM["B"] + 0.35)
    assert seat.text("#panel h2") == "L1 · local"
    seat.field("Minutes").fill("10")
    seat.button("Delay")
    assert saved(desk) == [{"edit": "delay", **LATE_LOCAL[0]}]
    delayed = seat.agrees()
    assert time_of(delayed, "L1", "B") == pytest.approx(eight(14))
    assert clock(eight(14)) in seat.texts(".calls button")
    worse = delayed.summary["passengers"]["total_disutility_min"] - before
    assert f"disutility +{worse:,.0f} min" in seat.text("#notice")
    assert seat.text("#total_disutility_min .change") == f"+{worse:,.0f}"

    # The express is now late because of the local, and a click on its arrival says so.
    seat.click(time_of(delayed, "X1", "D", "arrival_s") - 5, KM["D"] - 0.08)
    path = desk.predict(explain=("X1", "D"))["critical_path"]
    assert list(path["train"].unique()) == ["L1", "X1"]
    corners = zip(path["time_s"], path["station"].map(KM), strict=True)
    assert seat.has_corners(["Critical path"], corners)
    steps = seat.texts(".path li")
    assert f"08:14:00 · L1 leaves {NASTY}, 10 min 00 s late: given delay" == steps[0]
    assert f"{EXPRESS} reaches D" in steps[-1]

    # Without the loop it cannot pass, and the cycle is drawn from the local's departure.
    seat.button(steps[0])
    seat.button("Order")
    seat.field("L1 waits in").select_option("1, as now")
    seat.button("Reorder")
    waits = seat.texts("#refusal li")
    assert [wait.split(" cannot ")[0] for wait in sorted(waits)] == [EXPRESS, "L1"]
    held = [(eight(14), KM["B"]), (time_of(delayed, "X1", "B"), KM["B"])]
    assert seat.has_corners(["Deadlock"], held)
    assert seat.texts("#plot [data-name='Waits of the deadlock'] text") == ["1", "2"]
    assert len(saved(desk)) == 1

    seat.field("L1 waits in").select_option("Platform 3")
    seat.button("Reorder")
    assert [edit["edit"] for edit in saved(desk)] == ["delay", "platform", "order"]
    assert not len(seat.painted(["Deadlock"]))
    passed = seat.agrees()
    assert time_of(passed, "X1", "B") < time_of(passed, "L1", "B")

    seat.button("Undo")
    seat.shows(delayed)
    assert len(saved(desk)) == 1
    seat.button("Redo")
    seat.shows(passed)
    seat.button("Remove edit 1")
    assert [edit["edit"] for edit in saved(desk)] == ["platform", "order"]
    seat.agrees()

    # Names stay text.
    assert seat.text("h1") == NASTY
    assert NASTY in seat.page.title()
    assert f"L1 goes after {EXPRESS} from {NASTY}" in seat.text("#steps")
    assert f"{NASTY[:22]}…  3.3 " in seat.texts("#plot text")
    assert not seat.page.locator("img, i, b:not(.brand b)").count()


def test_editing_trains_by_keyboard(start, sit):
    desk = start(line(), now="08:03")
    seat = sit(desk)
    seat.find("l1")
    seat.press("p", "Enter")
    assert time_of(seat.agrees(), "L1", "B", "platform") == "3"

    seat.press("c")
    seat.field(f"At {NASTY}").select_option("L1 waits for U1 (missed by 6 min 30 s)")
    seat.press("Enter")
    assert time_of(seat.agrees(), "L1", "B") >= eight(10.5)
    seat.press("c", "Tab", "Tab", "Tab", "Enter")
    assert saved(desk)[-1]["edit"] == "disconnect"
    assert time_of(seat.agrees(), "L1", "B") == eight(4)

    seat.press("ArrowDown", "t", "Enter")
    assert seat.texts("#steps .words")[-1] == "L1 turns short at C, and goes back as L2"
    events = seat.agrees()["events"]
    assert events.query("train in ('L1', 'L2')")["station"].tolist() == [*"ABC", *"CBA"]

    seat.find(EXPRESS)
    seat.press("x", "Enter")
    assert "X1" not in set(seat.agrees()["events"]["train"])
    assert seat.text("#panel h2") == "Late trains"
    seat.press("Control+z", "Control+z", "Control+y")
    assert len(seat.texts("#steps li")) == 4
    assert "X1" in set(seat.agrees()["events"]["train"])

    seat.find("U1")
    seat.press(*["ArrowDown"] * 5, "t", "Enter")
    assert saved(desk)[-1] == {"edit": "working", "train": "U1", "next_train": "L3"}
    seat.press("Control+z", "Escape")

    seat.press("n", "d", "7", "Enter")
    assert (saved(desk)[-1]["train"], saved(desk)[-1]["seconds"]) == ("U1", 420)
    seat.press("ArrowRight", "ArrowRight", "ArrowLeft")
    assert seat.text("#now-handle") == "Now 08:04:00"
    seat.press("b", "Enter")
    assert (saved(desk)[-1]["edit"], saved(desk)[-1]["start"]) == ("blockage", "08:04:00")
    seat.agrees()


def test_restricting_the_line_simulating_and_taking_the_plan_away(start, sit, tmp_path):
    desk = start(line(), now="08:02")
    seat = sit(desk)
    seat.drag((eight(5), 8.0), (eight(16), 8.6))
    seat.field("Direction").last.select_option("Down the page")
    seat.button("Block the line")
    place = {"line": "main", "from_m": 8000, "to_m": 8600, "direction": "down"}
    assert saved(desk) == [{"edit": "blockage", **place, "start": "08:05:00", "end": "08:16:00"}]
    assert time_of(seat.agrees(), "L1", "D", "arrival_s") > eight(16)
    assert seat.has_corners(["Line blocked"], [(eight(5), 8.0), (eight(16), 8.6)])
    assert seat.has_corners(None, [(eight(16), 8.0)])  # the local stands short of it

    seat.drag((eight(31), 2.5), (eight(18), 1.0))
    seat.field("Speed limit (km/h)").fill("25")
    seat.field("End").fill("08:10")
    seat.button("Set the limit")
    assert "covers nothing" in seat.text("#refusal")
    seat.field("End").fill("08:31")
    seat.button("Set the limit")
    predicted = seat.agrees()
    assert time_of(predicted, "L3", "B", "arrival_s") >= eight(20) + 1500 / (25 / 3.6)

    seat.button("Simulate")
    seat.wait_for("#legend", "Simulated")
    simulated = railmicro.run(line(), edits=desk.edits_file)["events"]
    assert seat.has_corners(["Simulated"], [c for c in corners_of(simulated) if c[0] < eight(31)])
    late = (simulated["arrival_s"] - simulated["planned_arrival_s"]).clip(lower=0).sum() / 60
    assert seat.text("#total_delay_min .simulated") == f"simulated {late:.1f} min"
    seat.button("Undo")
    assert "Simulated" not in seat.text("#legend")  # it is of another plan
    seat.button("Redo")
    assert "Simulated" in seat.text("#legend")

    whole = seat.painted()
    seat.page.mouse.move(*seat.pixel(eight(10), 5.0))
    seat.page.keyboard.down("Control")
    seat.page.mouse.wheel(0, -400)
    seat.page.keyboard.up("Control")
    seat.page.locator("#plot text").filter(has_text="D  9.3").wait_for(state="detached")
    seat.press("0")
    assert (seat.painted() == whole).all()

    seat.drag((eight(2), 5.0), (eight(10), 5.0))
    moved = seat.text("#now-handle")
    assert "Now 08:09:55" < moved < "Now 08:10:05"
    seat.page.reload()
    seat.settle()
    assert (seat.text("#now-handle"), len(seat.texts("#steps li"))) == (moved, 2)
    seat.shows(predicted)

    with seat.page.expect_download() as download:
        seat.page.get_by_role("link", name="edited scenario").click()
    zipfile.ZipFile(download.value.path()).extractall(tmp_path / "taken")
    seat.shows(railmicro.predict(tmp_path / "taken"))


def test_the_replay_shows_the_edited_day_at_now(start, sit):
    desk = start(line(demand=DEMAND), now="08:10")
    seat = sit(desk)

    # The plan is a canvas, so the test notes the tips of what was last painted on it.
    seat.page.evaluate(
        """() => {
          const paint = Report.paintPlan;
          Report.paintPlan = (...given) => (window.lastPainted = paint(...given));
        }"""
    )

    def painted():
        return seat.page.evaluate("lastPainted.map((target) => target.text).join('|')")

    def standing():
        return set(re.findall(r"\b(L\d|U1)\b[^|]*\b0 km/h", painted()))

    seat.press("r")
    seat.wait_for("#replay", "Route set")
    assert standing() == set()  # at 08:10 the local is on its way from C to D
    seat.find("L1")
    seat.page.get_by_title(f"{NASTY}, departure").click()
    seat.press("d", "9", "Enter")
    assert "before the last change" in seat.text("#replay .note")
    seat.press("s")
    seat.wait_for("#legend", "Simulated")
    assert (seat.text("#replay .note"), standing()) == ("", {"L1"})
    seat.press(*["ArrowRight"] * 4)  # it left B at 08:13
    assert "L1" in painted()
    assert "L1" not in standing()


def test_advice_is_accepted_a_change_at_a_time(start, sit):
    desk = start(line(delays=LATE_LOCAL), now="08:00")
    seat = sit(desk)
    before = railmicro.run(line(delays=LATE_LOCAL)).summary["mean_arrival_delay_s"]
    seat.button("Suggest")
    seat.wait_for(".advice", EXPRESS)
    assert saved(desk) == []
    changes = len(seat.texts(".advice li"))
    for accepted in range(1, changes + 1):
        seat.page.get_by_role("button", name="Accept", exact=True).first.click()
        seat.settle()
        assert len(seat.texts("#steps li")) == seat.text(".advice").count("Accepted") == accepted
        seat.agrees()
    after = railmicro.run(line(delays=LATE_LOCAL), edits=desk.edits_file)
    assert after.summary["mean_arrival_delay_s"] < before
    total = after.summary["mean_arrival_delay_s"] * after["events"]["arrival_s"].count() / 60
    assert seat.text(".gain b") == f"{total:.1f} min"
    seat.button("Undo")
    assert seat.text(".advice").count("Accepted") == changes - 1


def test_jobs_show_their_progress_and_can_be_stopped(start, sit, monkeypatch):
    """On so small a line they would end first, so each is held until the page stops it."""

    def held(scenario, *, progress, stop, **more):
        progress(Progress(0.0, 4500.0, 0.0))
        while not stop():
            threading.Event().wait(0.05)
        return railmicro.dispatch(scenario, progress=progress, stop=stop, **more)

    monkeypatch.setattr(suggesting, "dispatch", held)
    desk = start(line(delays=LATE_LOCAL))
    seat = sit(desk)
    seat.press("g")
    seat.wait_for("#panel", "The best so far costs 75.0 min")
    assert seat.page.get_by_role("progressbar").is_visible()
    seat.button("Stop")
    seat.wait_for("#panel", "The search ended early")
    assert (seat.text("#suggest"), saved(desk)) == ("Suggest", [])

    def endless(scenario, *, seed, progress):
        while not threading.Event().wait(0.05):
            progress(2, 5)

    monkeypatch.setattr(simulating, "run", endless)
    seat.button("Simulate")
    seat.button("Stop 40%")
    seat.wait_for("#notice", "The simulation was stopped")


def test_a_log_is_followed_as_it_grows_and_played_again(start, sit, tmp_path):
    log, rows = tmp_path / "log.csv", log_rows({"L1": 100, "U1": 240})

    def grow(after, until):
        with log.open("a") as file:
            file.write("".join(row for time, row in rows if after < time <= until))
        return max(time for time, _ in rows if time <= until)

    log.write_text(LOG_HEADING)
    latest = grow(0, eight(6))
    desk = start(line(), log=log)
    seat = sit(desk)
    assert seat.text("#now-handle") == f"Now {clock(latest)}"
    events = seat.agrees(log=log, now=latest)["events"]
    to_come = events.query("train == 'L1' and station == 'C'")
    assert (to_come["arrival_high_s"] > to_come["arrival_low_s"]).all()
    assert seat.has_corners(
        ["80% interval"], corners_of(to_come, "_low_s") + corners_of(to_come, "_high_s")
    )

    seat.find("L3")
    seat.press("d", "Enter")
    latest = grow(eight(6), eight(12))
    seat.wait_for("#known", clock(latest))
    assert seat.text("#now-handle") == f"Now {clock(latest)}"
    assert time_of(seat.agrees(log=log, now=latest), "L3", "A") == eight(25)

    seat.field("Now").fill("08:03")
    seat.press("Enter")
    seat.agrees(log=log, now="08:03")
    assert seat.page.get_by_role("button", name="Follow the log", pressed=False).is_visible()

    seat.button("Play")
    seat.page.locator("#known").filter(has_not_text="08:03:00").wait_for()
    seat.button("Pause")
    paused = seat.field("Now").input_value()
    assert paused > "08:03:59"
    assert paused in seat.text("#known")
    seat.agrees(log=log, now=paused)


@pytest.mark.thorough
def test_the_report_of_a_forecast_marks_its_now(browser, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text(LOG_HEADING + "".join(row for _, row in log_rows({})))
    with browser.new_page() as page:
        page.set_content(
            render(railmicro.predict(line(), log=log, now="08:10")), timeout=PATIENCE_MS
        )
        page.wait_for_selector("body[data-ready]", timeout=PATIENCE_MS)
        traces = page.evaluate("Report.diagrams[0].element.data")
    assert [trace["x"] for trace in traces if trace["name"] == "Now, 08:10:00"] == [[eight(10)] * 2]


def test_two_tabs_show_one_plan(start, sit):
    desk = start(line(), now="08:00")
    one, other = sit(desk), sit(desk)
    for seat in (one, other):
        seat.find("L3")
    one.press("d", "Enter")
    other.wait_for("#steps", "L3 leaves A 5 min late")
    other.agrees()

    # A tab that has not yet heard of a change cannot undo it, thinking it to be another.
    other.page.route("**/api/news*", lambda route: route.fulfill(json={"error": {}}))
    other.page.wait_for_event("response", lambda reply: reply.json() == {"error": {}})
    one.press("x", "Enter")
    other.button("Undo")
    assert "changed elsewhere" in other.text("#refusal")
    assert [edit["edit"] for edit in saved(desk)] == ["delay", "cancel"]
    other.agrees()
