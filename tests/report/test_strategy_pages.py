"""The headway and compare pages, in a browser."""

import numpy as np
import pytest

import simulator

TERMS = ("t1", "t3", "t4", "t2")


def test_the_terms_span_the_two_heads_at_the_critical_signal(open_report):
    result = simulator.headway("three-stations", "L1")
    report = open_report(result)
    traces = report.traces("Headway curves")
    marks = [trace for name, trace in traces.items() if name[:2] in TERMS]
    assert tuple(mark["name"][:2] for mark in marks) == TERMS
    start, end, place = marks[0]["x"][0], marks[-1]["x"][-1], marks[0]["y"][0]
    assert end - start == pytest.approx(result.summary["minimum_headway_s"])
    for role, time in (("leader", start), ("follower", end)):
        head = traces[role]
        assert np.interp(time, head["x"], head["y"]) == pytest.approx(place, abs=2)
    stacked = np.sum([bar["y"] for bar in report.traces("Headway by signal").values()], axis=0)
    assert stacked == pytest.approx(result["signals"].headway_s.to_numpy(), abs=0.02)
    assert set(report.traces("Fixed and moving block")) == {"fixed block", "moving block"}


@pytest.mark.thorough
def test_the_radar_is_scaled_to_the_fastest_run(open_report):
    result = simulator.compare("three-stations", "L2", "A", "B")
    report = open_report(result)
    radar, strategies = report.traces("Against the fastest run"), result.summary["strategies"]
    assert list(radar) == ["fastest", "headway", "eco", "timed", "manual"]
    assert radar["fastest"]["r"] == [0] * 5
    energies = [strategies[name]["traction_energy_kwh"] for name in ("eco", "fastest")]
    share = 100 * energies[0] / energies[1]
    assert radar["eco"]["customdata"][2] == pytest.approx(share, abs=0.05)
    assert -1 <= radar["eco"]["r"][2] < radar["headway"]["r"][2] < 0
    assert list(report.traces("Delay passed to the follower")) == list(radar)


@pytest.mark.thorough
def test_a_run_to_the_end_says_why_it_has_no_sweep(open_report):
    report = open_report(simulator.compare("three-stations", "R1", "A", "C"))
    assert "ends at C" in report.texts("Notes", "li")[0]
