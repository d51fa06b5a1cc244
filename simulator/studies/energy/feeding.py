"""Trains in one feeding section pass regenerated power to each other.

A braking train's power is of use only if another train on the same section draws power at that
moment. At each instant, over all trains in the section and in W:

    taken up = min(drawn, returned)
    wasted   = returned - taken up
    supplied = drawn - taken up

What is taken up is shared among the trains in proportion to their power. Voltages and losses in the
line are not modelled.
"""

from dataclasses import dataclass

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.limits import POWER_FIGURES, check_size
from simulator.studies.energy.consumption import Indices, Spans


@dataclass(frozen=True, eq=False)
class Feeding:
    seconds: Floats  # the start of each
    # The mean power, with a row for each feeding section and a column for each second:
    drawn: Floats
    returned: Floats
    taken_up: Floats
    exchanged: Floats  # for each span, the energy that it had from other trains or gave to them


def feed(spans: Spans, feeders: int) -> Feeding:
    first, last = (spans.start.min(), spans.end.max()) if len(spans.start) else (0.0, 1.0)
    things = "figures of power (seconds × feeding sections)"
    mend = "Take a shorter period or fewer feeding sections, and check for very long delays"
    check_size(int(last - first) * max(feeders, 1), POWER_FIGURES, things, "timetable", mend)
    edges = np.arange(np.floor(first), np.ceil(last) + 1)
    powers = np.zeros((3, feeders, len(edges) - 1))
    exchanged = np.zeros(len(spans.start))
    for feeder in range(feeders):
        own = np.flatnonzero(spans.feeder == feeder)
        if len(own):
            powers[:, feeder], exchanged[own] = _exchange(
                spans.start[own], spans.end[own], spans.power[own], edges
            )
    return Feeding(edges[:-1], powers[0], powers[1], powers[2], exchanged)


def _exchange(start: Floats, end: Floats, power: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """Drawn, returned and taken-up energy between the edges, and each span's part in the last."""
    # Most spans start as the one before ends, which makes one step of the two.
    loose = np.flatnonzero(np.append(end[:-1] != start[1:], True))
    times = np.concatenate((start, end[loose]))
    order = np.argsort(times, kind="stable")
    times = times[order]
    seconds = np.diff(times)
    drawn, returned = (_total(np.maximum(sign * power, 0.0), loose, order) for sign in (1, -1))
    taken_up = np.minimum(drawn, returned)
    energies = [
        np.diff(np.interp(edges, times, _area(p, seconds))) for p in (drawn, returned, taken_up)
    ]
    exchanged = np.zeros(len(power))
    if taken_up.any():
        for total, own in ((drawn, power > 0), (returned, power < 0)):
            share = _area(taken_up / np.maximum(total, 1e-9), seconds)
            shared = np.interp(end[own], times, share) - np.interp(start[own], times, share)
            exchanged[own] = np.abs(power[own]) * shared
    return np.array(energies), exchanged


def _total(power: Floats, loose: Indices, order: Indices) -> Floats:
    """The sum of the spans' powers after each step but the last."""
    ending = power.copy()
    ending[loose] = 0.0
    steps = np.concatenate((power[:1], power[1:] - ending[:-1], -power[loose]))
    total = np.cumsum(steps[order[:-1]])
    total[total < 1e-3] = 0.0  # what rounding leaves of steps that cancel
    return total


def _area(values: Floats, seconds: Floats) -> Floats:
    return np.append(0.0, np.cumsum(values * seconds))
