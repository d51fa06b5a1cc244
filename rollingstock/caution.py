"""The course of a train that is planned to run in with its starting signal at stop.

A train that waits at a station for another to cross or overtake meets restrictive aspects on its
way in, every day. Its timetable allows for that, and its driver expects it. So the speeds that
those aspects demand become limits of its course. Every driving strategy then plans a run that the
signals do not check, and the train needs nothing beyond its starting signal until it leaves.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from infrastructure.base.records import Records
from infrastructure.track.blocks import Blocks
from rollingstock.dynamics.course import Course

_UNDER = 0.99  # the share of an aspect's speed that is planned, so that a tie is not a check
_CRAWL = 0.05  # m/s; no limit is lower
_SHORT_OF_STOP = 0.002  # m
# Distances before the stop, in m. A braking curve loses about the same speed between any two.
_STEPS = 0.5 * np.arange(150.0) ** 2


def with_signal_at_stop(course: Course, blocks: Blocks, start: int, stop: int) -> Course:
    """The course, slowed between two stops of the path for the starting signal at the second."""
    starter, targets = blocks.starters[stop], blocks.rules.targets
    if not starter:
        return course
    begins, ends = blocks.stations[start], blocks.stations[stop]
    signals = range(max(starter - blocks.rules.proceed + 1, 1), starter + 1)
    limits = [
        (max(position, begins), max(speed * _UNDER, _CRAWL))
        for signal in signals
        if starter - signal < blocks.best_aspects[signal]
        for position, speed in _limits(
            targets[signal, starter - signal], ends - _SHORT_OF_STOP, course.vehicle.signal_braking
        )
    ]
    return course.slowed(limits, ends)


def _limits(target: Records, stop: float, usual_rate: float) -> Iterator[tuple[float, float]]:
    """(position, speed): limits that keep a train under one target's curves as far as `stop`."""
    own, curve = target[0], target[1:][np.isfinite(target["speed"][1:])]
    if own["speed"] == inf:
        return
    last = min(float(own["position"]), stop)
    places = last - _STEPS
    speeds = np.sqrt(own["speed"] ** 2 + 2 * own["braking"] * (own["position"] - places))
    if own["braking"] >= usual_rate:  # a train brakes for a limit at just this rate
        yield last, float(speeds[0])
    else:
        yield from zip(places[1:].tolist(), speeds[:-1].tolist(), strict=True)
    if len(curve):  # under cab signalling, the driver is told to brake at the indication
        places, rising = stop - _STEPS, curve[::-1]
        squares = np.interp(places, rising["indication"], rising["speed"] ** 2, left=inf)
        yield from zip(places[1:].tolist(), np.sqrt(squares[:-1]).tolist(), strict=True)
