"""The least-energy run and the sharing of a margin, against closed forms and a linear programme."""

from dataclasses import replace
from itertools import pairwise
from math import inf, sqrt

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import simulator
from infrastructure.base.errors import InputError
from infrastructure.base.units import KWH
from infrastructure.network.profiles import Profile, Steps
from rollingstock.driving.eco import eco, net_energy
from rollingstock.driving.eco.allowances import share_allowance
from rollingstock.driving.strategies import fastest, timed
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import PHASES
from rollingstock.vehicle import Vehicle
from tests.rollingstock.least_energy import least_energy

UNIT = Vehicle(
    id="unit",
    length=150,
    mass=3e5,
    rotating_mass_factor=1.06,
    max_speed=40,
    max_force=2.2e5,
    max_power=3e6,
    resistance=(4000, 50, 8),
    stop_braking=0.7,
    signal_braking=0.5,
)
IDEAL = replace(UNIT, max_power=inf, resistance=(0, 0, 0), signal_braking=0.7)
FREIGHT = replace(UNIT, length=500, mass=1.8e6, max_force=4e5, resistance=(27000, 0, 40))
TABLED = replace(UNIT, max_acceleration=0.5, tractive_effort=((0, 2e5), (10, 1.5e5), (30, 4e4)))
ZERO = Steps.of([(0.0, 0.0)])
LEVEL = Profile(Steps.of([(0.0, 40.0)]), ZERO, ZERO)


def hilly(seed, vehicle, length=6000):
    rng = np.random.default_rng(seed)

    def steps(low, high, count):
        starts = [0.0, *np.sort(rng.uniform(0, length, count))]
        return Steps.of([(start, rng.uniform(low, high)) for start in starts])

    return Course.build(Profile(steps(12, 40, 4), steps(-0.018, 0.018, 9), ZERO), vehicle)


@pytest.mark.parametrize("duration", [140, 200, 800])
def test_without_resistance_it_powers_to_the_least_speed_that_is_on_time(duration):
    inertia = 3e5 * 1.06
    lost = (inertia / 2.2e5 + 1 / 0.7) / 2  # duration = 3000 / v + lost · v
    speed = (duration - sqrt(duration**2 - 4 * lost * 3000)) / (2 * lost)
    run = eco(Course.build(LEVEL, IDEAL), 0, 3000, duration)
    assert run.traction[-1] == approx(inertia * speed**2 / 2, rel=1e-3)


def test_on_the_level_it_brakes_at_the_speed_that_theory_gives():
    run = eco(Course.build(LEVEL, UNIT), 0, 30_000, 1200)
    changes = np.flatnonzero(np.diff(run.phase)) + 1
    assert [PHASES[run.phase[i]] for i in (0, *changes)] == ["power", "hold", "coast", "brake"]
    held, _, braking = run.speed[changes]
    # The Hamiltonian is the same while holding and where braking begins.
    price = held**2 * (50 + 16 * held)
    assert braking == approx(price / (4000 + 50 * held + 8 * held**2 + price / held), rel=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_it_matches_a_linear_programme_on_hilly_lines(seed):
    course = hilly(seed, (UNIT, IDEAL, FREIGHT, UNIT)[seed % 4])
    speed, regeneration = (0, 0, 8)[seed % 3], (0, 0.7)[seed // 4]
    duration = fastest(course, 0, 6000, speed=speed).duration * (1.03, 1.1, 1.3)[seed % 3]
    run = eco(course, 0, 6000, duration, speed=speed, regeneration=regeneration)
    least = least_energy(course, run, regeneration)
    assert net_energy(run, regeneration) == approx(least, abs=0.005 * abs(least) + 0.1 * KWH)


@pytest.mark.parametrize("seed", range(12))
def test_every_margin_is_kept_and_energy_never_rises_with_time(seed):
    course = hilly(seed, (UNIT, IDEAL, FREIGHT, TABLED)[seed % 4])
    quickest = fastest(course, 0, 6000, payload=2e4)
    before = quickest.traction[-1]
    for margin in (0.001, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 1, 5):
        duration = quickest.duration * (1 + margin)
        run = eco(course, 0, 6000, duration, payload=2e4)
        assert run.duration == approx(duration, abs=0.02)
        assert (run.end, run.speed[-1]) == (6000, 0)
        assert run.traction[-1] <= timed(course, 0, 6000, duration, payload=2e4).traction[-1]
        if margin <= 0.3:
            assert run.traction[-1] <= before
            assert run.notch_changes <= quickest.notch_changes + 10
        before = run.traction[-1]


def test_too_short_a_time_or_no_distance_gives_the_fastest_run():
    course = hilly(0, UNIT)
    assert eco(course, 0, 6000, 10).duration == fastest(course, 0, 6000).duration
    assert eco(course, 100, 100, 10).duration == 0


def test_a_train_that_can_roll_all_the_way_draws_next_to_nothing_however_long_it_has():
    run = eco(Course.build(LEVEL, UNIT), 0, 3000, 900, speed=30)
    assert run.duration == approx(900, abs=0.02)
    assert run.traction[-1] < 0.01 * KWH


@pytest.mark.parametrize("regeneration", [0, 0.7])
def test_no_exchange_of_seconds_between_legs_saves_energy(regeneration):
    course, stops = hilly(3, UNIT, 9000), (0, 1200, 5500, 9000)
    legs = list(pairwise(stops))
    total = 1.12 * sum(fastest(course, *leg).duration for leg in legs)
    times = np.array(share_allowance(course, stops, total, regeneration=regeneration))
    assert times.sum() == approx(total)

    def energy(times):
        runs = (
            eco(course, *leg, time, regeneration=regeneration)
            for leg, time in zip(legs, times, strict=True)
        )
        return sum(net_energy(run, regeneration) for run in runs)

    for exchange in ((4, -4, 0), (0, 4, -4), (4, 0, -4)):
        assert energy(times) < min(energy(times + exchange), energy(times - exchange))


def test_equal_legs_share_equally_and_none_gets_less_than_its_fastest():
    course = Course.build(LEVEL, UNIT)
    assert share_allowance(course, (0, 2000, 2000, 4000), 300) == approx([150, 0, 150])
    assert share_allowance(course, (0, 2000), 10) == [fastest(course, 0, 2000).duration]
    assert share_allowance(course, (0,), 10) == []


def test_it_reaches_the_optimum_of_ttobench(shared):
    folder = shared / "data" / "ttobench"
    for row in pd.read_csv(folder / "expected.csv").itertuples():
        files = folder / row.track, folder / "NL_Intercity_VIRM6.json"
        options = {"to_stop": row.to_stop, "strategy": "eco", "time_s": row.time_s}
        plain = simulator.curve(*files, **options).summary
        assert plain["running_time_s"] == approx(row.time_s, abs=0.02)
        assert plain["traction_energy_kwh"] == approx(row.least_traction_energy_kwh, rel=0.01)
        regained = simulator.curve(*files, **options, regeneration=0.7).summary
        assert regained["net_energy_kwh"] < plain["net_energy_kwh"] == plain["traction_energy_kwh"]


@pytest.mark.parametrize("share", [-0.1, 70, float("nan")])
def test_regeneration_must_be_a_share(share):
    with pytest.raises(InputError, match=r"^regeneration: "):
        simulator.curve("path.json", "train.json", regeneration=share)
