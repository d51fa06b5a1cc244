"""Running curves against closed forms."""

import pickle
from collections import deque
from dataclasses import replace
from math import atanh, cosh, inf, log, sqrt

import numpy as np
import pytest
from pytest import approx

from infrastructure.base.errors import StallError
from infrastructure.network.profiles import Profile, Steps
from rollingstock.driving.strategies import Instruction, drive, fastest, timed
from rollingstock.dynamics.course import Course, weak_brakes
from rollingstock.dynamics.curve import PHASES
from rollingstock.vehicle import Vehicle

# Accelerates at 0.8 m/s², against no resistance.
IDEAL = Vehicle(
    id="ideal",
    length=160,
    mass=250e3,
    max_speed=110 / 3.6,
    max_force=200e3,
    stop_braking=1.0,
    signal_braking=0.5,
)
EMU = replace(
    IDEAL,
    rotating_mass_factor=1.08,
    max_force=225e3,
    max_power=2600e3,
    resistance=(3000, 30 * 3.6, 0.7 * 3.6**2),
    stop_braking=3 / 3.6,
    signal_braking=2 / 3.6,
)
HILLS = [(0, 0), (800, 0.025), (2500, -0.02), (4700, 0.012), (6000, -0.03), (7000, 0.004)]


def course(vehicle=IDEAL, limits=((0, 25),), gradients=((0, 0),), curvatures=((0, 0),)):
    return Course.build(Profile(*map(Steps.of, (limits, gradients, curvatures))), vehicle)


def phases(curve):
    changes = np.flatnonzero(np.diff(curve.phase, prepend=-1))
    return [PHASES[phase] for phase in curve.phase[changes]]


def test_power_hold_and_brake():
    curve = fastest(course(), -300, 7500)
    assert curve.duration == approx(7800 / 25 + 25 / 1.6 + 25 / 2, abs=1e-9)
    assert phases(curve) == ["power", "hold", "brake"]
    assert curve.notch_changes == 2
    assert curve.work_between(-inf, inf) == approx((250e3 * 625 / 2, 250e3 * 625 / 2, 0), abs=1e-3)
    assert curve.work_between(-290, -190)[0] == approx(200e3 * 100)


def test_look_ups_are_exact_and_clamped():
    curve = fastest(course(), 0, 7800)
    assert curve.times_at(np.array([-5, 10, 7798, 9000])) == approx([0, 5, 338.125, 340.125])
    assert curve.time_at(40) == approx(10)
    assert curve.state_at(10) == approx((40, 8))
    assert curve.state_at(-1) == (0, 0)
    assert curve.state_at(1e6) == (7800, 0)


def test_commuter_train_over_1600_m():
    assert fastest(course(EMU, [(0, 100 / 3.6)]), 0, 1600).duration == approx(94.3, abs=0.05)


def test_air_resistance():
    drag = 300.0
    curve = fastest(course(replace(IDEAL, resistance=(0, 0, drag))), 0, 5000)
    balancing = sqrt(200e3 / drag)
    scale = 250e3 / (drag * balancing)
    time = scale * atanh(20 / balancing)
    assert curve.state_at(time) == approx((balancing * scale * log(cosh(time / scale)), 20), 1e-3)


def test_a_table_is_linear_between_its_rows():
    tabled = replace(IDEAL, max_force=inf, tractive_effort=((0, 200e3), (10, 150e3), (40, 0)))
    # dv/dt = 0.8·(1 − v/40)
    assert fastest(course(tabled), 0, 5000).state_at(50 * log(2))[1] == approx(20, abs=0.01)


def test_payload_and_a_limit_on_acceleration():
    assert fastest(course(), 0, 5000, payload=250e3).state_at(10) == approx((20, 4))
    gentle = course(replace(IDEAL, max_acceleration=0.4))
    assert fastest(gentle, 0, 5000).state_at(10) == approx((20, 4))


@pytest.mark.parametrize(("radius", "permille"), [(705, 1.0), (-280, 2.0)])
def test_curves_resist_as_roeckl_says(radius, permille):
    curve = fastest(course(curvatures=[(0, 1 / radius)]), 0, 2000)
    assert curve.resistance[-1] == approx(250e3 * 9.81 * permille / 1000 * 2000)


def test_a_limit_holds_until_the_tail_has_left_it():
    long = course(replace(IDEAL, length=400), [(0, 40 / 3.6), (1000, 100 / 3.6)])
    curve = fastest(long, 400, 4000)
    assert long.limit_steps().starts[1:] == (1400,)
    assert curve.speed[curve.position <= 1400].max() == approx(40 / 3.6)
    assert curve.state_at(curve.time_at(1400) + 1)[1] == approx(40 / 3.6 + 0.8)


def test_the_gradient_is_the_mean_under_the_train():
    curve = fastest(course(gradients=[(0, 0), (1000, 0.01)]), 0, 5000)
    # With half the train on the slope its centre of mass has risen by 0.8 m / 4.
    assert curve.work_between(1000, 1080)[0] == approx(250e3 * 9.81 * 0.2)


def test_a_weak_train_stalls_where_its_speed_is_spent():
    weak = course(replace(IDEAL, length=0, max_force=50e3), gradients=[(0, 0), (500, 0.035)])
    with pytest.raises(StallError, match="ideal stalls at 600 m"):
        fastest(weak, 600, 5000)
    with pytest.raises(StallError) as caught:
        fastest(weak, 0, 5000)
    position = pickle.loads(pickle.dumps(caught.value)).position
    assert position == approx(500 + 0.2 * 500 / (9.81 * 0.035 - 0.2))


