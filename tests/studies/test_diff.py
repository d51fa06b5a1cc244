"""`diff`: its figures are those of `run`, and its journey times and fleet can be worked by hand."""

import json

import numpy as np
import pytest

import railmicro
from simulator.cli import main
from simulator.report.comparison import day_rows


def shuttle(run_s=300, count=4, every_s=600, prefix="T", **more):
    """Trains that leave A every so often, and come back from C ten minutes after arriving."""
    stations = [{"id": s, "position_m": 2000 * n} for n, s in enumerate("ABC")]
    timetable = [
        {"train": f"{prefix}{way}{n}", "rolling_stock": "typical-metro", "station": station}
        | {"departure" if k < 2 else "arrival": 21_600 + n * every_s + later + k * run_s}
        for n in range(count)
        for way, later in (("ABC", 0), ("CBA", 2 * run_s + 600))
        for k, station in enumerate(way)
    ]
    for row in timetable[1::3]:
        row["arrival"] = row["departure"] - 30
    return {"lines": [{"id": "L", "stations": stations}], "timetable": timetable, **more}


RANDOM = [{"distribution": "exponential", "probability": 0.5, "mean_s": 120}]


def test_the_figures_are_those_of_run_and_the_journeys_those_planned():
    a, b = shuttle(300), shuttle(180, count=5)
    result = railmicro.diff(a, b)
    summary, change = result.summary, result.summary["change"]
    for side, given in ("a", a), ("b", b):
        assert railmicro.run(given).summary.items() <= summary[side].items()
    assert summary["b"]["supply_energy_kwh"] == railmicro.energy(b).summary["supply_energy_kwh"]
    assert change["traction_energy_kwh"] > 0 and "seed" not in change
    assert (change["trains"], change["train_km"]) == (2, 8)
    assert change["mean_planned_journey_time_s"] == -240
    assert change["mean_journey_time_s"] == pytest.approx(-240, abs=1)
    # A unit is back at A after 1,800 s or 1,320 s, and a train leaves every 600 s.
    assert (summary["a"]["least_units"], summary["b"]["least_units"]) == (3, 3)
    assert summary["a"]["units"] == 8
    pairs = result["station_pairs"].set_index(["from", "to"])
    assert pairs.loc["A", "B"][["a_trains", "b_trains", "a_planned_s"]].tolist() == [4, 5, 270]
    assert pairs.loc["C", "A"]["change_planned_s"] == -240
    assert result["trains"].set_index("train").loc["TABC4"].isna()["a_planned_s"]


def test_the_turnaround_counts_towards_the_fewest_units():
    slow = shuttle(rules={"turnaround": [{"station": "A", "seconds": 1}]})
    assert railmicro.diff(shuttle(), slow).summary["change"]["least_units"] == 1


def test_both_sides_have_the_same_days():
    a = shuttle(180, random_delays=RANDOM)
    b = a | {"changes": {"rolling_stock.typical-metro.max_speed_kmh": 50}}
    same = railmicro.diff(a, a, replications=6, workers=1, seed=3)
    assert same["days"]["a_mean_arrival_delay_s"].std() > 1
    assert not same["days"].filter(like="change_").to_numpy().any()

    result = railmicro.diff(a, b, replications=30, workers=1, seed=3)
    days, key = result.summary["random_days"], "mean_arrival_delay_s"
    alone = railmicro.robustness(b, replications=30, engine="micro", workers=1, seed=3).summary
    assert days["b"][key] == pytest.approx(alone[key])
    assert result["days"][f"b_{key}"][0] == pytest.approx(result.summary["b"][key], abs=1e-3)
    changes = result["days"][f"b_{key}"] - result["days"][f"a_{key}"]
    student = 2.045 * np.std(changes, ddof=1) / 30**0.5
    assert student * 0.999 <= days["change_ci95"][key] < days["a_ci95"][key]
    assert days["change"][key] > days["change_ci95"][key]
    assert result["differences"].to_numpy().tolist() == [
        ["rolling_stock.typical-metro.max_speed_kmh", "80", "50"]
    ]


def test_stored_results_are_compared_and_kept(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    railmicro.save_result(railmicro.run(shuttle(300)), "results", report=False)
    railmicro.save_result(railmicro.run(shuttle(200, prefix="X"), seed=1), "new", report=False)
    railmicro.save_scenario(railmicro.load_scenario(shuttle(250)), "new")
    assert main(["diff", "results", "new"]) == 2
    assert railmicro.load_result("results").command == "run"
    capsys.readouterr()
    for b, change in ("new/summary.json", -200), ("new", -100):
        assert main(["diff", "results", b, "--out", "both", "--json"]) == 0
        summary = json.loads(capsys.readouterr().out)
        assert summary["change"]["mean_planned_journey_time_s"] == change
        assert any("seed" in warning for warning in summary["warnings"]) == (b != "new")
    assert "Time-distance diagram" in (tmp_path / "both/report.html").read_text(encoding="utf-8")
    assert main(["diff", "results", "new", "--out", "both", "--replications", "5"]) == 2
    assert main(["diff", "results", "."]) == 2


@pytest.mark.parametrize(("a", "b", "share"), [(0.006, 0.001, ""), (20.0, 5.0, "(-75.0%)")])
def test_a_figure_that_reads_as_zero_gets_no_change_in_percent(a, b, share):
    sides = {"a": a, "b": b, "change": b - a}
    [row] = day_rows({side: {"mean_arrival_delay_s": value} for side, value in sides.items()})
    assert row[3].partition(" s")[2].strip() == share
