"""Comparing driving strategies, against closed forms and on random lines."""

import random
from math import sqrt

import numpy as np
import pytest

import simulator
from scenarios.plan import make_plan
from scenarios.railway import build_railway
from simulator.cli import main
from simulator.studies.compare import KEEPING_TIME, drive_each, trial_of
from tests.railways import UNIT, line, railway, train

# The unit has no resistance, gains 0.8 m/s² and brakes at 1 m/s², and the limit is 25 m/s. So a run
# of d metres at a top speed of v takes d/v + LOST·v seconds, and ½mv² of work.
LOST = 1 / 1.6 + 1 / 2
STATIONS = {"A": 300, "B": 2300, "C": 5300, "D": 7300}


def run_time(distance, speed=25.0):
    return distance / speed + LOST * speed


def top_speed(distance, time):
    return (time - sqrt(time**2 - 4 * LOST * distance)) / (2 * LOST)


def kwh(speed):
    return 250e3 * speed**2 / 2 / 3.6e6


def level(*calls, **keys):
    calls = calls or (("A", None, 0), ("B", 200, 230), ("C", 500, 540), ("D", 800, None))
    return railway(line(STATIONS, signals=range(500, 7500, 500)), train("T", *calls), **keys)


@pytest.fixture(scope="module")
def first_run():
    return simulator.compare(level(), "T", "A", "B")


def test_the_default_time_is_the_fastest_rounded_up_plus_five(first_run):
    assert first_run.summary["fastest_s"] == pytest.approx(108.125, abs=0.01)
    times = {name: own["running_time_s"] for name, own in first_run.summary["strategies"].items()}
    expected = {"fastest": 108.125, "headway": 115, "eco": 115, "timed": 115}
    assert times == pytest.approx(expected, abs=0.1)


def test_energy_is_that_of_reaching_the_top_speed(first_run):
    strategies = first_run.summary["strategies"]
    assert strategies["fastest"]["traction_energy_kwh"] == pytest.approx(kwh(25), rel=1e-3)
    assert strategies["fastest"]["notch_changes"] == 2
    trade_off = first_run["trade_off"].query("strategy == 'eco'")
    least = [kwh(top_speed(2000, time)) for time in trade_off.running_time_s]
    assert trade_off.traction_energy_kwh.tolist() == pytest.approx(least, rel=0.005)
    assert trade_off.running_time_s.max() == pytest.approx(1.25 * 108.125, abs=0.1)


# The head stops at 380 m and 2380 m. S2000 shows G once the tail is past S3000, 780 m on from B.
# The approach point is 468.75 m and 18.75 m before it. Reaching 25 m/s costs 25/1.6 s.
CLEARED = 108.125 + 30 + 25 / 1.6 + 780 / 25
HEADWAY = CLEARED - (25 / 1.6 + (2000 - 487.5 - 380) / 25) + 2.5


def test_the_headway_counts_the_dwell_and_the_start_beyond(first_run):
    fastest = first_run.summary["strategies"]["fastest"]
    assert fastest["minimum_headway_s"] == pytest.approx(HEADWAY, abs=0.05)
    assert (fastest["critical_signal"], fastest["critical_aspect"]) == ("S2000", "Y")


def test_the_follower_is_checked_once_the_leader_has_used_up_the_slack(first_run):
    # The leader is timetabled to leave B 115 s after A, although it could be there sooner.
    slack = first_run.summary["sweep_gap_s"] - HEADWAY - (115 - 108.125)
    sweep = first_run["sweep"].query("strategy == 'fastest'").set_index("leader_delay_s")
    checked = sweep.follower_running_time_s > 108.125 + 1e-3
    assert checked.tolist() == (sweep.index > slack).tolist()
    assert set(np.diff(sweep.index)) == {1}
    onset = first_run.summary["strategies"]["fastest"]["delay_onset_s"]
    assert sweep.follower_delay_s[onset - 1] <= 0.1 < sweep.follower_delay_s[onset]
    late = (sweep.follower_running_time_s - 115).clip(lower=0)
    assert sweep.follower_delay_s.tolist() == pytest.approx(late.tolist())


