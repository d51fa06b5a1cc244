"""With `stop: false` at its first or last call, a train enters or leaves the model at speed.

The unit is 160 m long and weighs what `UNIT` says. The line allows 25 m/s.
"""

from functools import partial
from math import sqrt
from pathlib import Path

import pytest
from pytest import approx

import railmicro
from tests.invariants import assert_sound
from tests.railways import EIGHT, UNIT, at, line, railway, train

FAULT = Path(__file__).parents[1] / "faults" / "enter-at-speed" / "scenario.yaml"
PASS = {"stop": False}
ENGINES = {
    "run": railmicro.run,
    "first-come": partial(railmicro.run, order="first-come"),
    "block": partial(railmicro.predict, level="block"),
    "station": railmicro.predict,
}
engines = pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)
TWO_ASPECTS = {
    "aspects": [{"name": "R", "speed_kmh": 0}, {"name": "G"}],
    "sighting_m": 2000,
    "change_s": 0,
    "reaction_s": 0,
    "overlap_m": 0,
}


def corridor(*trains, signals=range(500, 6001, 500), **keys):
    main = line({"A": 0, "B": 3000, "C": 6000}, signals=signals)
    return railway([main], *trains, signalling=TWO_ASPECTS, **keys)


def through(name, start, **keys):
    return train(name, ("A", None, start, PASS), ("C", start + 240, None, PASS), **keys)


def stopper(name, start):
    calls = (
        ("A", None, start, PASS),
        ("B", start + 140, start + 170),
        ("C", start + 320, None, PASS),
    )
    return train(name, *calls)


@engines
def test_it_enters_and_leaves_at_speed(engine):
    result = engine(FAULT)
    times = at(result, "1", "A", "departure_s"), at(result, "1", "C", "arrival_s")
    assert times == approx((0, 200), abs=0.01)
    assert not result["events"].stop.any()
    assert result.summary["punctuality"] == 1


def test_its_trajectory_and_occupation_run_to_the_end():
    result = railmicro.run(corridor(through("1", 0)))
    assert_sound(result)
    points = result["trajectory"]
    assert points.speed_kmh.tolist() == approx([90] * len(points))
    assert (points.distance_m.iloc[0], points.distance_m.iloc[-1]) == approx((0, 6000))
    # The tail passes the signal at C's middle once the train has gone 80 m beyond it.
    occupation = result["occupation"]
    left = occupation[occupation.section.str.endswith("5500..6000 m")].leave_s.item()
    assert left - EIGHT == approx(6080 / 25)


@engines
def test_it_enters_only_as_fast_as_it_can_stop(engine):
    main = line({"A": 0, "B": 200, "C": 6000})
    result = engine(railway([main], train("1", ("A", None, 0, PASS), ("B", 1, None))))
    assert at(result, "1", "B", "arrival_s") == approx(sqrt(2 * 200 / 1.0), abs=0.01)


@pytest.mark.parametrize("engine", list(ENGINES.values())[:3], ids=list(ENGINES)[:3])
def test_it_enters_later_and_slower_behind_another(engine):
    scenario = corridor(through("1", 0), through("2", 5))
    result = engine(scenario)
    assert at(result, "2", "A", "departure_s") == approx((500 + 80) / 25, abs=0.01)
    simulated = railmicro.run(scenario)
    assert_sound(simulated)
    assert at(result, "2", "C", "arrival_s") == approx(
        at(simulated, "2", "C", "arrival_s"), abs=0.3
    )
    # The first signal is at stop, 420 m ahead of its head, and it brakes at 0.5 m/s².
    speed = simulated["trajectory"].query("train == '2'").speed_kmh.iloc[0] / 3.6
    assert speed == approx(sqrt(2 * 0.5 * 420), abs=0.01)
    lost = simulated["holds"].query("train == '2'").groupby("cause").seconds.sum()
    assert lost.to_dict() == {"signal": approx(at(simulated, "2", "C", "arrival_s") - 245, abs=0.6)}


@engines
@pytest.mark.parametrize(("station", "event"), [("A", "departure"), ("C", "arrival")])
def test_a_delay_at_the_boundary_moves_its_event(engine, station, event):
    delays = [{"train": "1", "station": station, "event": event, "seconds": 7, "mode": "extra"}]
    result = engine(corridor(through("1", 0), delays=delays))
    assert at(result, "1", "C", "arrival_s") == approx(247, abs=0.01)
    assert at(result, "1", "A", "departure_s") == approx(7 * (station == "A"))


@engines
def test_a_unit_may_leave_and_come_back_as_its_next_working(engine):
    back = train("2", ("C", None, 300, PASS), ("A", 540, None, PASS))
    rules = {"turnaround": [{"seconds": 100}]}
    result = engine(corridor(through("1", 0, next_train="2"), back, rules=rules))
    assert at(result, "2", "A", "arrival_s") == approx(240 + 100 + 240, abs=0.01)


def test_a_train_still_stops_at_a_buffer_stop():
    main = line({"A": 0, "C": 6000}, buffer_stops=["end"])
    assert railmicro.run(railway([main], through("1", 0)))["events"].stop.tolist() == [False, True]


def test_the_energy_that_it_brings_in_is_in_the_balance():
    scenario = corridor(train("1", ("A", None, 0, PASS), ("B", 130, None)))
    summary = railmicro.energy(scenario).summary
    brought = UNIT["mass_t"] * 1000 * UNIT.get("rotating_mass_factor", 1) * 25**2 / 2 / 3.6e6
    assert summary["traction_energy_kwh"] == approx(0, abs=1e-9)
    assert summary["braking_energy_kwh"] == approx(brought)
    assert summary["balance_error"] == approx(0, abs=1e-9)


def test_headway_and_capacity_are_those_of_trains_at_line_speed():
    headway = (625 + 500 + 160) / 25  # braking distance, block and train
    scenario = corridor(through("1", 0), through("2", 600))
    assert railmicro.headway(scenario, "1").summary["minimum_headway_s"] == approx(
        headway, abs=0.01
    )
    summary = railmicro.capacity(scenario, "A", "C").summary
    assert summary["occupation_s"] == approx(2 * headway, abs=0.02)


@engines
def test_nobody_boards_or_alights_at_the_boundary(engine):
    local = train("L", ("A", None, 600), ("B", 760, 790), ("C", 950, None))
    demand = [
        {"origin": a, "destination": b, "start": EIGHT - 60, "end": EIGHT - 30, "passengers": 5}
        for a, b in ("AB", "BC", "AC")
    ]
    result = engine(corridor(through("1", 0), stopper("2", 120), local, demand=demand))
    assert result["legs"].train.tolist() == ["L"] * 15


@engines
def test_edits_and_saving_keep_it_at_speed(engine, tmp_path):
    edits = [{"edit": "cancel", "train": "2", "to": "B"}]
    edited = engine(corridor(through("1", 0), stopper("2", 300)), edits=edits).scenario
    railmicro.save_scenario(edited, tmp_path / "saved")
    result = engine(tmp_path / "saved")
    assert result["events"].stop.tolist() == [False, False, True, False]
    assert at(result, "1", "C", "arrival_s") == approx(240, abs=0.01)
