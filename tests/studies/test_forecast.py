"""Forecasts from a log, on an invented line whose laws of running are known."""

import json

import numpy as np
import pandas as pd
import pytest

import railmicro
from simulator.cli import main
from simulator.studies.learning import learn_forecast
from tests.railways import at, line, railway, train

EIGHT = 8 * 3600
PLAN = [("A", "departure", 0), ("B", "arrival", 200), ("B", "departure", 240)]
PLAN += [("C", "arrival", 440), ("C", "departure", 480), ("D", "arrival", 680)]
COLUMNS = ["day", "train", "seq", "station", "event", "planned_s", "actual_s"]
NOW = EIGHT + 3000


def days(names, seed, trains=24):
    """A train every 5 minutes. It loses 40 s to B, and more on a bad day; runs 30 s under its time
    to C, however early that makes it; and regains a fifth of any delay to D, all with noise."""
    random, rows = np.random.default_rng(seed), []
    for day in names:
        bad = random.choice([0, 30])
        for n in range(trains):
            delay = random.uniform(0, 150)
            for seq, (station, event, offset) in enumerate(PLAN, start=1):
                delay += [0, 40 + bad, 0, -30, 0, -0.2 * max(delay, 0)][seq - 1] + random.normal(
                    0, 4
                )
                planned = EIGHT + 300 * n + offset
                rows.append((day, f"T{n}", seq, station, event, planned, round(planned + delay)))
    return pd.DataFrame(rows, columns=COLUMNS)


