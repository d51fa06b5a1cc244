"""Trains under ETCS and ATC, under a mix of systems, with routes to set and points to lock."""

import random
from pathlib import Path

import numpy as np
import pytest
import yaml
from pytest import approx

import railmicro
from tests.feasible import feasible_scenario
from tests.invariants import assert_no_shared_section
from tests.railways import DOWN_LOOP, at, line, railway, train
from tests.signalling.test_braking import GAMMA
from tests.studies.test_headway import hindered, one_train

SPEED, LENGTH, LAG, RADIO = 25.0, 160, 2.5, 2.0
LAMBDA = {"brake_position": "passenger_p", "brake_percentage": 150}


def plain(**keys):
    main = line({"A": 0, "B": 9000}, signals=range(500, 9000, 500), **keys)
    return railway(main, train("T", ("A", None, 0), ("B", 400, None)), stock={"etcs": GAMMA})


def cruising(result, low=2400, high=6100):
    signals = result["signals"]
    return signals[signals.distance_m.between(low, high)].headway_s.to_numpy()


def test_the_headway_starts_at_the_indication_or_at_the_pattern():
    result = railmicro.headway(plain(), "T", signalling="etcs2")
    fast = plain()
    fast["rolling_stock"][0]["signal_braking_kmh_per_s"] = 3.6
    indication = SPEED**2 / 2 + (2.5 + 4 + 5) * SPEED
    found = cruising(railmicro.headway(fast, "T", signalling="etcs2"))
    assert found == approx((500 + LENGTH + indication) / SPEED + LAG + RADIO, abs=0.02)
    pattern = SPEED**2 / (2 * 0.5) + SPEED
    found = cruising(railmicro.headway(plain(), "T", signalling="atc"))
    assert found == approx((500 + LENGTH + pattern) / SPEED + LAG, abs=0.02)
    assert list(result.summary["by_signalling"]) == ["fixed", "moving", "etcs2", "atc"]


def test_each_stretch_has_the_headway_of_its_own_system():
    stretches = [{"from_m": 4200, "system": "atc", "change_s": 4}]
    mixed = railmicro.headway(plain(signalling_stretches=stretches), "T")
    assert mixed.summary["signalling"] == "mixed"
    lineside = cruising(railmicro.headway(plain(), "T"), 2400, 3600)
    assert cruising(mixed, 2400, 3600) == approx(lineside)
    cab = cruising(railmicro.headway(plain(), "T", signalling="atc"), 4900, 6100)
    assert cruising(mixed, 4900, 6100) == approx(cab + 3)


def test_stock_without_etcs_is_left_out_of_the_comparison_and_refused_in_a_run():
    scenario = plain()
    del scenario["rolling_stock"][0]["etcs"]
    compared = railmicro.headway(scenario, "T", signalling="atc").summary["by_signalling"]
    assert list(compared) == ["fixed", "moving", "atc"]
    with pytest.raises(railmicro.InputError, match="'emu' has no etcs"):
        railmicro.run(scenario, signalling="etcs2")


def signalled(scenario, system, rng):
    """A random railway under one system, or with a random system on each stretch."""
    stock = [each | {"etcs": rng.choice([GAMMA, LAMBDA])} for each in scenario["rolling_stock"]]
    settings = scenario.get("signalling", {}) | {
        "route_setting_s": rng.choice([0, 6]),
        "overlap_m": rng.choice([0, 50, 200]),
        "overlap_locks_points": rng.random() < 0.5,
        "etcs": {"release_speed_kmh": rng.choice([None, 20])},
    }
    lines = scenario["lines"]
    if system == "mixed":
        systems = ["fixed", "etcs2", "atc", "moving"]
        stretches = [{"from_m": m, "system": rng.choice(systems)} for m in range(700, 20_000, 1900)]
        lines = [each | {"signalling_stretches": stretches} for each in lines]
    else:
        settings["system"] = system
    return scenario | {"rolling_stock": stock, "signalling": settings, "lines": lines}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("system", ["fixed", "moving", "etcs2", "atc", "mixed"])
def test_the_headway_is_the_least_gap_that_leaves_a_follower_unhindered(system, seed):
    scenario = signalled(one_train(seed), system, random.Random(seed))
    gap = railmicro.headway(scenario, "T0").summary["minimum_headway_s"]
    assert not hindered(scenario, "T0", "T0", gap + 0.125, strategy="fastest")
    assert hindered(scenario, "T0", "T0", gap - 0.875, strategy="fastest")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("system", ["etcs2", "atc", "mixed"])
def test_the_engines_agree(system, seed):
    scenario = feasible_scenario(seed, trains=8, delays=False)
    scenario = signalled(scenario, system, random.Random(seed))
    simulated, predicted = railmicro.run(scenario), railmicro.predict(scenario, level="block")
    assert_no_shared_section(simulated)
    assert (simulated["events"].arrival_s - predicted["events"].arrival_s).abs().mean() < 0.5


