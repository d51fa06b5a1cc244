"""`calibrate` finds again the parameters from which the microsimulation made a log."""

import numpy as np
import pandas as pd
import pytest

import railmicro
from tests.railways import line, railway, train

STATIONS = {"A": 500, "B": 1300, "C": 5300, "D": 6700, "E": 9200}
DAYS = 30


def shuttle(count=12, every=900, runs=(64, 196, 88, 134), **keys):
    """The runs are planned 3 to 8 s slower than flat out, and the stops at 35 s."""
    trains = []
    for n in range(count):
        time, calls = n * every, [("A", None, n * every)]
        for station, running in zip("BCDE", runs, strict=True):
            calls.append((station, time + running, None if station == "E" else time + running + 35))
            time += running + 35
        trains.append(train(f"T{n}", *calls, service="local"))
    rules = {"dwell": [{"seconds": 20}]}
    return railway(line(STATIONS), *trains, stock={"max_power_kw": 2500}, rules=rules, **keys)


def logged(scenario, days=DAYS):
    """The log, to the second, and the holds of all its days."""
    scenario, rows, holds = railmicro.load_scenario(scenario), [], []
    for day in range(days):
        result = railmicro.run(scenario, seed=day)
        holds.append(result["holds"].assign(day=f"day {day}"))
        for event in ("arrival", "departure"):
            times = {f"planned_{event}_s": "planned_s", f"{event}_s": "actual_s"}
            own = result["events"][["train", "service", "station", *times]].rename(columns=times)
            rows.append(own.dropna().assign(day=f"day {day}", event=event).round())
    log = pd.concat(rows).sort_values(["day", "train", "planned_s"])
    return log.reset_index(drop=True), pd.concat(holds)


def exponential(probability, mean_s, **keys):
    return {"probability": probability, "distribution": "exponential", "mean_s": mean_s, **keys}


def test_primary_delays_are_told_from_the_knock_on_delays_that_they_cause():
    log, holds = logged(shuttle(every=200, random_delays=[exponential(0.08, 150)]))
    result = railmicro.calibrate(log, shuttle(every=200))
    truth = holds[holds["cause"] == "random delay"].groupby(["day", "train", "station"])["seconds"]
    lost = result["lost_time"].set_index(["day", "train", "station"])
    found = lost[lost["event"] == "departure"]["primary_s"]
    assert found.sub(truth.sum(), fill_value=0).abs().sum() < 0.1 * truth.sum().sum()
    assert lost["primary_s"].sum() == pytest.approx(truth.sum().sum(), rel=0.15)
    by_signals = holds[holds["cause"] == "signal"]["seconds"].sum()
    assert by_signals > 0.5 * truth.sum().sum()
    assert lost["knock_on_s"].sum() == pytest.approx(by_signals, rel=0.25)

    # A train has one start, three further departures and four arrivals. 115 delays are expected,
    # so the count has a standard error of 9%, and their sum one of 13%.
    events = {("departure", True): 1, ("departure", False): 3, ("arrival", False): 4}
    rules = result.scenario.random_delays
    counts = np.array([rule.probability * events[rule.event, rule.origin] for rule in rules])
    assert counts.sum() == pytest.approx(4 * 0.08, rel=0.25)
    means = [np.mean(rule.values_s) for rule in rules]
    assert counts @ means == pytest.approx(4 * 0.08 * 150, rel=0.3)
    assert not result.scenario.random_days
    assert not result.scenario.early_running


@pytest.fixture(scope="module")
def varied():
    truth = shuttle(
        random_delays=[exponential(0.3, 200, origin=True), exponential(0.1, 120, event="arrival")],
        random_days=[{"share": 3, "probability_factor": 0.5}, {"probability_factor": 2.5}],
        random_dwells=[{"low_s": 24, "median_s": 30, "high_s": 39}],
        random_drivers=[
            {"share": 2, "power_percent": 90},
            {"power_percent": 65, "braking_percent": 70},
        ],
    )
    log = logged(truth)[0]
    return log, railmicro.calibrate(log, shuttle())


def test_drivers_and_dwells_are_found_again(varied):
    fitted = varied[1].scenario
    quick, gentle = sorted(fitted.random_drivers, key=lambda row: -row.power_percent)
    assert (quick.power_percent, quick.braking_percent) == pytest.approx((90, 100), abs=5)
    assert (gentle.power_percent, gentle.braking_percent) == pytest.approx((65, 70), abs=5)
    assert (quick.speed_percent, gentle.speed_percent) == (100, 100)
    assert gentle.share == pytest.approx(1 / 3, abs=0.08)
    assert [row.station for row in fitted.random_dwells] == ["B", "C", "D"]
    for row in fitted.random_dwells:
        assert (row.low_s, row.median_s, row.high_s) == pytest.approx((24, 30, 39), abs=2.5)


def test_good_and_bad_days_are_found_again_and_the_days_are_as_late(varied):
    log, result = varied
    factors = [kind.probability_factor for kind in result.scenario.random_days]
    assert max(factors) > 3 * min(factors)
    delays = log.query("event == 'arrival'").eval("actual_s - planned_s")
    days = railmicro.robustness(result.scenario, replications=60, engine="micro", workers=1).summary
    assert days["punctuality"] == pytest.approx((delays <= 180).mean(), abs=0.05)
    assert days["arrival_delay_p90_s"] == pytest.approx(delays.quantile(0.9), rel=0.25)


def test_the_fitted_scenario_reads_back_whole(varied, tmp_path):
    fitted = varied[1].scenario
    assert railmicro.load_scenario(railmicro.save_scenario(fitted, tmp_path / "out")) == fitted


def test_recovery_and_early_running_are_found_in_a_log_of_departures_alone():
    runs = (110, 240, 130, 180)
    truth = shuttle(
        runs=runs,
        random_delays=[exponential(0.5, 200, origin=True)],
        random_running=[{"from": "B", "to": "C", "median_s": 225}],
        early_running=[{"station": "B", "seconds": 40}],
    )
    log = logged(truth, 10)[0].query("event == 'departure'")
    fitted = railmicro.calibrate(log, shuttle(runs=runs)).scenario
    assert [(row.station, row.seconds) for row in fitted.early_running] == [("B", 40)]
    late = {"delays": [{"train": "T0", "station": "A", "seconds": 400}], "random_delays": []}
    real, found = (
        railmicro.run(railmicro.load_scenario(dict(scenario) | late))["events"]["departure_s"]
        for scenario in (truth, fitted)
    )
    np.testing.assert_allclose(found, real, atol=3)
