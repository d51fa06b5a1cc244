import pandas as pd
import pytest

import simulator
from simulator.cli.delays import describe_operation
from simulator.report import render
from simulator.report.passengers import load_scales, passenger_panels
from tests.railways import EIGHT, line, railway, train

FAR = "<b>B</b>"
LIMITS = {"capacity": 80, "max_passengers": 100}


def overfull(people=250, stock=LIMITS):
    """Two trains of 100 for 250 people, all there in good time. The first is 2 minutes late."""
    band = {"start": EIGHT, "end": EIGHT + 300, "passengers": people}
    return railway(
        line({"A": 500, FAR: 3500}),
        train("T", ("A", None, 600), (FAR, 800, None)),
        train("U", ("A", None, 1200), (FAR, 1400, None)),
        stock=stock,
        delays=[{"train": "T", "station": "A", "seconds": 120}],
        demand=[{"origin": "A", "destination": FAR, **band}],
        passengers={"arrivals": "even", "dwell": "fixed"},
    )


@pytest.mark.parametrize("study", [simulator.run, simulator.predict])
def test_both_pages_show_who_was_failed(open_report, study):
    result = study(overfull())
    report = open_report(result)
    assert "1 to 1.5 × capacity" in report.traces("Time-distance diagram")
    parts = report.traces("Disutility")[None]["x"]
    assert sum(parts) == pytest.approx(result["passengers"]["disutility_min"].mean())
    delays = report.traces("Passengers' delays")[None]
    assert (delays["y"], delays["x"][1]) == ([100, 100], 10)
    assert report.traces("Platform crowding")[None]["z"] == [[250, 150]]
    assert report.traces("Left behind")[None]["y"] == [150, 50]
    assert report.texts("Full trains", "td")[:5] == ["T", "A", "08:12:00", "100", "150"]
    assert report.texts("Stranded passengers", "td")[:3] == ["A", FAR, "50"]


def test_stock_with_no_capacity_is_coloured_by_those_aboard():
    result = simulator.run(overfull(stock={}))
    assert [scale.column for scale in load_scales(result)] == ["load"]
    assert "Left behind" not in [panel.title for panel in passenger_panels(result)]


@pytest.mark.parametrize("stranded", [0, 5])
def test_a_day_on_which_nobody_rides(stranded):
    scenario = overfull(people=stranded)
    scenario["demand"][0] |= {"origin": FAR, "destination": "A"}
    result = simulator.run(scenario)
    assert f"0 of {stranded} passengers arrived." in describe_operation(result)
    assert ("Stranded passengers" in render(result)) == bool(stranded)


def test_the_page_does_not_grow_with_the_passengers():
    few, many = (len(render(simulator.run(overfull(people)))) for people in (250, 50_000))
    assert many - few < 1000


def test_the_terminal_counts_those_left_and_stranded():
    lines = [" ".join(text.split()) for text in describe_operation(simulator.run(overfull()))]
    expected = {"200 of 250 passengers arrived.", "Left behind by a full train 150", "Stranded 50"}
    assert expected <= set(lines)


@pytest.mark.parametrize("study", [simulator.run, simulator.predict])
def test_a_saved_result_loads_back_whole(tmp_path, study):
    result = study(overfull())
    simulator.save_result(result, tmp_path)
    loaded = simulator.load_result(tmp_path)
    assert loaded.summary == result.summary
    for name in ("passengers", "legs"):
        pd.testing.assert_frame_equal(loaded[name], result[name])
    loads = ["boarded", "alighted", "load", "load_factor", "waiting", "left_behind"]
    pd.testing.assert_frame_equal(
        loaded["events"][loads], result["events"][loads], check_dtype=False
    )


@pytest.mark.thorough
def test_validation_shows_each_levels_errors_for_passengers(open_report):
    result = simulator.validate(overfull())
    cells = open_report(result).texts("Errors for passengers", "td")
    assert cells[:2] == ["Station level", f"{result.summary['station']['mean_disutility_min']:.3f}"]
