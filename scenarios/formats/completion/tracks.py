"""Where an imported line needs loops or four tracks.

If the timetable has one train overtake another, there must be room for it. Where the slower train
stands at a station for long enough, that station gets a loop. Otherwise the stretch gets four
tracks, and each train on it is put on the slow or the fast line. Four tracks are also laid where
trains run closer together than one track each way could carry them.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from infrastructure.network.links import Hop
from scenarios.formats.completion.traffic import (
    Passage,
    Stretch,
    Traffic,
    close_pairs,
    gap,
    stretch_of,
)
from scenarios.plan.trains import Train, Visit
from scenarios.schema.fields import Track
from scenarios.schema.infrastructure import Line, TrackStep

LOOP_STAND_S = 90.0  # a train that stands this long can be overtaken in a loop
_GUESS_SHARE = 0.15  # of the way to a given time: by so much may a guessed pass be moved
_QUEUE_S = 120.0  # a queue that grows longer than this needs a second pair of tracks
_OTHER: Mapping[Track, Track] = {"slow": "fast", "fast": "slow"}

Pair = frozenset[str]  # two trains' ids


@dataclass(frozen=True)
class Widening:
    """`tracks` is by timetable row; `loops` holds the hops that lead to a station with one."""

    quadruple: frozenset[Stretch]
    tracks: Mapping[int, Track]
    loops: frozenset[Hop]


def widen(traffic: Traffic, headways: Mapping[Stretch, float], apart: Container[Pair]) -> Widening:
    """Find the loops and quadruple track needed.

    `headways` is each stretch's minimum, in seconds. For the pairs in `apart` no loop will do.
    """
    loops: set[Hop] = set()
    overtakes: set[tuple[Train, Train]] = set()
    for slow, fast in _overtakes(traffic):
        nearby = shared_visits(slow.start, fast.start)
        loop = next((a.arriving for a, b in nearby if _waits_for(a, b)), None)
        if loop and frozenset((slow.start.train.id, fast.start.train.id)) not in apart:
            loops.add(loop)
        else:
            overtakes.add((slow.start.train, fast.start.train))

    quadruple: set[Stretch] = set()
    close: dict[int, list[int]] = defaultdict(list)  # the rows that had best take other tracks
    crossing: dict[int, list[int]] = defaultdict(list)  # and those that must
    lead: Counter[int] = Counter()  # by row: trains that it overtakes, less those that overtake it
    for hop, passages in traffic.items():
        headway = headways[stretch_of(hop)]
        crowded = _longest_queue(passages, headway) > _QUEUE_S
        for a, b in close_pairs(passages, headway):
            pair = a.start.train, b.start.train
            sign = (pair in overtakes) - (pair[::-1] in overtakes)
            if sign or crowded:
                quadruple.add(stretch_of(hop))
                lead.update({a.row: -sign, b.row: sign})
                rivals = crossing if gap(a, b) < 0 else close
                rivals[a.row].append(b.row)
                rivals[b.row].append(a.row)
    using = [
        p for hop, passages in traffic.items() if stretch_of(hop) in quadruple for p in passages
    ]
    tracks = _choose_tracks(using, close, crossing, lead)
    return Widening(frozenset(quadruple), tracks, frozenset(loops))


def track_steps(
    line: Line, quadruple: frozenset[Stretch], single: Container[Stretch]
) -> int | tuple[TrackStep, ...]:
    steps: list[TrackStep] = []
    for number, station in enumerate(line.stations[:-1]):
        tracks = 4 if (line.id, number) in quadruple else 1 if (line.id, number) in single else 2
        if not steps or steps[-1].tracks != tracks:
            steps.append(TrackStep.model_validate({"from": station.id, "tracks": tracks}))
    return tuple(steps) if len(steps) > 1 else steps[0].tracks


def shared_visits(one: Visit, other: Visit) -> list[tuple[Visit, Visit]]:
    """Two trains' visits in turn, around a hop on which both set out.

    They reach each way to where both have a given time, or else to where their ways part.
    """
    pairs = [(one, other), (one.after, other.after)]
    while (a := pairs[0][0]).arriving and a.arriving is (b := pairs[0][1]).arriving:
        if a.timed and b.timed:
            break
        pairs.insert(0, (a.before, b.before))
    while (a := pairs[-1][0]).leaving and a.leaving is (b := pairs[-1][1]).leaving:
        if a.timed and b.timed:
            break
        pairs.append((a.after, b.after))
    return pairs


def changes_places(one: Visit, other: Visit) -> bool:
    """Whether one of two trains that set out on a hop overtakes the other, there or nearby."""
    pairs = shared_visits(one, other)
    (a, b), (c, d) = pairs[0], pairs[-1]
    return (a.arrival - b.arrival) * (c.departure - d.departure) < 0


def _overtakes(traffic: Traffic) -> Iterator[tuple[Passage, Passage]]:
    """(overtaken, overtaking), on the hop or in the station at its end."""
    for passages in traffic.values():
        longest_stand = max(passage.end.departure - passage.leave for passage in passages)
        for a, b in close_pairs(passages, longest_stand + 1):
            if gap(a, b) < 0 or (
                a.end.leaving
                and a.end.leaving is b.end.leaving
                and (a.enter, a.leave) < (b.enter, b.leave)
                and (b.end.departure, b.end.after.arrival) < (a.end.departure, a.end.after.arrival)
            ):
                yield a, b


def _waits_for(slow: Visit, fast: Visit) -> bool:
    """Whether `fast` comes and goes while `slow` stands, give or take a time that is a guess."""
    if slow.departure - slow.arrival < LOOP_STAND_S:
        return False
    slack = 0.0
    if not fast.timed:
        given = (v.departure for v in fast.train.visits if v.timed)
        slack = max(LOOP_STAND_S, _GUESS_SHARE * min(abs(time - fast.arrival) for time in given))
    return slow.arrival - slack <= fast.arrival and fast.departure <= slow.departure + slack


def _longest_queue(passages: Sequence[Passage], headway: float) -> float:
    """The longest wait, in seconds, if trains had to enter at least `headway` apart."""
    wait = longest = 0.0
    for a, b in pairwise(passages):
        wait = max(wait + headway - (b.enter - a.enter), 0.0)
        longest = max(longest, wait)
    return longest


def _choose_tracks(
    passages: Sequence[Passage],
    close: Mapping[int, Sequence[int]],
    crossing: Mapping[int, Sequence[int]],
    lead: Counter[int],
) -> dict[int, Track]:
    """Slow or fast for each timetable row on quadruple track.

    In order of time, each train takes the track with fewer trains close to it. Any train that it
    overtakes, or that overtakes it, must then take the other.
    """
    tracks: dict[int, Track] = {}
    latest: dict[Train, Track] = {}
    for passage in sorted(passages, key=lambda p: (p.enter, p.leave, p.row)):
        row, train = passage.row, passage.start.train
        if row not in tracks:
            usual = latest.get(train, "slow")
            if lead[row]:
                usual = "fast" if lead[row] > 0 else "slow"
            beside = Counter(tracks.get(other) for other in close[row])
            tracks[row] = min(usual, _OTHER[usual], key=beside.__getitem__)
            settled = [row]
            for one in settled:
                for other in crossing[one]:
                    if other not in tracks:
                        tracks[other] = _OTHER[tracks[one]]
                        settled.append(other)
        latest[train] = tracks[row]
    return tracks
