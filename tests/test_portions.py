"""Trains that split and join, in every engine.

The unit gains 0.8 m/s² up to 25 m/s and brakes at 1 m/s², so from stop to stop it needs
distance / 25 + 25 / 1.6 + 25 / 2 seconds. Two of them coupled do the same.
"""

from itertools import pairwise
from math import sqrt

import numpy as np
import pytest

import railmicro
from tests.portions import WITH_N, joining, random_portions, splitting, wye
from tests.railways import EIGHT, UNIT, at, train

TIMES = ["arrival_s", "departure_s"]
ENGINES = {
    "run": railmicro.run,
    "block": lambda scenario, **keys: railmicro.predict(scenario, level="block", **keys),
    "station": railmicro.predict,
}
each_engine = pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)


def fastest(metres):
    return metres / 25 + 25 / 1.6 + 25 / 2


def late(name, station, seconds):
    return [{"train": name, "station": station, "seconds": seconds}]


@each_engine
@pytest.mark.parametrize("scenario", [splitting(), joining()], ids=["split", "join"])
def test_portions_keep_their_rows_and_their_times(engine, scenario):
    events = engine(scenario)["events"]
    assert list(events.train) == [call["train"] for call in scenario["timetable"]]
    planned = events[[f"planned_{name}" for name in TIMES]].to_numpy()
    np.testing.assert_allclose(events[TIMES], planned, rtol=0, atol=0.1)
    assert events[events.station == "Fork"].platform.nunique() == 1


def test_only_one_train_is_on_the_track_as_far_as_the_fork():
    result = railmicro.run(splitting())
    sections = result["occupation"].query("train == 'S'")
    assert sections.enter_s.min() == pytest.approx(EIGHT + 600, abs=0.1)
    points = result["trajectory"].query("time_s < @EIGHT + 601").set_index("train")
    np.testing.assert_array_equal(points.loc["S"], points.loc["N"])  # yet each has its speed curve
    assert railmicro.check(splitting()).summary["warnings"] == []


@each_engine
def test_portions_are_uncoupled_and_then_leave_in_turn(engine):
    rules = {"uncoupling": [{"seconds": 90}]}
    result = engine(splitting(delays=late("S", "Alder", 600), rules=rules))
    reached = 600 + fastest(3000) + fastest(6000)
    for name in "NS":
        assert at(result, name, "Fork", "arrival_s") == pytest.approx(reached, abs=0.1)
    assert at(result, "N", "Fork", "departure_s") == pytest.approx(reached + 90, abs=0.1)
    # N's tail must clear half of a 340 m platform, half its own length and 30 m of points.
    clear = sqrt(2 * (170 + 80 + 30) / 0.8) + 2.5
    assert at(result, "S", "Fork", "departure_s") == pytest.approx(reached + 90 + clear, abs=0.2)


@each_engine
def test_a_joined_train_waits_for_its_last_portion(engine):
    result = engine(joining(delays=late("S", "South", 600), rules={"coupling": [{"seconds": 120}]}))
    leaves = 720 + fastest(4000) + 120
    assert at(result, "N", "Fork", "arrival_s") == pytest.approx(300, abs=0.1)
    for name in "NS":
        assert at(result, name, "Fork", "departure_s") == pytest.approx(leaves, abs=0.1)
        assert at(result, name, "Alder", "arrival_s") == pytest.approx(
            leaves + fastest(9000), abs=0.1
        )


def test_first_come_lets_a_train_that_splits_go_before_a_late_one():
    scenario = splitting(delays=late("X", "South", 1500))
    scenario["timetable"] += train(
        "X", ("South", None, -100), ("Fork", 200, 240), ("North", 500, None)
    )
    result = railmicro.run(scenario, order="first-come")
    assert at(result, "N", "North", "arrival_s") == pytest.approx(960, abs=0.1)
    assert at(result, "S", "South", "arrival_s") == pytest.approx(1080, abs=0.1)


def test_the_wait_for_a_portion_is_put_down_to_it():
    holds = railmicro.run(joining(delays=late("S", "South", 600)))["holds"]
    hold = holds[holds.cause == "coupling"].iloc[0]
    assert (hold.train, hold.station, hold.by_train) == ("N", "Fork", "S")
    assert hold.seconds == pytest.approx(720 + fastest(4000) - 600, abs=0.1)


def test_unlike_units_add_their_masses_and_forces():
    scenario = splitting(delays=late("N", "Alder", 600))
    scenario["rolling_stock"].append(UNIT | {"id": "weak", "mass_t": 150, "max_force_kn": 40})
    for call in scenario["timetable"]:
        call["rolling_stock"] = "emu" if call["train"] == "N" else "weak"
    seconds = 3000 / 25 + 25 / (2 * 240 / 400) + 25 / 2
    assert at(railmicro.run(scenario), "S", "Birch", "arrival_s") == pytest.approx(
        600 + seconds, abs=0.1
    )


