"""Drivers who use less than all of a vehicle's performance.

To the motion kernel such a driver is just a weaker vehicle under lower speed limits. Braking for a
signal or a speed limit is left alone, because the signalling's rules rely on it.
"""

from dataclasses import replace
from weakref import WeakKeyDictionary

from infrastructure.network.profiles import Profile, Steps
from rollingstock.dynamics.course import Course
from rollingstock.vehicle import Vehicle
from scenarios.schema.variation import RandomDriver

_made: WeakKeyDictionary[Course, dict[RandomDriver, Course]] = WeakKeyDictionary()


def driven_course(usual: Course, profile: Profile, driver: RandomDriver) -> Course:
    """The `usual` course over a profile, with this driver. Trains with one driver share it."""
    made = _made.setdefault(usual, {})
    if driver not in made:
        made[driver] = _build(profile, usual.vehicle, driver)
    return made[driver]


def _build(profile: Profile, vehicle: Vehicle, driver: RandomDriver) -> Course:
    power, speed = driver.power_percent / 100, driver.speed_percent / 100
    driven = replace(
        vehicle,
        max_speed=vehicle.max_speed * speed,
        max_force=vehicle.max_force * power,
        max_power=vehicle.max_power * power,
        tractive_effort=tuple((at, force * power) for at, force in vehicle.tractive_effort),
        stop_braking=vehicle.stop_braking * driver.braking_percent / 100,
    )
    limits = Steps(profile.limits.starts, tuple(limit * speed for limit in profile.limits.values))
    return Course.build(replace(profile, limits=limits), driven)
