"""An arrival delay is lost just outside the station, on top of other holds, in every engine."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import railmicro
from tests import properties
from tests.invariants import assert_sound
from tests.railways import EIGHT, LOOP, at, line, railway, train
from tests.samples import Sample

FAULTS = Path(__file__).parents[1] / "faults"
ENGINES = {
    "run": railmicro.run,
    "first-come": partial(railmicro.run, order="first-come"),
    "block": partial(railmicro.predict, level="block"),
    "station": railmicro.predict,
}
engines = pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)


def with_pass(timed, **keys):
    """From A to C with time to spare, passing B."""
    passing = ("B", 170, 170, {"stop": False}) if timed else ("B", None, None, {"stop": False})
    calls = train("1", ("A", None, 0), passing, ("C", 330, None))
    return railway([line({"A": 0, "B": 3000, "C": 6000})], calls, **keys)


def delay(station, seconds, event="arrival", mode="extra"):
    return [{"train": "1", "station": station, "event": event, "seconds": seconds, "mode": mode}]


@engines
def test_an_extra_delay_is_not_absorbed_by_a_wait_for_the_platform(engine):
    folder = FAULTS / "extra-arrival-absorbed"
    usual, late = (
        at(engine(folder / name), "2", "B", "arrival_s")
        for name in ("without.yaml", "scenario.yaml")
    )
    assert late - usual == approx(300, abs=0.01)
    # The station level has the wait for the platform from a fitted headway.
    assert late == approx(23 * 60 + 34.5, abs=1 if engine is railmicro.predict else 0.1)


def test_holds_give_both_the_signal_and_the_delay():
    result = railmicro.run(FAULTS / "extra-arrival-absorbed" / "scenario.yaml")
    holds = result["holds"].query("train == '2' and station == 'B'").groupby("cause").seconds.sum()
    assert holds["given delay"] == approx(300)
    assert holds.sum() == approx(23 * 60 + 34.5 - 500, abs=0.1)


@engines
def test_a_train_does_not_foresee_its_delay(engine):
    result = engine(FAULTS / "arrival-delay-crawl" / "scenario.yaml")
    assert [at(result, name, "A", "departure_s") for name in "123"] == approx([0, 120, 240])
    assert at(result, "1", "B", "arrival_s") == approx(380 + 1800, abs=0.01)


def test_it_stands_just_outside_and_the_others_queue_behind():
    scenario = railmicro.load_scenario(FAULTS / "arrival-delay-crawl" / "scenario.yaml")
    result = railmicro.run(scenario)
    assert_sound(result)
    usual = railmicro.run(scenario.model_copy(update={"delays": ()}))
    ours, theirs = (each["signals"].query("train == '1'").time_s for each in (result, usual))
    assert ours.tolist() == approx(theirs.tolist())
    heads = [
        np.interp(EIGHT + 1500, points.time_s, points.distance_m)
        for _, points in result["trajectory"].groupby("train", observed=True)
    ]
    # B's platform takes the last 200 m. Signals are 1000 m apart, from 10 m ahead of the start.
    assert heads == approx([9800, 9010, 8010], abs=0.01)
    blocks = railmicro.predict(scenario, level="block")["events"]
    assert blocks.arrival_s.tolist() == approx(
        result["events"].arrival_s.tolist(), abs=0.3, nan_ok=True
    )


@engines
@pytest.mark.parametrize("seconds", [0.5, 3, 20, 400])
@pytest.mark.parametrize(
    ("timed", "station", "event"),
    [
        (True, "A", "departure"),
        (True, "B", "arrival"),
        (False, "B", "arrival"),
        (False, "B", "departure"),
        (True, "C", "arrival"),
    ],
)
def test_an_extra_delay_of_any_size_moves_its_event(engine, seconds, timed, station, event):
    usual, late = (
        at(engine(with_pass(timed, delays=delays)), "1", station, f"{event}_s")
        for delays in ([], delay(station, seconds, event))
    )
    assert late - usual == approx(seconds, abs=0.002)


@pytest.mark.parametrize("seconds", [3, 20, 400])
@pytest.mark.parametrize("station", "BC")
def test_the_late_run_is_physical_and_its_energy_balances(station, seconds):
    scenario = with_pass(True, delays=delay(station, seconds))
    points = railmicro.run(scenario)["trajectory"]
    time, speed = points.time_s.to_numpy(), points.speed_kmh.to_numpy() / 3.6
    assert (np.diff(speed) <= 0.8 * np.diff(time) + 1e-6).all()
    assert (np.diff(speed) >= -1.0 * np.diff(time) - 1e-6).all()
    assert np.diff(time) @ (speed[1:] + speed[:-1]) / 2 == approx(6000, abs=1)
    assert railmicro.energy(scenario).summary["balance_error"] == approx(0, abs=1e-6)


@engines
def test_an_observed_arrival_and_a_least_delay_are_kept(engine):
    seen = [{"train": "1", "station": "C", "event": "arrival", "time": EIGHT + 500}]
    for keys in ({"observed": seen}, {"delays": delay("C", 170, mode="late")}):
        result = engine(with_pass(True, **keys))
        assert at(result, "1", "B", "arrival_s") == approx(170, abs=0.02)
        assert at(result, "1", "C", "arrival_s") == approx(500, abs=0.001)


@engines
def test_a_train_late_at_a_loop_keeps_the_single_track(engine):
    single = line({"A": 0, "B": 3000}, tracks=1, platforms={"A": LOOP, "B": LOOP})
    down, up = (
        train("1", ("A", None, 0), ("B", 170, None)),
        train("2", ("B", None, 200), ("A", 370, None)),
    )
    result = engine(railway([single], down, up, delays=delay("B", 600)))
    assert at(result, "2", "B", "departure_s") == approx(770, abs=10)


@pytest.mark.parametrize("seed", range(3))
def test_an_extra_delay_moves_its_event_on_random_railways(seed):
    properties.an_extra_delay_moves_its_event_by_just_that(Sample(seed))