def one_day(**actual):
    """For each train, its planned start and its actual times so far, in seconds after 08:00."""
    rows = [
        ("x", name, n + 1, station, event, EIGHT + start + offset, EIGHT + time)
        for name, (start, *times) in actual.items()
        for n, ((station, event, offset), time) in enumerate(
            zip(PLAN, times + [np.nan] * 6, strict=False)
        )
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def plain(**keys):
    trains = (
        train(
            f"T{n}",
            ("A", None, t),
            ("B", t + 200, t + 240),
            ("C", t + 440, t + 480),
            ("D", t + 680, None),
        )
        for n, t in enumerate(range(0, 7200, 300))
    )
    return railmicro.load_scenario(
        railway(line({"A": 0, "B": 3000, "C": 6000, "D": 9000}), *trains, **keys)
    )


def step(start, end, **keys):
    ends = {"from": start, "from_event": "departure", "to": end, "to_event": "arrival"}
    return {"kind": "run", "planned_s": 200, **ends, **keys}


@pytest.fixture(scope="module")
def earlier():
    return days([f"d{n}" for n in range(12)], seed=1)


@pytest.fixture(scope="module")
def fitted(earlier):
    return railmicro.calibrate(earlier, plain()).scenario


@pytest.fixture(scope="module")
def later():
    return days(["e1", "e2", "e3", "e4", "e5", "e6"], seed=2)


@pytest.fixture(scope="module")
def scored(fitted, later):
    return railmicro.backtest(fitted, later, every_s=200)


def test_the_laws_of_the_line_are_found_again(fitted):
    steps = {(s.to_station, s.to_event): s for s in fitted.forecast.steps}
    assert steps["C", "arrival"].change_s == pytest.approx(-30, abs=3)
    assert steps["C", "arrival"].late_share == pytest.approx(0, abs=0.03)
    assert steps["D", "arrival"].late_share == pytest.approx(-0.2, abs=0.03)


def test_new_days_are_forecast_nearly_as_well_as_the_noise_allows(scored):
    # Five steps with noise of 4 s give a mean error of 4 √5 √(2/π) = 7.1 s, and one step 3.2 s.
    assert 3.2 < scored.summary["mae_s"] < 7.1 < scored.summary["carry_forward_mae_s"] / 3
    assert scored.summary["coverage"] > 0.72
    assert scored.summary["warnings"] == []
    rows = scored["predictions"]
    assert (rows["snapshot_s"] <= rows["low_s"]).all()
    assert rows["predicted_s"].between(rows["low_s"], rows["high_s"]).all()
    for name in ("by_horizon", "by_station", "by_lateness", "by_day"):
        mean = np.average(scored[name]["mae_s"], weights=scored[name]["predictions"])
        assert mean == pytest.approx(abs(rows["predicted_s"] - rows["actual_s"]).mean())


@pytest.mark.xfail(strict=True, reason="they cover 88.5% on this line: see docs/forecasting.md")
def test_the_intervals_are_not_too_wide(scored):
    assert scored.summary["coverage"] < 0.88


def test_the_events_scored_are_those_of_trains_under_way_within_the_horizon():
    log = one_day(T0=(0, 60, 270, 310, 520, 560, 800), T1=(300, 320, 520, 560, 760, 800, 1000))
    result = railmicro.backtest(plain(), log, start="08:05", end="08:06", horizon_s=260)
    # At 300 s, T1 has not started. T0 is 70 s late, which carries it to 310, 510, 550 and 750 s.
    assert (result["predictions"]["predicted_s"] - EIGHT).tolist() == [310, 510, 550]
    assert result.summary["carry_forward_mae_s"] == pytest.approx(20 / 3)
    assert result.summary["timetable_mae_s"] == pytest.approx(230 / 3)
    assert "learnt nothing" in result.summary["warnings"][0]


def test_changing_the_future_changes_no_forecast(fitted, later, scored):
    future = later["actual_s"] > NOW
    lost = (future * np.random.default_rng(3).uniform(0, 400, len(later))).round()
    other = later.assign(
        actual_s=later["actual_s"] + lost.groupby([later["day"], later["train"]]).cumsum()
    )
    kept = ["day", "train", "seq", "snapshot_s", "predicted_s", "low_s", "high_s"]
    a, b = (
        result["predictions"].query(f"snapshot_s <= {NOW}").reset_index(drop=True)
        for result in (scored, railmicro.backtest(fitted, other, every_s=200))
    )
    assert len(a) > 300 and not a["actual_s"].equals(b["actual_s"])
    pd.testing.assert_frame_equal(a[kept], b[kept])

    blank = later.assign(actual_s=later["actual_s"].mask(future))
    first, *rest = (
        railmicro.predict(fitted, log=log, now=NOW, day="e1")["events"].sort_values(
            ["train", "station"], ignore_index=True
        )
        for log in (later, other, blank, later[~future])  # the last takes the scenario's plan
    )
    for events in rest:
        pd.testing.assert_frame_equal(first, events)


def test_predict_gives_the_backtests_times_and_puts_nothing_in_the_past(fitted, later, scored):
    predictor = railmicro.Predictor(fitted, log=later, now=NOW, day="e2")
    rows = scored["predictions"].query(f"day == 'e2' and snapshot_s == {NOW}")
    assert len(rows) > 3
    for row in rows.itertuples():
        assert predictor.time(row.train, row.station, row.event) == pytest.approx(row.predicted_s)
        interval = predictor.interval(row.train, row.station, row.event)
        assert interval == pytest.approx((row.low_s, row.high_s))
    for row in later[later["day"] == "e2"].itertuples():
        time = predictor.time(row.train, row.station, row.event)
        assert time == row.actual_s if row.actual_s <= NOW else time >= NOW


@pytest.fixture
def queue():
    """T0 left A 280 s late and is overdue at B, with T1 close behind it."""
    steps = [step("A", "B", change_s=10), step("B", "C", change_s=-20, headway_s=100)]
    log = one_day(T0=(0, 280), T1=(300, 340), T2=(600,))
    return railmicro.Predictor(plain(forecast={"steps": steps}), log=log, now=EIGHT + 500)


def test_a_follower_is_held_by_the_learnt_headway_and_the_cause_is_named(queue):
    result = queue.result()
    assert at(result, "T0", "B", "arrival_s") == 500  # not 490, which is past
    assert at(result, "T0", "C", "arrival_s") == 500 + 40 + 180
    assert at(result, "T1", "B", "arrival_s") == 550
    assert at(result, "T1", "C", "arrival_s") == 720 + 100  # not its own 770
    path = queue.critical_path("T1", "D")
    assert path[["train", "rule"]].iloc[0].tolist() == ["T0", "observed"]
    assert "arrival headway" in path["rule"].tolist()


def test_edits_work_on_a_forecast_and_can_be_undone(queue):
    before = queue.result()["events"]
    extra = {"edit": "delay", "train": "T0", "station": "B", "seconds": 60, "mode": "extra"}
    limit = {"edit": "speed_limit", "from_m": 6000, "to_m": 9000, "speed_kmh": 18}
    for edit, name, station, least, most in (
        (extra, "T1", "C", 880, 880),
        ({"edit": "cancel", "train": "T0", "from": "B"}, "T1", "C", 770, 770),
        (
            {"edit": "observed", "train": "T2", "station": "A", "time": "08:15"},
            "T2",
            "B",
            1110,
            1110,
        ),
        (limit, "T0", "D", 760 + 600, 760 + 800),  # 3 km at 5 m/s, and the plan's own allowance
        ({"edit": "extra_train", "train": "X", "like": "T2", "seconds": 900}, "X", "D", 2180, 2180),
    ):
        queue.apply(edit)
        assert least <= at(queue.result(), name, station, "arrival_s") <= most, edit
        queue.undo()
        pd.testing.assert_frame_equal(queue.result()["events"], before)


def test_an_edited_order_overrules_the_forecasts():
    log = one_day(T0=(0,), T1=(300,))
    scenario = plain(forecast={"steps": [step("A", "B", headway_s=100)]})
    edit = {"edit": "order", "train": "T0", "behind": "T1"}
    result = railmicro.predict(scenario, log=log, now="07:59", edits=[edit])
    assert at(result, "T1", "B", "arrival_s") == 500 < at(result, "T0", "B", "arrival_s")


def test_a_train_waits_for_its_unit():
    back = [
        ("x", "R", 1, "D", "departure", 800, np.nan),
        ("x", "R", 2, "C", "arrival", 1000, np.nan),
    ]
    back = pd.DataFrame(back, columns=COLUMNS).assign(planned_s=lambda r: r["planned_s"] + EIGHT)
    log = pd.concat([one_day(T0=(0, 400)), back]).assign(unit="u")
    result = railmicro.predict(
        plain(rules={"turnaround": [{"seconds": 90}]}), log=log, now=EIGHT + 410
    )
    assert at(result, "R", "C", "arrival_s") == 400 + 680 + 90 + 200


def test_what_calibration_never_saw_is_forecast_like_the_rest(fitted, later):
    log = later.assign(train="N" + later["train"], service="night")
    log = log.assign(planned_s=log["planned_s"] + 36_000, actual_s=log["actual_s"] + 36_000)
    summary = railmicro.backtest(fitted, log).summary
    assert summary["mae_s"] < summary["carry_forward_mae_s"] / 2
    moved = later.replace({"station": {"D": "Elsewhere"}})
    summary = railmicro.backtest(fitted, moved).summary
    assert summary["mae_s"] < summary["carry_forward_mae_s"]
    assert "never saw 17%" in summary["warnings"][0]
    result = railmicro.predict(fitted, log=moved, now=NOW, day="e1")
    assert "Elsewhere" in set(result["events"]["station"])


@pytest.mark.parametrize("trains", [1, 3])
def test_a_tiny_log_still_helps(trains, later):
    forecast = learn_forecast(railmicro.read_log(days(["d"], 1, trains)).events)
    summary = railmicro.backtest(plain().model_copy(update={"forecast": forecast}), later).summary
    assert summary["mae_s"] < summary["carry_forward_mae_s"]
    assert any("guess" in warning for warning in summary["warnings"])


def test_days_used_in_calibration_are_warned_of_but_not_the_rest_of_such_a_day(fitted, earlier):
    seen = earlier[earlier["day"] == "d3"]
    assert "used in calibration" in railmicro.backtest(fitted, seen).summary["warnings"][0]
    evening = seen.assign(planned_s=seen["planned_s"] + 7200, actual_s=seen["actual_s"] + 7200)
    assert railmicro.backtest(fitted, evening).summary["warnings"] == []


def test_the_commands_forecast_from_a_saved_scenario(fitted, later, scored, tmp_path):
    saved, log = str(railmicro.save_scenario(fitted, tmp_path / "s")), tmp_path / "log.csv"
    later.to_csv(log, index=False)
    assert not main(["backtest", saved, str(log), "--every-s", "200", "--out", str(tmp_path / "b")])
    written = pd.read_csv(tmp_path / "b" / "predictions.csv")
    assert written["predicted_s"].tolist() == scored["predictions"]["predicted_s"].tolist()
    forecast = ["--log", str(log), "--now", "08:50", "--day", "e1", "--out", str(tmp_path / "p")]
    assert not main(["predict", saved, *forecast])
    assert json.loads((tmp_path / "p" / "summary.json").read_text())["now_s"] == NOW


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"day": "e1"}, "Give `now` too"),
        ({"now": "08:00"}, "has 6 days"),
        ({"now": "08:00", "day": "e9"}, "no trains on 'e9'"),
        ({"now": "soon", "day": "e1"}, "not a time"),
        ({"now": "08:00", "day": "e1", "level": "block"}, "real running"),
        ({"now": "08:00", "log": None}, "Give `log` too"),
    ],
)
def test_a_forecast_that_is_not_fully_asked_for_is_refused(later, keys, message):
    with pytest.raises(railmicro.InputError, match=message):
        railmicro.predict(plain(), **{"log": later} | keys)


