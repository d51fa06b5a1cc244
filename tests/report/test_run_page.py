"""The page on a run, in a browser. See `invented.py` for where the numbers come from."""

import re
from dataclasses import replace

import pytest

from simulator.report.diagram import Scale, time_distance
from simulator.report.document import document
from simulator.studies.run import run
from tests.report.invented import NASTY, START, invented_run

DIAGRAM, TRAIN = "Time-distance diagram", "Chosen train"
EXPRESS = "&lt;i&gt;express&lt;/i&gt;"  # as plotly is given it


def points(trace):
    """(seconds after the first train leaves, km)."""
    pairs = zip(trace["x"], trace["y"], strict=True)
    return [(round(x - START, 1), round(y, 3)) for x, y in pairs if x is not None]


def pixel(report, seconds, km):
    """Where plotly itself puts a time and place."""
    return (
        report.panel(DIAGRAM)
        .locator(".plot")
        .evaluate(
            """(plot, [x, y]) => {
            const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y)];
        }""",
            [START + seconds, km],
        )
    )


def window(report):
    return report.panel(DIAGRAM).locator(".plot").evaluate("plot => plot.layout.xaxis.range")


def test_the_page_shows_the_run_and_users_text_as_typed(open_report):
    report = open_report(invented_run())
    page = report.page
    assert page.locator("h1").text_content() == NASTY
    assert page.locator("main img, main b, main i").count() == 0
    assert report.texts("Assumptions", "li") == [NASTY]
    late = [NASTY, "<i>express</i>", "4 min 00 s", NASTY, "4 min 00 s", "given delay", "T1"]
    assert report.texts("Late trains", "td") == late
    assert report.texts(DIAGRAM, ".ytick")[1].startswith(NASTY)
    assert "<i>express</i>" in report.texts(DIAGRAM, ".legendtext")
    assert {"23:55", "24:00", "24:05"} <= set(report.texts(DIAGRAM, ".xtick"))
    causes = ["signal (1 min 00 s)", "given delay (3 min 00 s)"]
    assert report.texts("Causes of delay", ".legendtext") == causes
    # At 60° north, 0.072° of longitude is half of 0.072 × 111.2 km.
    assert report.traces("Map")["main"]["x"] == pytest.approx([0, 2, 4], abs=0.01)

    # The latest train is chosen at first.
    curve = report.traces(TRAIN)
    assert (curve["speed limit"]["x"], curve["speed limit"]["y"]) == ([0, 2.5, 5], [80, 100, 100])
    assert (curve["signal at Y"]["x"], curve["stop"]["x"]) == ([0.5], [0, 2, 5])
    # Evenly from rest to 72 km/h in 1 km, it is at half that speed after a quarter of the way.
    assert curve["power"]["x"][curve["power"]["y"].index(36)] == pytest.approx(0.25)

    # On the main line the express ends at the junction. On the route to Dene it runs through.
    on_main = [(840, 0), (840, 0), (900, 1), (940, 2), (970, 2)]
    assert points(report.traces(DIAGRAM)[EXPRESS]) == on_main
    assert (600, 0) in points(report.traces(DIAGRAM)["Planned"])
    page.get_by_label("Corridor").select_option(label=f"Ash – Dene via {NASTY}")
    assert points(report.traces(DIAGRAM)[EXPRESS])[-3:] == [(1020, 3), (1120, 5), (1120, 5)]
    page.get_by_label("Corridor").select_option(index=2)
    assert (1020, 2) in points(report.traces(DIAGRAM)[EXPRESS])  # against the branch's chainage
    page.get_by_label("Colour by").select_option(label="Delay")
    assert set(report.traces(DIAGRAM)) == {"Planned", "3 to 5 min", "Train numbers"}


def test_pointing_clicking_zooming_and_stairs(open_report):
    report = open_report(invented_run())
    page, opening = report.page, window(report)
    page.mouse.move(*pixel(report, 870, 0.5))
    assert f"to {NASTY} 24:09:40 (4 min 00 s late)" in page.locator(".tip").text_content()

    page.mouse.click(*pixel(report, 1830, 0.5))
    assert page.get_by_label("Train", exact=True).input_value() == "3"
    assert "24:24:00" in report.texts(TRAIN, "td")

    page.mouse.move(*pixel(report, 100, 1))
    page.mouse.down()
    page.mouse.move(*pixel(report, 200, 3), steps=3)
    page.mouse.up()
    ticks, to_the_second = report.panel(DIAGRAM).locator(".xtick"), re.compile(r":\d\d:")
    ticks.filter(has_text=to_the_second).first.wait_for()
    assert window(report) == pytest.approx([START + 100, START + 200], abs=3)
    assert EXPRESS not in report.traces(DIAGRAM)  # only the window is drawn
    page.mouse.dblclick(*pixel(report, 180, 1.5))
    ticks.filter(has_not_text=to_the_second).first.wait_for()
    assert window(report) == opening

    report.panel("Late trains").get_by_role("button", name="T1").click()
    page.get_by_role("button", name="Show its blocking-time stairs").click()
    corners = [(10, 0.5), (170, 0.5), (170, 2.5), (10, 2.5), (10, 0.5)]
    assert points(report.traces(DIAGRAM)["Blocking times"]) == corners


def test_a_result_with_only_times_leaves_out_the_rest(open_report):
    without = ("stations", "trajectory", "limits", "signals", "blocking")
    report = open_report(invented_run(without))
    assert points(report.traces(DIAGRAM)[EXPRESS]) == [(840, 0), (840, 0), (940, 2), (970, 2)]
    assert report.page.get_by_label("Blocking-time stairs").count() == 0
    assert "given delay" in report.texts(TRAIN, "td")


def test_the_diagram_compares_results_and_colours_by_a_column(open_report):
    result = invented_run()
    events = result["events"].iloc[::-1]
    later = replace(result, tables={"events": events.assign(arrival_s=events["arrival_s"] + 7)})
    load = Scale("load", "Load", "passengers", (50,))
    panel = time_distance(result, compare={"Predicted": later}, colour_by=[load])
    traces = open_report(document("Comparison", [panel])).traces(DIAGRAM)
    assert (107, 2) in points(traces["Predicted"])
    assert {km for _, km in points(traces["under 50 passengers"])} == {0, 1, 2}
    assert {km for _, km in points(traces["at least 50 passengers"])} == {2, 3, 4}


def test_the_bundled_example_draws_every_panel(open_report):
    report = open_report(run("commuter"))
    assert {"local", "express", "Planned"} <= set(report.traces(DIAGRAM))
    assert {"power", "brake", "speed limit", "signal at G"} <= set(report.traces(TRAIN))
    assert report.page.locator(".plot .main-svg:first-child").count() == 6
    assert report.page.locator(".track-plan canvas").count() == 1
