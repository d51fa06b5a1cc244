"""A temporary speed limit binds the trains that are really there while it is in force.

The unit is 160 m long, gains 0.8 m/s², and brakes at 0.5 m/s² for a limit and 1 m/s² for a stop.
The line allows 25 m/s and the limit 5 m/s.
"""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import railmicro
from tests.properties import no_train_exceeds_a_limit_in_force
from tests.railways import EIGHT, at, line, railway, train
from tests.samples import Sample

FAULT = Path(__file__).parents[1] / "faults" / "speed-limit-planned-times"
FREE = 6000 / 25 + 25 / 1.6 + 25 / 2  # from A to B
ENTERS = (2000 - 80) / 25 + 25 / 1.6  # when a free train's head comes to 2000 m
LEAVES = (3000 + 80) / 25 + 25 / 1.6  # and its tail leaves 3000 m
CHANGING = 20**2 / (2 * 25) * (1 / 0.5 + 1 / 0.8)  # lost in going down to 5 m/s and up again
LOSS = 1160 * (1 / 5 - 1 / 25) + CHANGING

ENGINES = {
    "run": railmicro.run,
    "first-come": lambda *given, **keys: railmicro.run(*given, order="first-come", **keys),
    "block": lambda *given, **keys: railmicro.predict(*given, level="block", **keys),
}
engines = pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)


def limit(start=None, end=None, **keys):
    times = {key: EIGHT + t for key, t in (("start", start), ("end", end)) if t is not None}
    return {"from_m": 2000, "to_m": 3000, "speed_kmh": 18, **times, **keys}


def day(*limits, leaving=(0,), late=0, **keys):
    """Trains 1, 2 and so on from A to B, with no time to spare."""
    trains = [train(str(n), ("A", None, t), ("B", t + 200, None)) for n, t in enumerate(leaving, 1)]
    main = line({"A": 0, "B": 6000}, tracks=2, block_length_m=700)
    delays = [{"train": "1", "station": "A", "seconds": late}] if late else []
    return railway(main, *trains, speed_restrictions=limits, delays=delays, **keys)


def arrival(result, name="1", station="B"):
    return at(result, name, station, "arrival_s")


def is_bound(result, name):
    limits = result["limits"]
    return limits[limits.train == name].limit_kmh.min() == approx(18)


@engines
def test_a_late_train_meets_the_limits_of_the_time_at_which_it_runs(engine):
    result = engine(FAULT)
    assert arrival(result, "1") == approx(22 * 60 + 17.5, abs=0.05)
    assert arrival(result, "2") == approx(43 * 60 + 50, abs=0.05)


def test_the_details_show_the_limits_that_applied():
    result = railmicro.run(FAULT)
    assert is_bound(result, "1") and not is_bound(result, "2")
    holds = result["holds"].query("cause == 'running time'")
    assert list(zip(holds.train, holds.seconds, strict=True)) == [("1", approx(377.5))]
    # 200 t is brought to 30 m/s twice from rest, and once from 5 m/s.
    joules = 200e3 / 2 * (3 * 30**2 - 5**2)
    assert result.summary["traction_energy_kwh"] == approx(joules / 3.6e6, rel=1e-3)


@engines
@pytest.mark.parametrize("as_edit", [False, True])
@pytest.mark.parametrize(
    ("start", "end", "loss"),
    [
        (None, int(ENTERS), 0),
        (None, int(ENTERS) + 1, LOSS),  # though braking for it brings the train there after its end
        (int(LEAVES), None, LOSS),
        (int(LEAVES) + 1, None, 0),  # though a train that obeyed it would still be there
        (100, 101, LOSS),
    ],
)
def test_a_train_is_bound_by_the_whole_limit_or_not_at_all(engine, as_edit, start, end, loss):
    slow = limit(start and 1000 + start, end and 1000 + end)
    edits = [{"edit": "speed_limit", **slow}] if as_edit else None
    result = engine(day(*([] if as_edit else [slow]), late=1000), edits=edits)
    assert arrival(result) == approx(1000 + FREE + loss, abs=0.1)