def test_stops_on_the_way_share_the_margin_and_an_end_has_no_sweep():
    scenario = level(rules={"dwell": [{"seconds": 50}]})
    runs = [run_time(3000), run_time(2000)]
    result = simulator.compare(scenario, "T", "B", "D", time_s=1.1 * sum(runs) + 50)
    assert result.summary["fastest_s"] == pytest.approx(sum(runs) + 50, abs=0.02)
    energy = kwh(top_speed(3000, 1.1 * runs[0])) + kwh(top_speed(2000, 1.1 * runs[1]))
    timed = result.summary["strategies"]["timed"]
    assert timed["traction_energy_kwh"] == pytest.approx(energy, rel=0.002)
    assert result["curves"].distance_m.agg(["min", "max"]).tolist() == pytest.approx([0, 5000])
    assert result["sweep"].empty
    assert "ends at D" in result.summary["notes"][0]


def test_manual_keeps_its_own_time():
    # 250 m from the start it has reached 20 m/s, and with no resistance it rolls on at that.
    rule = {"strategy": "manual", "operations": [{"position_m": 630, "action": "coast"}]}
    scenario = level(("A", None, 0), ("B", 200, None), driving=[rule])
    strategies = simulator.compare(scenario, "T", "A", "B").summary["strategies"]
    assert strategies["manual"]["running_time_s"] == pytest.approx(run_time(2000, 20), abs=0.02)
    assert strategies["manual"]["traction_energy_kwh"] == pytest.approx(kwh(20), rel=1e-3)
    assert strategies["fastest"]["running_time_s"] == pytest.approx(run_time(2000), abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--train L1 --from A --to B --time 90", "the fastest run takes 93."),
        ("--train L1 --from A --to B --time nan", "no running time"),
        ("--train L1 --from A --to B --time 1e7", "the slowest run takes"),
        ("--train L1 --from B --to A", "does not come to 'A' after B"),
        ("--train R1 --from A --to B", "R1 passes B"),
        ("--train L9 --from A --to B", "unknown train 'L9'"),
    ],
)
def test_refusals(arguments, said, tmp_path, capsys):
    assert main(["compare", "three-stations", *arguments.split(), "-o", str(tmp_path)]) == 2
    assert said in capsys.readouterr().err


def random_trial(seed):
    """A run of 1 to 4 km over random gradients, limits and signals, and a time for it."""
    rng = random.Random(seed)
    second = 500 + rng.randrange(1000, 4000, 50)
    end = second + 2500
    signals = np.cumsum([rng.randrange(250, 800, 10) for _ in range(end // 250)])
    described = line(
        {"A": 500, "B": second, "C": end - 500},
        signals=signals[signals < end].tolist(),
        gradients=[{"from_m": p, "permille": rng.randint(-15, 15)} for p in range(0, end, 700)],
    )
    described["speed_limits"] = [
        {"from_m": p, "speed_kmh": rng.choice([60, 80, 100, 120])} for p in range(0, end, 1300)
    ]
    stock = UNIT | {
        "length_m": rng.choice([60, 160, 240]),
        "max_power_kw": rng.choice([1500, 3000]),
        "resistance": {"a_kn": 3, "c_kn_per_kmh2": 0.0007},
    }
    cautions = [{"name": f"Y{v}", "speed_kmh": v} for v in rng.choice([[45], [45, 65], [25, 55]])]
    signalling = {"aspects": [{"name": "R", "speed_kmh": 0}, *cautions, {"name": "G"}]}
    calls = train("T", ("A", None, 0), ("B", 600, 600 + rng.choice([20, 45])), ("C", 1200, None))
    scenario = railway(described, calls, stock=stock, signalling=signalling)
    trial = trial_of(build_railway(make_plan(simulator.load_scenario(scenario))), "T", "A", "B")
    return trial, trial.fastest * rng.uniform(1.02, 1.25)


@pytest.fixture(scope="module")
def random_figures():
    """For each random line, the figures of the strategies that keep its time."""
    found = []
    for trial, time in map(random_trial, range(20)):
        outcomes = drive_each(trial, time)
        found.append({name: outcomes[name].figures() for name in KEEPING_TIME})
        times = [outcomes[name].running_time for name in KEEPING_TIME]
        assert times == pytest.approx([time] * len(times), abs=0.1)
    return found


def beaten(random_figures, strategy, measure):
    return [
        (seed, rival)
        for seed, figures in enumerate(random_figures)
        for rival, own in figures.items()
        if own[measure] < figures[strategy][measure] - 1e-6
    ]


def test_no_strategy_has_a_shorter_headway_than_headway(random_figures):
    assert beaten(random_figures, "headway", "minimum_headway_s") == []


def test_no_strategy_takes_less_energy_than_eco(random_figures):
    assert beaten(random_figures, "eco", "traction_energy_kwh") == []