def queue(seed):
    """A train that closes up on one that stands at B, on random gradients and a lower limit."""
    rng = random.Random(seed)
    signals = sorted({4300, *rng.sample(range(400, 3800, 100), 7)})
    main = line({"A": 0, "B": 4000, "C": 6000}, signals=signals)
    main["gradients"] = [
        {"from_m": m, "permille": rng.uniform(-20, 20)} for m in range(0, 6000, 700)
    ]
    main["speed_limits"].append({"from_m": 5200, "speed_kmh": 40})
    scenario = railway(
        main,
        train("1", ("A", None, 0), ("B", 200, rng.uniform(220, 450)), ("C", 500, None)),
        train("2", ("A", None, 30), ("B", 700, 720), ("C", 900, None)),
        stock={"etcs": rng.choice([GAMMA, LAMBDA]), "signal_braking_kmh_per_s": 3.6},
        signalling={"system": "etcs2", "overlap_m": rng.choice([0, 50])},
    )
    return scenario, signals


@pytest.mark.parametrize("seed", range(6))
def test_a_train_keeps_to_the_permitted_curve_and_so_never_meets_an_intervention(seed):
    scenario, signals = queue(seed)
    result = railmicro.run(scenario, strategy="fastest")
    points = result["trajectory"].query("train == '2'")
    heads = points.distance_m + LENGTH / 2
    freed = result["blocking"].query("train == '1'").set_index("signal").end_s

    def room(among, curve, target_m, *target_kmh):
        table = railmicro.braking(scenario, "emu", target_m, *target_kmh)["curves"]
        table = table[table.curve == curve]
        squares = points.speed_kmh[among] ** 2
        needed = np.interp(squares, table.speed_kmh**2, table.distance_before_target_m)
        return (target_m - heads[among] - needed).to_numpy()

    release = railmicro.braking(scenario, "emu", 1000).summary["release_speed_kmh"]
    nearest = []
    for signal in signals:
        at_stop = points.time_s < freed[f"S{signal}"] + LAG + RADIO
        assert (room(at_stop & (points.speed_kmh > 1.01), "EBI", signal) > 0).all()
        above_release = at_stop & (points.speed_kmh > release + 4)
        nearest.append(room(above_release, "Permitted", signal).min(initial=np.inf))
    assert -0.5 < min(nearest) < 3
    assert -0.5 < room(points.speed_kmh > 40.01, "Permitted", 5200, 40).min() < 30


@pytest.mark.parametrize("seed", range(3))
def test_a_train_under_atc_stays_below_its_pattern(seed):
    """On the level, the pattern is v² / 2b + v t before the occupied block: 1 m/s² after 1 s."""
    scenario, signals = queue(seed)
    del scenario["lines"][0]["gradients"]
    result = railmicro.run(scenario | {"signalling": {"system": "atc"}}, strategy="fastest")
    points = result["trajectory"].query("train == '2' and speed_kmh > 5.01")
    speeds = points.speed_kmh / 3.6
    reach = points.distance_m + LENGTH / 2 + speeds**2 / 2 + speeds
    freed = result["blocking"].query("train == '1'").set_index("signal").end_s
    room = [s - reach[points.time_s < freed[f"S{s}"] + LAG].max() for s in signals]
    assert -0.5 < np.nanmin(room) < 3


def test_only_a_route_over_points_takes_time_to_set():
    def headways(seconds):
        main = line({"A": 0, "B": 3000, "C": 6000}, platforms={"B": DOWN_LOOP})
        calls = train("T", ("A", None, 0), ("C", 400, None))
        scenario = railway(main, calls, signalling={"system": "atc", "route_setting_s": seconds})
        return railmicro.headway(scenario, "T")["signals"].set_index("id").headway_s

    longer = headways(9) - headways(0)
    assert longer[["A-B 3", "B down home", "B down starter"]].tolist() == approx([0, 9, 9])


@pytest.mark.parametrize("order", ["planned", "first-come"])
def test_with_overlaps_that_lock_points_one_train_waits_outside_the_loop(order):
    path = Path(__file__).parents[1] / "faults/overlap-ignored-at-loop/scenario.yaml"
    scenario = yaml.safe_load(path.read_text())

    def arrivals(study, **signalling):
        result = study(scenario | {"signalling": signalling, "order": order})
        return sorted(at(result, name, "B", "arrival_s") for name in "DU")

    first, second = arrivals(railmicro.run, overlap_m=300)
    assert first == approx(second)
    assert arrivals(railmicro.run, overlap_locks_points=True) == approx([first, second])
    locking = {"overlap_m": 300, "overlap_locks_points": True}
    first, second = arrivals(railmicro.run, **locking)
    assert second > first + 15
    predicted = arrivals(lambda given: railmicro.predict(given, level="block"), **locking)
    assert predicted == approx([first, second], abs=0.1)
