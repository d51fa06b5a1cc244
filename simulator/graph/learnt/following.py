"""The longest path: how trains hold each other up, beyond what their own weights allow for.

    time = max(the train's last event + the step's weight,
               the leader's time on the step + the step's headway,
               the arrival of the unit's last train + the turnaround)

The leader is the train that enters the step before, whatever the plan says. Every arc therefore
points forwards in time, and no cycle can form. Arcs are relaxed for all moments at once, in rounds,
until none moves a time.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from infrastructure.base.kernels import Floats
from simulator.graph.learnt.cases import Cases
from simulator.graph.learnt.day import Indices

# For the first event of a train: the last event of its unit's train before, and the turnaround.
Turnarounds = Mapping[int, tuple[int, float]]

_BLOCKS_UNTIL_S = 600.0  # a train that is more overdue may have been put aside, or have gone unseen


class Arcs(NamedTuple):
    """Between cases. No two have one target."""

    source: Indices
    target: Indices
    weight: Floats


def longest_path(
    cases: Cases, own: Floats, headways: Floats, overdue: Floats, turnarounds: Turnarounds
) -> tuple[Floats, Arcs]:
    """Each case's time, and the arcs between trains. `own` are the times without those arcs."""
    units = _unit_arcs(cases, turnarounds)
    times = _relaxed(cases, own, units)
    headway = headways[cases.event]
    entered = np.where(cases.depth > 0, np.roll(times, 1), cases.day.actual[cases.anchor])
    kept_apart = cases.near & (headway > 0) & (overdue < _BLOCKS_UNTIL_S)
    leader, _ = cases.neighbours(entered, kept_apart & ~cases.day.starts[cases.event])
    led = np.flatnonzero(leader >= 0)
    led = led[entered[leader[led]] < entered[led]]
    both = zip(units, (leader[led], led, headway[led]), strict=True)
    joined: list[Any] = [np.concatenate(each) for each in both]
    arcs = Arcs(*joined)
    return _relaxed(cases, own, arcs), arcs


def _unit_arcs(cases: Cases, turnarounds: Turnarounds) -> Arcs:
    count = len(cases.day.planned)
    sources, weights = np.full(count, -1), np.zeros(count)
    for event, (source, seconds) in turnarounds.items():
        sources[event], weights[event] = source, seconds
    target = np.flatnonzero(sources[cases.event] >= 0)
    keys = cases.moment * count + cases.event  # in rising order
    wanted = cases.moment[target] * count + sources[cases.event[target]]
    source_case = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    to_come = keys[source_case] == wanted
    return Arcs(source_case[to_come], target[to_come], weights[cases.event[target[to_come]]])


def _relaxed(cases: Cases, own: Floats, arcs: Arcs) -> Floats:
    held = np.zeros(len(own))  # how much later than its own time each case is
    while True:
        asked = own[arcs.source] + held[arcs.source] + arcs.weight - own[arcs.target]
        if not (asked > held[arcs.target] + 1e-6).any():
            return own + held
        held[arcs.target] = np.maximum(held[arcs.target], asked)
        held = cases.accumulated(held, np.maximum)
