"""Telling from a timetable where the line is single track.

On double track, opposing trains meet anywhere. On single track they meet only at stations. So for
each stretch we count the meetings between stations, and compare that with how many chance would
give on double track. A stretch with none, on a line where several were to be expected or where
trains cross at stations, is taken to be single. `arrivals` then supplies the arrival times of the
trains that wait for another.

A feed may lack some trains, and regular intervals can put every meeting in a station by design. So
unless the timetable is known to be whole, single track is inferred only where it is also likely:
where trains often wait to cross, stations are not far apart and trains are not fast. A metro has
none.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from statistics import fmean, median

from infrastructure.base.units import KMH
from infrastructure.network.links import Place
from scenarios.formats.completion.modes import METRO, Mode
from scenarios.formats.completion.tracks import LOOP_STAND_S, changes_places
from scenarios.formats.completion.traffic import Passage, Stretch, Traffic, stretch_of
from scenarios.formats.completion.windows import Windows, open_ended
from scenarios.plan.trains import Visit

_CHANCE_MEETINGS = 3.0  # with fewer expected on double track, seeing none proves little
_STRAYS = 0.15  # of those expected: on a single line, trains of different days may seem to meet
_CONSISTENT = 0.33  # of the meetings expected, the share that must be waits in stations
_WAIT_S = 60.0  # a given stand of this length may be for a crossing
_LONGEST_RUN_S = 1800.0  # between two stations of a likely single line
_FASTEST_PACE = 110 * KMH  # and the usual mean speed between them


@dataclass(frozen=True)
class _Evidence:
    """What the timetable shows of one stretch.

    `meetings` counts the opposing trains that meet on it, and `chance` how many would on double
    track. `crossings` counts those that are present together in the station at each end,
    and `waits` those of them of which one stands long enough to be waiting for the other.
    """

    meetings: int
    chance: float
    crossings: Counter[Place]
    waits: Counter[Place]


def single_track(
    traffic: Traffic, windows: Windows, modes: Mapping[str, Mode], complete: bool
) -> dict[Stretch, frozenset[Place]]:
    """The single stretches, each with those of its ends at which trains cross.

    `complete` says that the timetable has every train on its lines.
    """
    stretches = {s: each for s, each in _by_stretch(traffic).items() if modes[s[0]] is not METRO}
    found = {stretch: _evidence(each, windows) for stretch, each in stretches.items()}
    possible = {
        s: not found[s].meetings
        and (complete or (_likely(stretches[s]) and _is_timed(stretches[s])))
        for s in found
    }
    crossings = {stretch: each.crossings for stretch, each in found.items()}
    waits = {stretch: each.waits for stretch, each in found.items()}
    single: list[Stretch] = []
    for _, group in groupby(sorted(found), key=lambda stretch: stretch[0]):
        line = list(group)
        chance = sum(found[s].chance for s in line)
        telling = chance >= _CHANCE_MEETINGS or _within(line, crossings) > 0
        whole = telling and sum(found[s].meetings for s in line) <= _STRAYS * chance
        for clear, part in groupby(line, key=possible.__getitem__):
            run = list(part)
            expected = sum(found[s].chance for s in run)
            if complete:
                usual = _within(run, crossings) > 0
            else:
                usual = _within(run, waits) > _CONSISTENT * expected
            if clear and (whole or (expected >= _CHANCE_MEETINGS and usual)):
                single += run
    return {stretch: frozenset(crossings[stretch]) for stretch in single}


def arrivals(traffic: Traffic, windows: Windows, single: Iterable[Stretch]) -> dict[int, float]:
    """By timetable row, an arrival for each train that waits for another but is given none."""
    found: dict[int, float] = {}
    alone = set(single)
    for stretch, passages in _by_stretch(traffic).items():
        for a, b in _near(passages, windows):
            visit, same_way = a.end, a.start.leaving is b.start.leaving
            if (
                not open_ended(visit)
                or visit.row is None
                or visit.train.is_portion
                or a.start.carries
            ):
                continue
            time = windows[visit].likely
            if same_way:
                passes = a.enter < b.enter and windows[b.end].closes >= time
                passes &= (b.end.departure if b.end.timed else windows[b.end].opens) < a.leave
                if not passes or visit.departure - time < LOOP_STAND_S:
                    continue
                if not changes_places(a.start, b.start):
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


def _is_timed(passages: Sequence[Passage]) -> bool:
    """Whether some train stops or has a time at each end. If not, no meeting could be seen."""
    visits = (visit for passage in passages for visit in (passage.start, passage.end))
    return len({visit.station for visit in visits if visit.stop or visit.timed}) == 2


def _likely(passages: Sequence[Passage]) -> bool:
    run = median(passage.leave - passage.enter for passage in passages)
    return passages[0].hop.length / _FASTEST_PACE <= run <= _LONGEST_RUN_S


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

    def stands(visit: Visit) -> bool:
        least = LOOP_STAND_S if open_ended(visit) else _WAIT_S
        return visit.stop and visit.departure - windows[visit].likely >= least

    meetings, crossings, waits = 0, Counter[Place](), Counter[Place]()
    for a, b in _near(passages, windows):
        if a.start.leaving is not b.start.leaving:
            meetings += not clear_for(a, b) and not clear_for(b, a)
            if clear_for(a, b) and windows[b.start].opens <= windows[a.end].closes:
                crossings[_place(a.end)] += 1
                waits[_place(a.end)] += stands(a.end) or stands(b.start)
    ways = Counter(passage.start.leaving for passage in passages)
    chance = 0.0
    if len(ways) == 2:
        span = max(p.leave for p in passages) - min(p.enter for p in passages)
        run = fmean(max(windows[p.end].opens - windows[p.start].closes, 0.0) for p in passages)
        down, up = ways.values()
        # Two opposing trains are seen to meet if they enter within `run` seconds of each other. For
        # times spread evenly over `span`, the probability of that is about 2 · run / span.
        chance = down * up * 2 * run / max(span, 2 * run, 1.0)
    return _Evidence(meetings // 2, chance, crossings, waits)


def _place(visit: Visit) -> Place:
    assert visit.arriving
    return visit.arriving.line.id, visit.arriving.end


def _within(run: Sequence[Stretch], crossings: Mapping[Stretch, Counter[Place]]) -> int:
    """How often trains cross at a station inside a run of stretches, its two ends excepted.

    A stretch is numbered by its first station, so it also serves as that station's place.
    """
    return sum(max(crossings[s][b] for s in (a, b)) for a, b in pairwise(run))