@engines
def test_a_train_that_signals_hold_until_the_end_is_not_bound(engine):
    """Alone, train 2 would be there at 212 s. It queues behind train 1 until after 240 s."""
    result = engine(day(limit(end=240), leaving=(0, 120)))
    only_the_first = engine(day(limit(end=100), leaving=(0, 120)))
    assert arrival(result, "1") == approx(FREE + LOSS, abs=0.1)
    assert arrival(result, "2") == approx(arrival(only_the_first, "2"))
    assert arrival(result, "2") < arrival(engine(day(limit(), leaving=(0, 120))), "2") - 30


@engines
def test_a_train_that_signals_hold_until_the_start_is_bound(engine):
    """Alone, train 2 would be clear at 259 s. It is checked on the length, as 1 crawls beyond."""
    beyond = limit(end=200, from_m=3300, to_m=3900)
    free = engine(day(beyond, leaving=(0, 120)))
    result = engine(day(beyond, limit(start=265), leaving=(0, 120)))
    assert arrival(result, "1") == approx(arrival(free, "1"))
    assert arrival(result, "2") > arrival(free, "2") + 60


@engines
def test_overlapping_limits_are_judged_one_by_one(engine):
    wide = limit(start=0, from_m=1000, to_m=4000, speed_kmh=36)
    wide_loss = 3160 * (1 / 10 - 1 / 25) + 15**2 / 50 * 3.25
    inner_loss = 1160 * (1 / 5 - 1 / 10) + 5**2 / 20 * 3.25
    # The wide limit keeps the train off the inner one until 161 s, and on it until 277 s.
    for inner, loss in ((limit(end=150), 0), (limit(start=250), inner_loss)):
        assert arrival(engine(day(wide, inner))) == approx(FREE + wide_loss + loss, abs=0.1)


@engines
def test_a_limit_over_a_platform_that_starts_during_the_stop_binds_on_both_sides(engine):
    def times(**span):
        calls = train("1", ("A", None, 0), ("B", 100, 600), ("C", 700, None))
        main = line({"A": 0, "B": 2500, "C": 5000}, tracks=2)
        result = engine(railway(main, calls, speed_restrictions=[limit(**span)]))
        return arrival(result), arrival(result, station="C")

    assert times(start=400, end=410) == approx(times())
    assert times(start=700) == approx((FREE - 140, 600 + FREE - 140), abs=0.1)


@engines
@pytest.mark.parametrize("span", [{}, {"start": 0, "end": 10}])
def test_a_limit_under_the_tail_at_the_origin_binds(engine, span):
    """The tail has 70 m to go. The train is at 5 m/s after 15.625 m."""
    main = line({"Z": 0, "A": 3010, "B": 9010}, tracks=2)
    calls = train("1", ("A", None, 0), ("B", 200, None))
    result = engine(railway(main, calls, speed_restrictions=[limit(**span)]))
    assert arrival(result) == approx(FREE + (70 - 15.625) * (1 / 5 - 1 / 25), abs=0.1)


@pytest.mark.parametrize("strategy", ["fastest", "timed", "eco", "headway"])
def test_every_strategy_obeys_a_limit_only_while_it_is_in_force(strategy):
    scenario = day(limit(500, 1500), leaving=(0, 1000), late=600)
    scenario["timetable"][1]["arrival"] = EIGHT + 1150  # train 1 has time to spare, even so
    scenario["timetable"][3]["arrival"] = EIGHT + 1950
    scenario["delays"].append({"train": "2", "station": "A", "seconds": 600})
    points = railmicro.run(scenario, strategy=strategy)["trajectory"]
    first, second = (points[points.train == name] for name in "12")
    assert first[first.distance_m.between(1919.9, 3080.1)].speed_kmh.max() == approx(18)
    assert np.interp([2000, 2500, 3000], second.distance_m, second.speed_kmh).min() > 40


@pytest.mark.thorough
def test_passengers_travel_once_however_often_the_day_is_rehearsed():
    demand = railmicro.load_scenario("commuter-passengers")
    slow = {"edit": "speed_limit", **limit(line="main", speed_kmh=40)}
    all_day = railmicro.run(demand, edits=[slow])
    timed = railmicro.run(demand, edits=[slow | {"start": "00:01", "end": "23:59"}])
    assert timed["events"].equals(all_day["events"])
    assert timed.summary["passengers"] == all_day.summary["passengers"]


@pytest.mark.parametrize("seed", range(1, 7))
def test_no_train_exceeds_a_limit_in_force(seed):
    no_train_exceeds_a_limit_in_force(Sample(seed))
