"""The pieces that pages are built from."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from scenarios.schema import Scenario
from simulator.report import render
from simulator.report.charts import axis, clock_axis
from simulator.report.corridors import corridors
from simulator.report.delays import delay_panels
from simulator.report.diagram import time_distance
from simulator.report.document import document
from simulator.report.network_map import network_map
from simulator.report.packing import pack
from simulator.report.panels import Panel, clock, duration, figure, number, table
from simulator.results import Result
from tests.report.invented import NASTY, START, invented_run


def test_figures_tables_and_packed_columns(open_report):
    times = np.array([86_000.0, 90_000.0, 94_000.0])
    trace = {"x": times, "y": [1, 2, math.nan], "name": NASTY, "mode": "markers"}
    layout = {"xaxis": clock_axis(), "yaxis": axis(NASTY), "showlegend": True}
    frame = pd.DataFrame({"who": [NASTY, None, "c"], "n": [10, 9, 1000], "t": times})
    extremes = [0, math.nan, 2e8, -2e8, math.nan, math.nan, 0.1]
    panels = [
        figure("Figure", [trace], layout),
        table("Table", frame, {"who": NASTY, "n": "Count", "t": "At"}, formats={"t": clock}),
        Panel(
            "figure",
            "Packed",
            {"traces": [{"y": pack(extremes, 0.1)}], "layout": {}},
            scripts=("figure.js",),
        ),
    ]
    report = open_report(document("Pieces", panels))
    assert report.texts("Figure", ".ytitle") == [NASTY]
    assert "25:00" in report.texts("Figure", ".xtick")
    plot = report.panel("Figure").locator(".plot")
    plot.evaluate("plot => Plotly.Fx.hover(plot, [{curveNumber: 0, pointNumber: 1}])")
    assert report.texts("Figure", ".hovertext text") == [NASTY, "25:00:00, 2"]
    plot.evaluate("plot => Plotly.relayout(plot, {'xaxis.range': [90000, 90060]})")
    report.panel("Figure").get_by_text("25:00:30").wait_for()

    assert report.texts("Table", "td")[:4] == [NASTY, "10", "23:53:20", "–"]
    report.page.get_by_role("button", name="Count").click()
    assert report.texts("Table", "td:nth-child(2)") == ["9", "10", "1,000"]

    unpacked = report.traces("Packed")[None]["y"]
    assert unpacked == pytest.approx(extremes, nan_ok=True)


def test_the_curve_page(open_report):
    # 1 m/s² up to 20 m/s, held for 600 m, and 1 m/s² down, with 100 t and no resistance.
    curve = pd.DataFrame(
        {
            "distance_m": [0.0, 200, 800, 1000],
            "time_s": [0.0, 20, 50, 70],
            "speed_kmh": [0.0, 72, 72, 0],
            "limit_kmh": 72.0,
            "phase": ["power", "hold", "brake", "brake"],
            "height_m": 0.0,
            "traction_energy_kwh": [0, 5.56, 5.56, 5.56],
        }
    )
    summary = {"running_time_s": 70.0, "fastest_s": 70.0, "distance_m": 1000.0}
    summary |= {"traction_energy_kwh": 5.56, "notch_changes": 2, "strategy": "fastest"}
    summary |= {"train": "unit", "path": "flat"}
    report = open_report(Result("curve", summary, {"curve": curve}))
    assert report.page.locator("h1").text_content() == "unit on flat"
    assert report.page.locator(".value").all_text_contents()[:2] == ["70.0 s", "1.00 km"]
    assert report.traces("Speed")["hold"]["x"] == [0.2, 0.8, None]
    assert report.texts("Phases", "td")[4:8] == ["hold", "30.0", "600.0", "0"]


def test_a_command_with_no_page_shows_its_summary_and_tables():
    tables = {"things": pd.DataFrame({"name": ["<b>x"] * 600})}
    page = render(Result("unheard-of thing", {"some_count": 1234, "nested": {}}, tables))
    assert all(text in page for text in ("Some count", "1,234", "&lt;b&gt;x", "500 rows of 600"))


def test_a_route_round_a_ring_gives_each_place_one_position():
    stations = pd.DataFrame(
        [("x", "A", None, 0), ("x", "B", None, 100), ("y", "B", None, 0), ("y", "A", None, 300)],
        columns=["line", "station", "name", "position_m"],
    )
    visits = pd.DataFrame({"train": "T", "station": [*"ABABA"], "line_out": [*"xyxy", None]})
    ring = (("x", "A", 0), ("x", "B", 100), ("y", "B", 100), ("y", "A", 400))
    assert corridors(stations, visits)[0].places == ring


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (number, 12345.6, "12,346"),
        (number, 0.0123, "0.012"),
        (number, math.inf, "∞"),
        (number, np.True_, "yes"),
        (number, pd.NA, "–"),
        (duration, 59.6, "1 min 00 s"),
        (duration, -0.2, "0 s"),
        (duration, -7260, "−2 h 01 min"),
        (clock, 90_000.4, "25:00:00"),
    ],
)
def test_numbers_are_written_for_people(write, value, text):
    assert write(value) == text


@pytest.mark.parametrize(("headway", "span"), [(600, 10_800), (100, 3600), (30, 900)])
def test_the_diagram_opens_on_the_worst_delay_with_at_most_forty_trains(headway, span):
    result = invented_run(without=("trajectory", "blocking"))
    starts = np.arange(0, 36_000, headway)
    visits = result["visits"].iloc[[0, 1, 2] * len(starts)].reset_index(drop=True)
    visits["train"] = np.repeat(starts, 3).astype(str)
    for column in ("planned_arrival_s", "planned_departure_s", "arrival_s", "departure_s"):
        visits[column] += np.repeat(starts, 3) - START
    visits.loc[(visits["train"] == "18000") & (visits["station"] == "C"), "arrival_s"] += 70
    data = time_distance(replace(result, tables={**result.tables, "visits": visits})).data
    assert data["window"] == pytest.approx([18_300 - span / 2, 18_300 + span / 2], abs=60)


def test_stations_with_only_a_position_are_placed_along_the_geometry():
    stations = [{"id": "A", "position_m": 1000}, {"id": "B", "position_m": 4000}]
    geometry = [{"lon": 0, "lat": 0}, {"lon": 0, "lat": 0.018}, {"lon": 0.018, "lat": 0.018}]
    line = {"id": "x", "start_m": 1000, "stations": stations, "geometry": geometry}
    (panel,) = network_map(Scenario.model_validate({"lines": [line]}))
    marks = panel.data["traces"][-1]  # 2 km north, then east
    assert [*marks["x"], *marks["y"]] == pytest.approx([0, 1, 0, 2], abs=0.01)


def test_time_lost_and_made_up_is_not_the_cause_of_a_later_delay():
    result = invented_run()
    events = result["events"].copy()
    events.loc[2, "arrival_s"] += 300  # T1 is punctual at B, and late at C
    holds = result["holds"].assign(train="T1", time_s=[START, START + 150])
    late = delay_panels(replace(result, tables={**result.tables, "events": events, "holds": holds}))
    assert [cell["text"] for cell in late[-1].data["rows"][0]][5] == "signal"
