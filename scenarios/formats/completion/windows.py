"""When a train may really be at a station, given a timetable that leaves times out.

Many timetables give only the departure from a stop, and no time at a pass. A train that waits ten
minutes for another then looks like one that runs slowly. So each visit gets a *window*: the span in
which the train may be at the station, judged from the usual running times of all trains. `single`
uses the windows to tell whether two trains could have crossed at a station.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from scenarios.plan.trains import Train, Visit

_DWELL_S = 20.0
_ROUNDING_S = 45.0  # a run may be this much quicker than is usual
_GUESS_S = 60.0  # a guessed time may be out by this, or by a share of the way to a given one
_GUESS_SHARE = 0.4


@dataclass(frozen=True, slots=True)
class Window:
    """The earliest arrival, the likeliest, and the latest departure."""

    opens: float
    likely: float
    closes: float


Windows = Mapping[Visit, Window]


def windows_of(trains: Sequence[Train]) -> Windows:
    legs = [leg for train in trains for leg in pairwise(v for v in train.visits if v.timed)]
    times: dict[frozenset[str], list[float]] = {}
    for a, b in legs:
        dwell = _DWELL_S * open_ended(b)
        times.setdefault(_ends(a, b), []).append(max(b.arrival - a.departure - dwell, 0.0))
    usual = {ends: sorted(each)[len(each) // 4] for ends, each in times.items()}
    windows = {t.visits[0]: _exact(t.visits[0]) for t in trains}
    for a, b in legs:
        windows[b] = _exact(b)
        if open_ended(b):
            likely = min(a.departure + usual[_ends(a, b)], b.departure)
            opens = max(likely - _ROUNDING_S, (a.departure + likely) / 2)
            windows[b] = Window(opens, likely, b.departure)
        windows.update(_guessed(a, b, b.arrival - windows[b].likely))
    return windows


def open_ended(visit: Visit) -> bool:
    """Whether the train stops, and only its departure is given, or one time for both."""
    one_time = visit.planned_arrival == visit.planned_departure and bool(visit.leaving)
    only_leaves = visit.planned_arrival is None or one_time
    return visit.stop and visit.timed and only_leaves and visit.sequence > 0


def _ends(a: Visit, b: Visit) -> frozenset[str]:
    return frozenset((a.station, b.station, f"{a.stop + b.stop} stops"))


def _exact(visit: Visit) -> Window:
    return Window(visit.arrival, visit.arrival, visit.departure)


def _guessed(a: Visit, b: Visit, wait: float) -> Iterator[tuple[Visit, Window]]:
    """Windows for the untimed visits between `a` and `b`.

    Their estimated times assumed that the train ran slowly and did not `wait` at `b`. The likely
    time takes that wait out again.
    """
    for visit in a.train.visits[a.sequence + 1 : b.sequence]:
        time = visit.arrival
        slack = max(_GUESS_S, _GUESS_SHARE * min(time - a.departure, b.arrival - time))
        likely = time - wait * (visit.distance - a.distance) / (b.distance - a.distance)
        opens, closes = max(likely - slack, a.departure), min(time + slack, b.arrival)
        yield visit, Window(opens, likely, closes)
