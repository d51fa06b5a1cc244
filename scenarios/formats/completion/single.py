"""Telling from a timetable where the line is single track.

On double track, opposing trains meet anywhere. On single track they meet only at stations. So for
each stretch we count the meetings between stations, and compare that with how many chance would
give on double track. A stretch with none, on a line where several were to be expected or where
trains cross at stations, is taken to be single. `arrivals` then supplies the arrival times of the
trains that wait for another.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from infrastructure.network.links import Place
from scenarios.formats.completion.tracks import LOOP_STAND_S, Stretch, stretch_of
from scenarios.formats.completion.traffic import Passage, Traffic
from scenarios.formats.completion.windows import Windows, open_ended
from scenarios.plan.trains import Visit

_CHANCE_MEETINGS = 3.0  # with fewer expected on double track, seeing none proves little
_STRAYS = 0.15  # of those expected: on a single line, trains of different days may seem to meet


@dataclass(frozen=True)
class _Evidence:
    """What the timetable shows of one stretch.

    `meetings` counts the opposing trains that meet on it, and `chance` how many would on double
    track. `crossings` are the stations at its ends where opposing trains are present together.
    """

    meetings: int
    chance: float
    crossings: frozenset[Place]


def single_track(traffic: Traffic, windows: Windows) -> dict[Stretch, frozenset[Place]]:
    """The single stretches, each with those of its ends at which trains cross."""
    found = {s: _evidence(each, windows) for s, each in _by_stretch(traffic).items()}
    single: list[Stretch] = []
    for _, group in groupby(sorted(found), key=lambda stretch: stretch[0]):
        line = list(group)
        chance = sum(found[s].chance for s in line)
        telling = chance >= _CHANCE_MEETINGS or _cross_within(line, found)
        whole = telling and sum(found[s].meetings for s in line) <= _STRAYS * chance
        for clear, part in groupby(line, key=lambda stretch: not found[stretch].meetings):
            run = list(part)
            busy = sum(found[s].chance for s in run) >= _CHANCE_MEETINGS
            if clear and (whole or (busy and _cross_within(run, found))):
                single += run
    return {stretch: found[stretch].crossings for stretch in single}


def arrivals(traffic: Traffic, windows: Windows, single: Iterable[Stretch]) -> dict[int, float]:
    """By timetable row, an arrival for each train that waits for another but is given none."""
    found: dict[int, float] = {}
    alone = set(single)
    for stretch, passages in _by_stretch(traffic).items():
        for a, b in _near(passages, windows):
            visit, same_way = a.end, a.start.leaving is b.start.leaving
            if not open_ended(visit) or visit.row is None:
                continue
            time = windows[visit].likely
            if same_way:
                passes = a.enter < b.enter and windows[b.end].closes >= time
                passes &= (b.end.departure if b.end.timed else windows[b.end].opens) < a.leave
                if not passes or visit.departure - time < LOOP_STAND_S:
                    continue
            elif stretch in alone and _waits_for(a, b, windows):
                time = min(time, windows[b.start].closes)
            else:
                continue
            found[visit.row] = min(found.get(visit.row, visit.departure), round(time))
    return found


def _waits_for(a: Passage, b: Passage, windows: Windows) -> bool:
    """Whether `b` sets out against `a` while `a` has not yet left the station between them."""
    leaves = b.enter if b.start.timed else windows[b.start].opens
    return windows[a.end].opens <= windows[b.start].closes and leaves < a.end.departure


def _by_stretch(traffic: Traffic) -> dict[Stretch, list[Passage]]:
    stretches: dict[Stretch, list[Passage]] = {}
    for hop, passages in traffic.items():
        stretches.setdefault(stretch_of(hop), []).extend(passages)
    return stretches


def _near(passages: Sequence[Passage], windows: Windows) -> Iterator[tuple[Passage, Passage]]:
    """Each way round, the pairs that may be on the stretch or at its ends at one time."""
    present: list[Passage] = []
    for b in sorted(passages, key=lambda passage: windows[passage.start].opens):
        present = [a for a in present if windows[a.end].closes >= windows[b.start].opens]
        for a in present:
            if a.start.train is not b.start.train:
                yield from ((a, b), (b, a))
        present.append(b)


def _evidence(passages: Sequence[Passage], windows: Windows) -> _Evidence:
    def clear_for(a: Passage, b: Passage) -> bool:
        return windows[a.end].opens <= windows[b.start].closes

    meetings, crossings = 0, set()
    for a, b in _near(passages, windows):
        if a.start.leaving is not b.start.leaving:
            meetings += not clear_for(a, b) and not clear_for(b, a)
            if clear_for(a, b) and windows[b.start].opens <= windows[a.end].closes:
                crossings.add(_place(a.end))
    ways = Counter(passage.start.leaving for passage in passages)
    chance = 0.0
    if len(ways) == 2:
        span = max(p.leave for p in passages) - min(p.enter for p in passages)
        run = sum(p.leave - p.enter for p in passages) / len(passages)
        down, up = ways.values()
        # Two opposing trains meet if they enter within `run` seconds of each other. For times
        # spread evenly over `span`, the probability of that is about 2 · run / span.
        chance = down * up * 2 * run / max(span, 1.0)
    return _Evidence(meetings // 2, chance, frozenset(crossings))


def _place(visit: Visit) -> Place:
    assert visit.arriving
    return visit.arriving.line.id, visit.arriving.end


def _cross_within(run: Sequence[Stretch], found: dict[Stretch, _Evidence]) -> bool:
    """Whether trains cross at a station inside a run of stretches, its two ends excepted.

    A stretch is numbered by its first station, so it also serves as that station's place.
    """
    return any(stretch in found[stretch].crossings for stretch in run[1:])
