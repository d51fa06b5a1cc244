"""Strategies inside the microsimulation: chosen for a run, a service or a train."""

import pytest
from pytest import approx

from simulator import InputError, OperationError, headway, run
from tests.feasible import feasible_scenario
from tests.invariants import assert_sound
from tests.railways import at, line, railway, train

MAIN = line({"A": 0, "B": 3000, "C": 6000})
DRAG = {"resistance": {"a_kn": 4, "c_kn_per_kmh2": 0.001}}
FASTEST = 3000 / 25 + 25 / 1.6 + 25 / 2


def trip(name, start, **keys):
    return train(name, ("A", None, start), ("B", start + 170, None), **keys)


def test_a_train_overrides_its_service_which_overrides_the_run():
    scenario = railway(
        MAIN,
        trip("1", 0, service="quick"),
        trip("2", 600, service="quick"),
        trip("3", 1200),
        driving=[{"train": "2", "strategy": "timed"}, {"service": "quick", "strategy": "fastest"}],
    )
    result = run(scenario, strategy="eco")
    times = [at(result, name, "B", "arrival_s") for name in "123"]
    assert times == approx([FASTEST, 770, 1370], abs=0.05)


def manual(*operations):
    driving = [{"strategy": "manual", "operations": list(operations)}]
    return railway(MAIN, trip("T", 0), driving=driving)


def test_manual_operations_follow_the_closed_form():
    # Notch 2 of 5 gains 0.32 m/s² over 400 m, to 16 m/s. Half a brake takes that to 8 m/s.
    result = run(
        manual(
            {"position_m": 80, "action": "power", "notch": 2},
            {"position_m": 480, "action": "coast"},
            {"position_m": 1280, "action": "hold"},
            {"position_m": 2080, "action": "brake", "notch": 1, "speed_kmh": 28.8},
        )
    )
    braking = (16**2 - 8**2) / (2 / 7)
    expected = 16 / 0.32 + 1600 / 16 + 8 * 7 + (1000 - braking - 32) / 8 + 8
    assert at(result, "T", "B", "arrival_s") == approx(expected, abs=0.05)


def test_limits_hold_whatever_the_operations():
    result = run(manual({"position_m": 100, "action": "power", "speed_kmh": 200}))
    assert at(result, "T", "B", "arrival_s") == approx(FASTEST, abs=0.05)


def test_operations_that_halt_the_train_or_use_a_missing_notch_are_refused():
    with pytest.raises(OperationError, match=r"T stalls at 131[23] m .* manual operations"):
        run(manual({"position_m": 1000, "action": "brake"}))
    with pytest.raises(InputError, match="no power notch 6"):
        run(manual({"position_m": 1000, "action": "power", "notch": 6}))


@pytest.mark.parametrize("strategy", ["eco", "headway"])
def test_a_checked_driver_drops_the_strategy_and_runs_fastest(strategy):
    scenario = railway(
        MAIN,
        train("L", ("A", None, 0), ("B", 170, 200), ("C", 370, None)),
        train("F", ("A", None, 200), ("B", 420, 440), ("C", 640, None)),
        stock=DRAG,
    )
    free = run(scenario, strategy=strategy)
    assert at(free, "F", "B", "arrival_s") == approx(420, abs=0.1)
    late = run(
        scenario | {"delays": [{"train": "L", "station": "B", "seconds": 400}]}, strategy=strategy
    )
    points = late["trajectory"].query("train == 'F' and distance_m < 3000")
    phases = points.phase.astype(str).tolist()
    assert "coast" not in phases[phases.index("stand") :]


def test_headway_driving_shortens_the_headway_into_a_station():
    main = line({"A": 0, "B": 1700, "C": 3400}, signals=range(100, 3400, 340))
    scenario = railway(
        main, train("T", ("A", None, 0), ("B", 108, 128), ("C", 200, None)), stock=DRAG
    )
    found = {
        strategy: headway(scenario, "T", strategy=strategy).summary["minimum_headway_s"]
        for strategy in ("timed", "eco", "headway")
    }
    assert found["headway"] < min(found["timed"], found["eco"]) - 1


@pytest.mark.parametrize("seed", range(6))
def test_every_strategy_and_moving_block_are_safe(seed):
    scenario = feasible_scenario(seed, trains=6)
    result = run(scenario, strategy=["eco", "headway"][seed % 2], seed=seed)
    assert_sound(result)
    assert_sound(run(scenario, signalling="moving", seed=seed, every_step=True))
