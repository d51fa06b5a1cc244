"""Trains in one feeding section pass regenerated power to each other.

A braking train's power is of use only if another train on the same section draws power at that
moment. At each instant, over all trains in the section and in W:

    taken up = min(drawn, returned)
    wasted   = returned - taken up
    supplied = drawn - taken up

What is taken up is shared among the trains in proportion to their power. That is the rule on a
line with no `power_supply`, and so no voltages or losses. On the others the circuit decides.
"""

from dataclasses import dataclass

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.limits import POWER_FIGURES, check_size
from simulator.engines.supply.consumption import Consumption, Indices, Spans
from simulator.engines.supply.flow import Flow


@dataclass(frozen=True, eq=False)
class Feeding:
    seconds: Floats  # the start of each
    # The mean power, with a row for each feeding section and a column for each second:
    drawn: Floats
    returned: Floats
    taken_up: Floats
    supplied: Floats
    sections: dict[str, Floats]  # each section's energy: drawn, returned, taken_up and supply


def feed(used: Consumption, feeders: int, flow: Flow | None = None) -> Feeding:
    """`flow` is that of the lines with a `power_supply`."""
    count = len(used.visits)
    spans = used.spans(~flow.fed if flow else np.ones(count, bool))
    first, last = (spans.start.min(), spans.end.max()) if len(spans.start) else (0.0, 1.0)
    if flow:
        first, last = flow.seconds[0], flow.seconds[-1] + 1
    things = "figures of power (seconds × feeding sections)"
    mend = "Take a shorter period or fewer feeding sections, and check for very long delays"
    check_size(int(last - first) * max(feeders, 1), POWER_FIGURES, things, "timetable", mend)
    edges = np.arange(np.floor(first), np.ceil(last) + 1)
    powers = np.zeros((4, feeders, len(edges) - 1))
    exchanged = np.zeros(len(spans.start))  # what each span had from other trains, or gave to them
    for feeder in range(feeders):
        own = np.flatnonzero(spans.feeder == feeder)
        if len(own):
            powers[:3, feeder], exchanged[own] = _exchange(
                spans.start[own], spans.end[own], spans.power[own], edges
            )
    powers[3] = np.maximum(powers[0] - powers[2], 0.0)
    sections = _by_section(spans, exchanged, count)
    if flow:
        powers += flow.feeding
        sections = {name: joules + flow.accounts[name] for name, joules in sections.items()}
    return Feeding(edges[:-1], powers[0], powers[1], powers[2], powers[3], sections)


def _by_section(spans: Spans, exchanged: Floats, count: int) -> dict[str, Floats]:
    # Even bins gather what a section drew, and odd ones what it gave back.
    bins = 2 * spans.section + (spans.power < 0)
    (drawn, returned), (received, taken_up) = (
        np.bincount(bins, joules, 2 * count).reshape(-1, 2).T
        for joules in (np.abs(spans.power) * (spans.end - spans.start), exchanged)
    )
    supply = np.maximum(drawn - received, 0.0)
    return {"drawn": drawn, "returned": returned, "taken_up": taken_up, "supply": supply}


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
