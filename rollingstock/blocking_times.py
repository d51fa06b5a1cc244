"""Blocking times: by when each block must be clear for a train to run unhindered.

A signal's restrictive aspect sets a target, and at some point on the train's curve the driver
would have to begin braking for it. By the time that he gets there, the block that causes the aspect
must be clear. Each such condition is a *need*. The needs of one train, set against the times at
which another frees the blocks, give the headway between the two.

The targets come from the signalling system's rules, so the method is the same for every system.
The source is Kumazawa and Takeuchi; the cases of a train that passes a restrictive aspect below its
speed are ours, and follow the driver of the microsimulation.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, kernel
from infrastructure.base.records import Records
from infrastructure.signalling.system import Signalling
from infrastructure.track.blocks import EPSILON_M, Blocks
from rollingstock.approach import best_aspect, too_fast_from
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.curve import Curve, time_of
from rollingstock.dynamics.running_out import time_to_run_out

# A row of needs. The block SIGNAL + ASPECT must be clear by TIME, with the head at POSITION;
# or else the block after it by OR_TIME, which is -inf where there is no such choice.
SIGNAL, ASPECT, TIME, POSITION, OR_TIME, OR_POSITION = range(6)


@dataclass(frozen=True)
class Part:
    """A curve, begun at `start_time` and followed as far as `end_position`."""

    start_time: float
    curve: Curve
    end_position: float


@dataclass(frozen=True, eq=False)
class Journey:
    """An unhindered run in one direction, from taking its first block to giving up its last."""

    parts: tuple[Part, ...]
    entered: float
    left: float
    exit_speed: float = 0.0  # of a train that leaves the model without stopping

    def times_at(self, positions: Floats) -> Floats:
        """When the head first reaches each position. Beyond the end, when the train has left."""
        ends = np.array([part.end_position for part in self.parts])
        within = np.searchsorted(ends, positions - 1e-9)
        times = np.full(len(positions), self.left)
        if self.exit_speed:
            times += (positions - ends[-1]) * time_to_run_out(1.0, self.exit_speed)
        for n in np.unique(within[within < len(ends)]).tolist():
            part, chosen = self.parts[n], within == n
            times[chosen] = part.start_time + part.curve.times_at(positions[chosen])
        return np.where(positions < self.parts[0].curve.start, self.entered, times)


class Lineside:
    """The signals of one path, and what a train needs of them."""

    def __init__(self, blocks: Blocks, signalling: Signalling) -> None:
        self.blocks, self.signalling = blocks, signalling
        self.signals = np.array([*blocks.signals, inf])
        self._sighted = np.append(blocks.rules.sighted, -inf)
        self._starters = dict(zip(blocks.stations, blocks.starters, strict=True))
        # Where the head is when the train has freed each block.
        self.freed_at = np.array(blocks.releases)[np.array(blocks.first_path_section[1:]) - 1]
        self.lags = np.array(blocks.lags)

    def clear_behind(self, journey: Journey) -> Floats:
        """When a driver behind this journey can act on each block being free."""
        return np.asarray(journey.times_at(self.freed_at) + self.lags)

    def needs_of_part(self, part: Part, passed: float) -> Floats:
        """`passed` is when the train passed the last signal before the part."""
        curve, rules = part.curve, self.blocks.rules
        top = float(curve.speed.max())
        starter = self._starters.get(curve.start, 0) if curve.speed[0] == 0 else 0
        return _needs(
            curve.points,
            float(part.start_time),
            float(part.end_position),
            float(passed),
            starter,
            self.signals,
            self._sighted,
            rules.targets,
            rules.braking_distance(top) + rules.short_by(top) + 1.0,
        )

    def needs(self, journey: Journey) -> Floats:
        passing = journey.times_at(self.signals + EPSILON_M)
        start = journey.parts[0].curve.start
        entry = np.array([[0, 0, journey.entered, start, -inf, start]])
        rows = (
            self.needs_of_part(part, passing[self.blocks.block_at(part.curve.start)])
            for part in journey.parts
        )
        return np.concatenate([entry, *rows])

    def own_headway(self, journey: Journey) -> float:
        """The least gap behind a train that makes the same journey."""
        gaps = np.minimum(*shortfalls(self.needs(journey), self.clear_behind(journey)))
        return float(gaps.max())


def shortfalls(needs: Floats, freed: Floats) -> tuple[Floats, Floats]:
    """How much too late the blocks are freed for each need, and for its other choice."""
    block = (needs[:, SIGNAL] + needs[:, ASPECT]).astype(np.intp)
    following = np.minimum(block + 1, len(freed) - 1)
    return freed[block] - needs[:, TIME], freed[following] - needs[:, OR_TIME]


def settled(needs: Floats, freed: Floats) -> Floats:
    """The needs with each choice made, for blocks that are freed at these times."""
    first, other = shortfalls(needs, freed)
    chosen, rows = needs.copy(), other < first
    chosen[rows, SIGNAL] = np.minimum(needs[rows, SIGNAL] + 1, len(freed) - 1 - needs[rows, ASPECT])
    chosen[rows, TIME], chosen[rows, POSITION] = needs[rows, OR_TIME], needs[rows, OR_POSITION]
    chosen[:, OR_TIME] = -inf
    return chosen


def release_times(journey: Journey, blocks: Blocks) -> Floats:
    """When the train frees each of its path sections."""
    return journey.times_at(np.array(blocks.releases))


def latest_clear(journey: Journey, blocks: Blocks, signalling: Signalling) -> Floats:
    """For each block, the time by which it must have been freed for the train to run unhindered."""
    lineside = Lineside(blocks, signalling)
    needs = settled(lineside.needs(journey), lineside.clear_behind(journey))
    latest = np.full(len(blocks), inf)
    np.minimum.at(latest, (needs[:, SIGNAL] + needs[:, ASPECT]).astype(np.intp), needs[:, TIME])
    return np.asarray(np.minimum.accumulate(latest[::-1])[::-1] - lineside.lags)


@kernel
def _needs(
    points: Floats,
    start_time: float,
    end: float,
    passed: float,
    starter: int,
    signals: Floats,
    sighted: Floats,
    targets: Records,
    reach: float,
) -> Floats:
    """The needs of one curve. No signal bears on the train from further than `reach` metres."""
    start, count, proceed = points[at.POSITION, 0], len(signals) - 1, targets.shape[1]
    behind = max(int(np.searchsorted(signals, start - EPSILON_M, "right")) - 1, 0)
    beyond = min(int(np.searchsorted(signals, end + reach)), count)
    rows = np.empty((2 * (beyond - behind) * proceed + 1, OR_POSITION + 1))
    n = 0
    if starter:
        rows[0, :] = (float(starter), 0.0, start_time, start, -inf, start)
        n = 1
    for k in range(max(behind, 1), beyond):
        for aspect in range(int(k == behind), min(proceed, count - k)):
            excess = too_fast_from(points, signals[k] - reach, targets[k, aspect])
            if excess > min(end, signals[k + 1]):
                continue
            time = start_time + time_of(points, excess)
            last = max(int(np.searchsorted(signals, excess - EPSILON_M, "right")) - 1, behind)
            # Past a restrictive aspect the driver learns nothing until the next signal is seen.
            blind = last > 0 and excess < sighted[last + 1] and not (starter and last == behind)
            since = passed if last == behind else start_time + time_of(points, signals[last])
            if last < k:
                rows[n, :] = (float(k), float(aspect), time, excess, -inf, excess)
                n += 1
            if blind or last == k:
                shown = float(min(k + aspect - last, best_aspect(targets, last) - 1))
                later = -inf if blind else time
                rows[n, :] = (float(last), shown, since, signals[last], later, excess)
                n += 1
    return rows[:n]
