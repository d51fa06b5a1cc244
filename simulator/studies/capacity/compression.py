"""Pushing blocking-time stairs together, with their order on every section kept.

Each stair is moved in time by a shift. Where one train follows another on a track section, its
blocking time cannot start until the other's ends. That is a bound on the difference of their
shifts.

The compressed pattern is then imagined to repeat, so that the first train on each section follows
the last. The occupation is the shortest interval at which it can repeat, in seconds:

    occupation = the greatest, over all cycles of bounds, of (sum of seconds) / (repeats spanned)

Where all trains share one track, that is the time from the first train to its repeat at the end, as
UIC 406 has it.
"""

from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pandas as pd

from infrastructure.base.errors import DeadlockError
from infrastructure.base.kernels import Floats
from simulator.studies.capacity.stairs import Passage

_ROUNDING = 1e-6  # seconds


class Bound(NamedTuple):
    """The part `after` is shifted at least `seconds` more than the part `before`.

    A part of a stair lies between two of its stations.
    """

    before: int
    after: int
    seconds: float
    repeats: int = 0  # 1 where the follower is of the next repeat
    leader: int = -1  # rows of the reservations; -1 for a bound between parts of one stair
    follower: int = -1


@dataclass(frozen=True, eq=False)
class Compression:
    occupation: float
    start: Floats  # for each reservation
    end: Floats
    critical: list[Bound]  # the chain of contacts that fixes the occupation
    conflicts: list[Bound]  # as planned, the worst for each pair of trains
    lengthened: int  # how many stops or passes had to be given more time


def compress(passages: list[Passage], reservations: pd.DataFrame) -> Compression:
    firsts = np.array([0, *accumulate(len(passage.visits) + 1 for passage in passages)])
    owner = np.repeat(np.arange(len(passages)), np.diff(firsts))
    taken, freed = (
        firsts[reservations["passage"]] + reservations[key].to_numpy() for key in ("taken", "freed")
    )
    bounds = _bounds(reservations, taken, freed)
    entries = np.array([passage.entry for passage in passages])
    earliest = (entries[0] - entries)[owner]
    # A stair moves as one, unless the plan leaves no room for an overtake or a crossing.
    cuts: list[int] = []
    occupation, critical = 0.0, list[Bound]()
    while True:
        heads = np.sort([*firsts[:-1], *cuts])
        body = heads.searchsorted(np.arange(len(owner)), "right") - 1
        held = [*bounds, *(Bound(cut - 1, cut, 0.0) for cut in cuts)]
        shifts, cycle = _shifts(held, body.tolist(), earliest[heads].tolist(), occupation)
        if not cycle:
            break
        if repeats := sum(bound.repeats for bound in cycle):
            occupation, critical = sum(bound.seconds for bound in cycle) / repeats, cycle
        else:
            cuts.append(_cut(cycle, passages, owner.tolist(), firsts.tolist()))
            occupation = 0.0
    shift = np.array(shifts)[body]
    shift -= (shift - earliest)[firsts[:-1]].min()
    overlaps = sorted((b for b in bounds if not b.repeats and b.seconds > 0.05), key=lambda b: b[2])
    return Compression(
        occupation,
        reservations["start"].to_numpy() + shift[taken],
        reservations["end"].to_numpy() + shift[freed],
        [bound for bound in critical if bound.leader >= 0],
        list({frozenset((owner[b.before], owner[b.after])): b for b in overlaps}.values()),
        sum(bool(shift[cut] > shift[cut - 1] + _ROUNDING) for cut in cuts),
    )


def _bounds(reservations: pd.DataFrame, taken: np.ndarray, freed: np.ndarray) -> list[Bound]:
    """The tightest bound between each two parts."""
    leader = np.arange(len(reservations))
    opens = np.flatnonzero(np.diff(reservations["section"], prepend=-1))
    closes = np.append(opens[1:], len(reservations)) - 1
    follower, repeats = leader + 1, np.zeros(len(reservations), int)
    follower[closes], repeats[closes] = opens, 1
    seconds = reservations["end"].to_numpy() - reservations["start"].to_numpy()[follower]
    # A unit that turns back follows itself in the platform, and keeps its planned time there.
    seconds[reservations["stands"].to_numpy()[follower] & (repeats == 0) & (seconds > 0)] = 0.0
    columns = (freed, taken[follower], seconds, repeats, leader, follower)
    table = pd.DataFrame(dict(zip(Bound._fields, columns, strict=True)))
    tightest = table.groupby(["before", "after", "repeats"])["seconds"].idxmax()
    return [Bound(*row) for row in table.loc[tightest].itertuples(index=False)]


def _shifts(
    bounds: list[Bound], body: list[int], shifts: list[float], occupation: float
) -> tuple[list[float], list[Bound]]:
    """Raise the shifts until all bounds hold, or find a cycle of bounds that cannot (Bellman-Ford).

    A body is a run of a stair's parts that move as one, and `body` gives each part's.
    """
    arcs = [(body[b.before], body[b.after], b.seconds - b.repeats * occupation, b) for b in bounds]
    pushed: dict[int, Bound] = {}
    while True:
        moved = []
        for before, after, seconds, bound in arcs:
            if shifts[before] + seconds > shifts[after] + _ROUNDING:
                shifts[after], pushed[after] = shifts[before] + seconds, bound
                moved.append(after)
        if not moved:
            return shifts, []
        seen: dict[int, int] = {}
        for walk, node in enumerate(moved):
            while node in pushed and node not in seen:
                seen[node], node = walk, body[pushed[node].before]
            if seen.get(node) == walk:
                cycle = [pushed[node]]
                while body[cycle[-1].before] != node:
                    cycle.append(pushed[body[cycle[-1].before]])
                return shifts, cycle[::-1]


def _cut(cycle: list[Bound], passages: list[Passage], owner: list[int], firsts: list[int]) -> int:
    """The part before which a train must wait to break a cycle: at the longest stop on it."""
    waits = []
    for into, out in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
        number = owner[into.after]
        for part in range(out.before + 1, into.after + 1):
            visit = passages[number].visits[part - firsts[number] - 1]
            waits.append((visit.stop, visit.departure - visit.arrival, part))
    if not waits:
        trains = dict.fromkeys(passages[owner[bound.after]].movement.train.id for bound in cycle)
        raise DeadlockError(
            f"Trains {', '.join(trains)} each need a section that another is to have first, so"
            " their blocking times cannot be compressed. Change their order in the timetable, or"
            " give them a loop in which to pass."
        )
    return max(waits)[2]