def test_coupled_units_use_the_energy_of_both():
    stock = {"auxiliary_power_kw": 100}
    calls = ("Alder", None, 0), ("Fork", 600, None)
    one = railmicro.energy(wye(train("N", *calls), stock=stock)).summary
    two = railmicro.energy(wye(train("N", *calls), train("S", *calls, **WITH_N), stock=stock))
    for name in ("traction_energy_kwh", "auxiliary_energy_kwh"):
        assert two.summary[name] == pytest.approx(2 * one[name], rel=1e-3)


@each_engine
def test_a_coupled_train_has_one_draw_of_each_random_delay(engine):
    rule = {"stations": ["Alder"], "distribution": "uniform", "min_s": 50, "max_s": 50}
    for trains in ([], ["S"]):
        result = engine(splitting(random_delays=[rule | {"trains": trains}]), seed=1)
        assert [at(result, name, "Alder", "departure_s") for name in "NS"] == [50, 50]


def test_a_portion_may_join_after_midnight():
    scenario = joining()
    for call in scenario["timetable"]:
        for key in ("arrival", "departure"):
            call[key] = None if call[key] is None else (call[key] - EIGHT - 60) % 86400
    assert railmicro.run(scenario).summary["max_arrival_delay_s"] < 0.1


def test_a_platform_must_hold_both_portions():
    scenario = splitting()
    scenario["lines"][0]["stations"][1]["platforms"] = [{"id": "1", "length_m": 200}]
    with pytest.raises(railmicro.InputError, match=r"at Birch.*N and S \(320 m together\)"):
        railmicro.run(scenario)


def test_portions_cannot_carry_each_other():
    calls = ("Alder", None, 0), ("Fork", 600, None)
    with pytest.raises(railmicro.InputError, match="cycle: N > S > N"):
        railmicro.run(wye(train("N", *calls, coupled_to="S"), train("S", *calls, **WITH_N)))


@each_engine
def test_an_edit_that_delays_a_portion_delays_the_whole_train(engine):
    edit = {"edit": "delay", "train": "S", "station": "Birch", "seconds": 400}
    result = engine(splitting(), edits=[edit])
    assert at(result, "N", "Fork", "arrival_s") == pytest.approx(630 + fastest(6000), abs=0.1)


@pytest.mark.parametrize(
    "edit",
    [
        {"edit": "cancel", "train": "N"},
        {"edit": "platform", "train": "S", "station": "Fork", "platform": "2"},
    ],
)
def test_an_edit_that_would_remake_the_train_is_refused(edit):
    with pytest.raises(railmicro.InputError, match="runs coupled with, joins or parts from"):
        railmicro.predict(splitting(), edits=[edit])


@each_engine
def test_an_extra_train_like_a_portion_runs_alone(engine):
    edit = {"edit": "extra_train", "train": "X", "like": "S", "seconds": 1800}
    result = engine(splitting(), edits=[edit])
    assert at(result, "X", "South", "arrival_s") == pytest.approx(1800 + 1080, abs=0.1)


def assert_nothing_shares_the_track(result):
    """Only portions of one train, N and S, are ever in a section together, and only in a platform.

    A unit has its platform from when it comes until the train that it becomes has left.
    """
    table = result["occupation"].sort_values(["section", "enter_s", "leave_s"])
    ahead = table.groupby("section").shift()
    shared = table.enter_s < ahead.leave_s - 1e-6
    assert not table[shared].train.str.startswith("X").any()
    assert not ahead[shared].train.str.startswith("X").any()
    assert table[shared].section.str.contains("Fork|Alder").all()
    events = result["events"].query("station == 'Fork'")
    events = events.assign(trip=events.train.str.replace("[NS]", "", regex=True))
    stays = events.groupby(["platform", "trip"]).agg({"arrival_s": "min", "departure_s": "max"})
    stays = stays.sort_values("arrival_s")
    assert not (stays.arrival_s < stays.groupby("platform").departure_s.shift()).any()


@pytest.mark.parametrize("seed", range(5))
def test_random_portions_run_as_one_and_the_engines_agree(seed):
    scenario = random_portions(seed, rounds=2)
    planned = railmicro.run(scenario, every_step=True)
    first_come = railmicro.run(scenario, order="first-come", every_step=True)
    block = railmicro.predict(scenario, level="block")["events"]
    np.testing.assert_allclose(block[TIMES], planned["events"][TIMES], rtol=0, atol=1.0)
    for result in (planned, first_come):
        assert_nothing_shares_the_track(result)
        events = result["events"].set_index(["train", "station"])
        calls = scenario["timetable"]
        for call, following in pairwise(calls):
            if carrier := call.get("coupled_to"):
                for station, column in zip((following, call), TIMES, strict=True):
                    own, theirs = ((name, station["station"]) for name in (call["train"], carrier))
                    assert events[column][own] == events[column][theirs]
