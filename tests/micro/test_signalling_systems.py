"""A signalling system added from outside the packages, and every engine against closed forms."""

from math import inf

import numpy as np
import pytest
from pytest import approx

from infrastructure.signalling.rules import Rules
from infrastructure.signalling.system import Signalling
from infrastructure.signalling.systems import SYSTEMS
from rollingstock.dynamics import arrays
from rollingstock.dynamics.envelope import speed_envelope
from rollingstock.vehicle import PACKED
from simulator import InputError, headway, predict, run
from tests.feasible import feasible_scenario
from tests.invariants import assert_no_overspeed, assert_no_shared_section
from tests.railways import at, line, railway, train

SPEED, ACCELERATION, STOP_BRAKING, LENGTH, LAG = 25.0, 0.8, 1.0, 160, 2.5
GENTLY, SHORT = 0.4, 100.0


class Cautious(Signalling):
    """Stop well short of a block that is not clear, braking more gently than the train could."""

    title = "cautious cab signalling"
    names = ("stop", "go")

    def rules(self, path, train):
        return Rules.of(path, speeds=[0.0], braking=GENTLY, setback=SHORT, sighted=-inf)


@pytest.fixture(autouse=True)
def _added(monkeypatch):
    monkeypatch.setitem(SYSTEMS, "cautious", Cautious)


def test_the_headway_is_the_block_the_train_the_setback_and_the_gentle_braking():
    main = line({"A": 0, "B": 9000}, signals=range(500, 9000, 500))
    result = headway(
        railway(main, train("T", ("A", None, 0), ("B", 400, None))), "T", signalling="cautious"
    )
    signals = result["signals"]
    cruising = signals[signals.distance_m.between(2400, 6100)].headway_s
    expected = (500 + LENGTH + SHORT + SPEED**2 / (2 * GENTLY)) / SPEED + LAG
    assert cruising.tolist() == approx([expected] * 8, abs=1e-3)
    assert list(result.summary["by_signalling"]) == ["fixed", "moving", "cautious"]


def from_rest(distance):
    return distance / SPEED + SPEED / (2 * ACCELERATION)


@pytest.mark.parametrize("late", [-3.0, 10.0, 40.0, 100.0])
@pytest.mark.parametrize("study", [run, lambda scenario: predict(scenario, level="block")])
def test_a_follower_loses_what_gentle_braking_costs(study, late):
    """The block from 1500 m clears `late` seconds after the follower's approach point."""
    leaves = 700
    clears = leaves + from_rest(4700 + LENGTH - 4080) + LAG
    start = clears - late - from_rest(1500 - SHORT - SPEED**2 / (2 * GENTLY) - 80)
    scenario = railway(
        line({"A": 0, "B": 4000, "C": 8000}, signals=[1500, 4700, 7000]),
        train("1", ("A", None, 0), ("B", 300, leaves), ("C", leaves + 150, None)),
        train("2", ("A", None, start), ("B", start + 180, 1200), ("C", 1500, None)),
        signalling={"system": "cautious"},
    )
    shed = min(GENTLY * max(late, 0), SPEED)
    loss = shed**2 / (2 * SPEED) * (1 / GENTLY + 1 / ACCELERATION) + max(late - SPEED / GENTLY, 0)
    free = from_rest(4000) + SPEED / (2 * STOP_BRAKING)
    assert at(study(scenario), "2", "B", "arrival_s") == approx(start + free + loss, abs=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_the_engines_agree_on_random_railways(seed, monkeypatch):
    class Stepped(Signalling):
        title, names = "stepped", ("stop", "slow", "go")

        def rules(self, path, train):
            return Rules.of(
                path,
                speeds=[0, 12],
                braking=[0.45, 0.3],
                setback=[5, 60],
                sighted=path.signals - 200,
            )

    monkeypatch.setitem(SYSTEMS, "stepped", Stepped)
    scenario = feasible_scenario(seed, trains=10, delays=False) | {
        "signalling": {"system": "stepped"}
    }
    simulated, predicted = run(scenario), predict(scenario, level="block")
    assert_no_shared_section(simulated)
    assert_no_overspeed(simulated)
    assert (simulated["events"].arrival_s - predicted["events"].arrival_s).abs().mean() < 0.5


@pytest.mark.parametrize("seed", range(20))
def test_the_speed_envelope_is_the_lowest_of_the_braking_curves(seed):
    rng = np.random.default_rng(seed)
    course, vehicle = np.zeros(2, arrays.STRETCH), np.zeros(1, PACKED)
    course["start"], course["kinetic"] = (0, 5000), SPEED**2 / 2
    vehicle["stop_braking"], vehicle["signal_braking"] = STOP_BRAKING, 0.5
    targets = rng.uniform((100, 3, 0.1), (4500, 24, 0.5), (3, 3))
    rows, places = speed_envelope(course, vehicle, 0.0, 4000.0, targets), rng.uniform(0, 4000, 200)
    row = rows[rows["start"].searchsorted(places) - 1]
    found = row["kinetic"] + row["kinetic_rate"] * (places - row["start"])
    curves = [v * v / 2 + rate * np.maximum(place - places, 0) for place, v, rate in targets]
    stopping = np.minimum(STOP_BRAKING * (4000 - places), SPEED**2 / 2)
    assert found == approx(np.min([*curves, stopping], axis=0), abs=1e-6)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"speeds": [5.0]}, "0 for the first aspect"),
        ({"speeds": [0.0, 10.0]}, "one speed for each aspect"),
        ({"braking": 2.0}, "harder braking"),
        ({"setback": -1.0}, "at least 0"),
    ],
)
def test_rules_that_the_engines_cannot_follow_are_refused(rule, message, monkeypatch):
    given = {"speeds": [0.0], "braking": GENTLY, "sighted": -inf} | rule
    monkeypatch.setattr(Cautious, "rules", lambda self, path, train: Rules.of(path, **given))
    scenario = railway(line({"A": 0, "B": 3000}), train("T", ("A", None, 0), ("B", 200, None)))
    with pytest.raises(ValueError, match=message):
        run(scenario, signalling="cautious")


def test_an_unknown_system_is_refused_with_the_known_ones():
    scenario = railway(line({"A": 0, "B": 3000}), train("T", ("A", None, 0), ("B", 200, None)))
    with pytest.raises(InputError, match="fixed or moving or etcs2 or atc or cautious"):
        run(scenario, signalling="semaphore")
    with pytest.raises(InputError, match="not one of the choices"):
        run(scenario | {"signalling": {"system": "semaphore"}})
