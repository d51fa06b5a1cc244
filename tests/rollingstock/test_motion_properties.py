"""What must hold for any train on any track, and the kernel against a plain reference."""

from math import inf, sqrt

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from infrastructure.network.profiles import Profile, Steps
from rollingstock.driving.strategies import fastest, timed
from rollingstock.dynamics.course import Course
from rollingstock.vehicle import Vehicle

LENGTH = 3000
# Round positions make changes coincide, which is where ties are.
places = st.integers(1, 29).map(lambda n: n * 100.0) | st.floats(1, LENGTH - 1)


def steps(values):
    return st.builds(
        lambda first, rest: Steps.of([(0.0, first), *rest]),
        values,
        st.lists(st.tuples(places, values), max_size=6),
    )


profiles = st.builds(
    Profile,
    steps(st.floats(5, 45)),
    steps(st.floats(-0.03, 0.03)),
    steps(st.sampled_from([0, 1 / 200, 1 / 900])),
)
vehicles = st.builds(
    Vehicle,
    id=st.just("any"),
    length=st.sampled_from([0.0, 100.0]) | st.floats(20, 700),
    mass=st.floats(1e5, 4e5),
    rotating_mass_factor=st.floats(1, 1.15),
    max_speed=st.floats(15, 45),
    max_force=st.floats(1.8e5, 3e5),
    max_power=st.just(inf) | st.floats(8e5, 5e6),
    resistance=st.tuples(st.floats(0, 6000), st.floats(0, 150), st.floats(0, 15)),
    stop_braking=st.sampled_from([0.5, 1.0]) | st.floats(0.3, 1.2),
    signal_braking=st.sampled_from([0.5, 1.0]) | st.floats(0.3, 1.2),
)


def under_train(steps, head, length):
    """(metres, value) for each step under a train."""
    pieces = list(steps.travelled(head - length, head))
    ends = [start for start, _ in pieces[1:]] + [length]
    return [(end - start, value) for (start, value), end in zip(pieces, ends, strict=True)]


def mean(steps, head, length):
    if length == 0:
        return steps.at(head)
    return sum(metres * value for metres, value in under_train(steps, head, length)) / length


def limit(profile, vehicle, head):
    under = under_train(profile.limits, head, vehicle.length)
    return min(vehicle.max_speed, *(value for _, value in under))


def grid(steps, vehicle, spacing):
    """Even positions, and every place where the head or the tail meets a change."""
    changes = [s + shift for each in steps for s in each.starts for shift in (0, vehicle.length)]
    return np.unique(np.clip([*np.arange(0, LENGTH + spacing, spacing), *changes], 0, LENGTH))


def reference_time(profile, vehicle):
    """A backward and a forward sweep in half-metre steps."""
    positions = grid((profile.limits, profile.gradients, profile.curvatures), vehicle, 0.5)
    runs = np.diff(positions).tolist()
    middles = ((positions[1:] + positions[:-1]) / 2).tolist()
    limits = [limit(profile, vehicle, middle) for middle in middles]
    allowed = [0.0] * len(positions)
    for_limits = inf
    for i in reversed(range(1, len(runs))):
        for_limits = min(
            limits[i], limits[i - 1], sqrt(for_limits**2 + 2 * vehicle.signal_braking * runs[i])
        )
        allowed[i] = min(for_limits, sqrt(2 * vehicle.stop_braking * (LENGTH - positions[i])))
    roeckl = {0: 0, 1 / 200: 0.5 / 170, 1 / 900: 0.65 / 845}
    bends = Steps(profile.curvatures.starts, tuple(roeckl[c] for c in profile.curvatures.values))
    a, b, c = vehicle.resistance
    speed = time = 0.0
    for run, middle, most in zip(runs, middles, allowed[1:], strict=True):
        slope = sum(mean(each, middle, vehicle.length) for each in (profile.gradients, bends))
        following = speed
        for _ in range(2):  # the second time, with the force at the mean speed
            usual = (speed + following) / 2
            force = min(vehicle.max_force, vehicle.max_power / max(usual, 1e-9))
            force -= a + b * usual + c * usual**2 + vehicle.mass * 9.81 * slope
            gain = 2 * run * force / (vehicle.mass * vehicle.rotating_mass_factor)
            following = min(sqrt(speed**2 + gain), most)
        time += 2 * run / (speed + following)
        speed = following
    return time