def test_weak_brakes():
    weak = replace(IDEAL, signal_braking=0.3)
    fall = Profile(gradients=Steps.of([(0, -0.02), (900, -0.04), (2000, 0)]))
    dip = Profile(gradients=Steps.of([(0, 0), (900, -0.04), (950, 0)]))
    assert weak_brakes(fall, weak) == (900, -0.04)
    assert weak_brakes(fall, weak, 0, 800) is None
    assert weak_brakes(fall, weak, 2200, 3000) is None
    assert weak_brakes(fall, IDEAL) is None
    assert weak_brakes(dip, weak) is None


def test_half_the_step_changes_nothing():
    hilly = course(EMU, [(0, 30), (3000, 12), (3400, 28)], HILLS)
    for run in (
        lambda step: fastest(hilly, 0, 9000, step=step),
        lambda step: timed(hilly, 0, 9000, 480, step=step),
    ):
        whole, half = run(20), run(10)
        assert phases(whole) == phases(half)
        assert half.times_at(whole.position) == approx(whole.time, abs=0.05)


def test_restrictions():
    flat = course()
    halted = fastest(flat, 0, 5000, speed=25, restrictions=[(2000, 0)])
    assert (halted.end, halted.speed[-1]) == (2000, 0)
    assert halted.duration == approx(2000 / 25 + 25)
    assert fastest(flat, 0, 5000, restrictions=[(-50, 10)]).speed.max() == approx(10)
    beyond = fastest(flat, 0, 5000, restrictions=[(5100, 0)])
    assert beyond.state_at(beyond.time_at(4700))[1] == approx(20)
    assert beyond.end == 5000
    nowhere = fastest(flat, 70, 5000, restrictions=[(70, 0)])
    assert (nowhere.end, nowhere.duration, nowhere.notch_changes) == (70, 0, 0)
    assert nowhere.state_at(3) == (70, 0)
    assert list(nowhere.thinned()) == [0]


def test_a_start_above_the_envelope():
    assert fastest(course(), 0, 5000, speed=25 + 1e-6).speed[0] == 25
    slowing = fastest(course(), 0, 5000, speed=25, restrictions=[(0, 10)])
    assert slowing.state_at(30) == approx((525, 10))
    assert fastest(course(), 0, 100, speed=20).duration == approx(10)


def test_first_excess():
    curve = fastest(course(), 0, 5000)
    assert curve.first_excess(0, 3000, 0, 0.5) == approx(3000 - 625)
    assert curve.first_excess(2900, 3000, 0, 0.5) == 2900
    assert curve.first_excess(0, 10, 12, 0.5) == approx(90)
    assert curve.first_excess(0, 5000, 0, 1.0) == inf
    assert curve.first_excess(0, 0, 25, 0.5) == inf


def test_a_plan_is_followed():
    plan = [
        Instruction(0, traction=0.5),
        Instruction(500, floor=0),
        Instruction(1000, top=10, braking=0.25),
    ]
    curve = drive(course(), 0, 3000, plan)
    assert phases(curve) == ["power", "coast", "brake", "hold", "brake"]
    assert curve.duration == approx(50 + 25 + 40 + 135 + 10)


@pytest.mark.parametrize("vehicle", [IDEAL, EMU])
def test_margins_on_a_hilly_line_converge_and_save_energy(vehicle):
    hilly = course(vehicle, [(0, 30), (3000, 12), (3400, 28)], HILLS)
    times = fastest(hilly, 0, 9000).duration * np.linspace(1, 1.3, 61)
    curves = [timed(hilly, 0, 9000, time) for time in times]
    assert [curve.duration for curve in curves] == approx(times, abs=0.02)
    energies = np.array([curve.traction[-1] for curve in curves])
    assert (np.diff(energies) <= 1e-6 * energies[0]).all()
    assert energies[-1] < 0.9 * energies[0]


@pytest.mark.parametrize("speed", [0, 20])
@pytest.mark.parametrize("gradient", [0, -0.03, 0.03])
def test_twenty_minutes_for_a_kilometre(speed, gradient):
    slope = course(EMU, gradients=[(0, gradient)])
    assert timed(slope, 0, 1000, 1200, speed=speed).duration == approx(1200, abs=0.02)


def test_times_that_cannot_be_kept():
    assert timed(course(), 0, 7800, 100).duration == approx(340.125)
    # Already on the braking curve, so there is no slower way.
    assert timed(course(), 0, 200, 500, speed=20).duration == approx(20)
    # The hill can only be rushed, so the slowest run is the one that just crests it.
    hill = course(
        replace(IDEAL, length=0, max_force=50e3), gradients=[(0, 0), (900, 0.035), (1200, 0)]
    )
    slowest = timed(hill, 0, 2000, 1e5)
    assert slowest.end == 2000
    assert slowest.state_at(slowest.time_at(1200))[1] < 0.1


def test_a_mark_is_timed_and_the_rest_is_fastest():
    flat = course(EMU)
    curve = timed(flat, 0, 5000, 200, waypoint=2000)
    assert curve.time_at(2000) == approx(200, abs=0.02)
    rest = fastest(flat, 2000, 5000, speed=curve.state_at(curve.time_at(2000))[1])
    assert curve.duration == approx(200 + rest.duration, abs=0.02)


def test_a_long_curve_that_gave_up_its_points_gives_the_same_again(monkeypatch):
    monkeypatch.setattr("rollingstock.dynamics.long_curve._KEPT", 0)
    monkeypatch.setattr("rollingstock.dynamics.long_curve._holding", deque())
    curve = fastest(course(), 0, 20_000)
    assert curve.duration == approx(20_000 / 25 + 25 / 1.6 + 25 / 2)
    assert curve.points is not curve.points
    assert curve.time_at(10_000) == approx(10_000 / 25 + 25 / 1.6)
    assert pickle.loads(pickle.dumps(curve)).time[-1] == curve.duration
