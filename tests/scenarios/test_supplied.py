"""An import supplies the least that carries the timetable, stretch by stretch, and says so."""

import subprocess
import sys
from pathlib import Path

import railmicro
from simulator.report import render
from tests.scenarios.test_completion import EIGHT, delays, station, straight

FEEDS = Path(__file__).parent.parent / "faults" / "import"


def in_force(steps, key, position, first=None):
    return [first, *(getattr(step, key) for step in steps if step.from_m <= position)][-1]


def test_blocks_carry_the_traffic():
    assert delays(railmicro.import_timetable(FEEDS / "blocks-too-long-for-traffic")).max() < 15


def test_the_suburbs_have_their_own_limit_and_blocks():
    scenario = railmicro.import_timetable(FEEDS / "one-speed-for-whole-line")
    (line,) = scenario.lines
    suburb, far = (
        (station(scenario, a).position_m + station(scenario, b).position_m) / 2
        for a, b in (("Birch", "Cedar"), ("Fir", "Faraway"))
    )
    assert in_force(line.speed_limits, "speed_kmh", suburb) <= 100
    assert in_force(line.speed_limits, "speed_kmh", far) > 200 / (42 / 60)
    assert in_force(line.block_lengths, "length_m", suburb, line.block_length_m) <= 1000
    assert in_force(line.block_lengths, "length_m", far, line.block_length_m) >= 4000
    assert delays(scenario).max() < 5


def test_two_close_stations_shorten_no_train():
    scenario = railmicro.import_timetable(FEEDS / "stock-40m-intercity")
    assert {stock.length_m for stock in scenario.rolling_stock} == {160}
    assert delays(scenario).max() < 5


def test_a_stop_with_one_time_is_left_on_time_after_a_real_dwell(tmp_path):
    feed = straight(4, 3000).run("t", "ABCD", "8:00", 240)
    events = railmicro.run(railmicro.import_timetable(feed.write(tmp_path)))["events"]
    stops = events.dropna(subset=["arrival_s", "departure_s"])
    assert list(stops.planned_arrival_s) == [EIGHT + 240, EIGHT + 480]
    assert (stops.departure_s - stops.planned_departure_s).abs().max() < 0.1
    assert (stops.departure_s - stops.arrival_s).min() > 29.9


def hourly(tmp_path, later, **more):
    """Trains each way that stand at B together, unless the up trains are some minutes `later`."""
    feed = straight(3, 9000)
    for h in range(6, 14):
        feed.trip(f"d{h}", f"A {h}:10, B {h}:20 {h}:22, C {h}:32", **more)
        c, b, leaves, a = (f"{h}:{minute + later}" for minute in (10, 20, 22, 32))
        feed.trip(f"u{h}", f"C {c}, B {b} {leaves}, A {a}", **more)
    return railmicro.import_timetable(feed.write(tmp_path))


def test_trains_that_cross_only_in_a_station_get_single_track(tmp_path):
    scenario = hourly(tmp_path, 0)
    assert scenario.lines[0].tracks == 1
    assert [any(p.loop for p in s.platforms) for s in scenario.lines[0].stations] == [0, 1, 0]
    assert delays(scenario).max() < 30


def test_trains_that_meet_between_stations_do_not_and_nor_does_a_metro(tmp_path):
    assert hourly(tmp_path, 10).lines[0].tracks == 2
    assert hourly(tmp_path, 0, kind=1).lines[0].tracks == 2


def test_a_long_run_before_an_overtake_is_a_wait_in_a_loop(tmp_path):
    feed = straight(3, 6000).trip("local", "A 8:00, B 8:13, C 8:19")
    for h in (6, 7, 9):
        feed.run(f"usual{h}", "ABC", f"{h}:00", 360)
    feed.trip("fast", "A 8:05, C 8:14", route="X")
    scenario = railmicro.import_timetable(feed.write(tmp_path))
    assert scenario.lines[0].tracks == 2
    assert any(platform.loop for platform in station(scenario, "B").platforms)
    assert delays(scenario).max() < 30


def test_reports_say_what_is_assumed(tmp_path):
    path = straight(3, 5000).run("t", "ABC", "8:00", 60, kind=0).write(tmp_path)
    out = tmp_path / "out"
    command = [sys.executable, "-m", "simulator", "import", str(path), "--out", str(out)]
    subprocess.run(command, check=True, capture_output=True)
    page = (out / "report.html").read_text("utf-8")
    caution = '<p class="caution">The infrastructure is assumed'
    assert caution in page and "Tracks and loops" in page
    assert "<li>No usual train is fast enough" in page
    assert caution in render(railmicro.run(out))
    assert caution not in render(railmicro.run("three-stations"))