@settings(max_examples=15)
@given(profiles, vehicles)
def test_the_kernel_agrees_with_a_plain_reference(profile, vehicle):
    curve = fastest(Course.build(profile, vehicle), 0, LENGTH)
    assert curve.duration == approx(reference_time(profile, vehicle), abs=0.05)


@settings(max_examples=150)
@given(profiles, vehicles, st.floats(1, 1.4) | st.floats(1, 8))
def test_punctual_within_limits_and_in_balance(profile, vehicle, stretch):
    course = Course.build(profile, vehicle)
    duration = fastest(course, 0, LENGTH).duration * stretch
    curve = timed(course, 0, LENGTH, duration)
    assert curve.duration == approx(duration, abs=0.02)
    assert (curve.start, curve.end, curve.speed[0], curve.speed[-1]) == (0, LENGTH, 0, 0)
    assert (np.diff(curve.position) > 0).all()
    assert (np.diff(curve.time) >= 0).all()

    middles = (curve.position[1:] + curve.position[:-1]) / 2
    limits = np.array([limit(profile, vehicle, middle) for middle in middles])
    real = np.diff(curve.position) > 1e-6
    assert (np.maximum(curve.speed[1:], curve.speed[:-1]) <= limits + 1e-6)[real].all()

    positions = grid([profile.gradients], vehicle, LENGTH)
    slopes = [
        mean(profile.gradients, s, vehicle.length) for s in positions[1:] / 2 + positions[:-1] / 2
    ]
    climb = vehicle.mass * 9.81 * np.dot(slopes, np.diff(positions))
    traction, braking, resistance = curve.work_between(0, LENGTH)
    assert traction == approx(resistance + braking + climb, abs=1e-6 * (traction + braking))

    # The balance alone could hide an error in the resistance, so that is summed separately.
    if set(profile.curvatures.values) == {0}:
        speeds = np.sqrt((curve.speed[1:] ** 2 + curve.speed[:-1] ** 2) / 2)
        drag = np.polyval(vehicle.resistance[::-1], speeds) @ np.diff(curve.position)
        assert resistance == approx(drag, abs=1e-4 * (traction + braking))

    kept = curve.thinned(0.15)
    drawn = np.interp(curve.position, curve.position[kept], curve.speed[kept])
    assert drawn == approx(curve.speed, abs=0.1501)


@settings(max_examples=200)
@given(profiles, vehicles, places, st.sampled_from([0.0, 12.5]) | st.floats(1, 30), st.floats(0, 1))
def test_braking_from_the_first_excess_keeps_a_restriction(profile, vehicle, place, speed, share):
    course, braking = Course.build(profile, vehicle), vehicle.signal_braking
    free = fastest(course, 0, LENGTH)
    excess = min(free.first_excess(0, place, speed, braking), LENGTH)
    whole = fastest(course, 0, LENGTH, restrictions=[(place, speed)])
    assert whole.first_excess(0, place, speed, braking) == inf
    assert whole.end == (LENGTH if speed else place)
    assert whole.time_at(excess) == approx(free.time_at(excess), abs=0.02)

    # A curve taken up again from any of its states goes on as before.
    position, moving = whole.state_at(share * whole.duration)
    rest = fastest(course, position, LENGTH, speed=moving, restrictions=[(place, speed)])
    assert rest.first_excess(0, place, speed, braking) == inf
    assert rest.duration == approx((1 - share) * whole.duration, abs=0.05)