@pytest.mark.parametrize(
    ("split", "message"),
    [
        ({"below_s": 1}, "missing or out of order"),
        ({"below_s": 1, "above_s": 2}, "unknown feature"),
    ],
)
def test_a_damaged_tree_is_refused(later, split, message):
    tree = {"of": "time", "tree": 1, "feature": "moon", "threshold": 0, **split}
    with pytest.raises(railmicro.InputError, match=message):
        railmicro.backtest(plain(forecast={"trees": [tree]}), later)


def test_an_express_is_forecast_through_the_stations_that_it_has_no_row_for():
    """It covers 9 km in 600 s, so after 450 s it has passed B and C at an even speed."""
    stations = line({"A": 0, "B": 3000, "C": 6000, "D": 9000})
    scenario = railway(stations, train("X", ("A", None, 0), ("D", 600, None)))
    rows = [("x", "X", 1, "A", "departure", EIGHT, EIGHT)]
    rows += [("x", "X", 2, "D", "arrival", EIGHT + 600, np.nan)]
    result = railmicro.predict(scenario, log=pd.DataFrame(rows, columns=COLUMNS), now=EIGHT + 450)
    assert (result["visits"]["arrival_s"][1:] - EIGHT).tolist() == pytest.approx(
        [200, 400, 600], abs=25
    )
