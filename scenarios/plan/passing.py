"""Times for the stations at which the timetable gives none.

Trains are put in order by their times, so every visit needs one. A first estimate shares out the
time between two timed stations by distance. That may have a train overtake or meet another where
there is only one track. Its estimated times are then moved, as little as possible, so that the two
pass at a station with room for both. Times that the timetable gives are never moved.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from infrastructure.network.links import Link
from scenarios.plan.portions import share_times
from scenarios.plan.trains import Stay, Train, Visit

Gap = list[Visit]  # two timed visits and the untimed ones between them

_START_OR_STOP = 12.0  # seconds assumed lost in starting or stopping, against running through
_CLEARANCE = 45.0  # seconds kept clear of another train's time, where there is room
_INSTANT = 0.004  # seconds added to each end of a stay, so that one of no length can be overtaken
_CONFLICT = 1e9  # the cost of one conflict, which outweighs any change of running times
_ROUNDS = 6


def estimate_times(trains: Sequence[Train]) -> list[Gap]:
    """Fill in every visit's arrival and departure, and return the guesses that may be moved."""
    gaps = []
    for train in trains:
        last = 0
        for visit in train.visits:
            arrival, departure = visit.planned_arrival, visit.planned_departure
            if arrival is None:
                if departure is None:
                    continue
                arrival = departure
            visit.arrival, visit.departure = arrival, arrival if departure is None else departure
            if visit.sequence > last + 1:
                gaps.append(train.visits[last : visit.sequence + 1])
            last = visit.sequence
    for gap in gaps:
        _set(gap, _even_times(gap))
    share_times(trains)
    return [gap for gap in gaps if not any(visit.coupled_to for visit in gap[:-1])]


def _even_times(gap: Gap) -> list[float]:
    """A time for each visit of the gap, at a steady speed with extra for starting and stopping."""
    start, end = gap[0].departure, gap[-1].arrival
    if gap[0].leaving and gap[0].leaving.is_drawn:
        from scenarios.plan.drawn_times import times_by_limits  # only such a scenario needs it

        return times_by_limits(gap)
    extras = [_START_OR_STOP * (a.stop + b.stop) for a, b in pairwise(gap)]
    scale = min(1.0, (end - start) / 2 / (sum(extras) or 1.0))
    pace = (end - start - scale * sum(extras)) / (gap[-1].distance - gap[0].distance)
    lengths = (b.distance - a.distance for a, b in pairwise(gap))
    runs = [pace * length + scale * extra for length, extra in zip(lengths, extras, strict=True)]
    return [*accumulate(runs[:-1], initial=start), end]


def _set(gap: Gap, times: Sequence[float]) -> None:
    for visit, time in zip(gap[1:-1], times[1:-1], strict=True):
        visit.arrival = visit.departure = time


def settle_passes(trains: Sequence[Train], gaps: list[Gap]) -> None:
    """Move estimated times, one gap at a time, until no conflict is left that moving can remove.

    It gives up after `_ROUNDS` passes over the gaps.
    """
    if not gaps:
        return
    gaps = [gap for gap in gaps if not any(visit.stay.moves for visit in gap[1:-1])]
    gaps.sort(key=len, reverse=True)
    traffic = _Traffic(trains, gaps)
    for _ in range(_ROUNDS):
        moved = [_settle(gap, traffic) for gap in gaps]
        if not any(moved):
            break
    share_times(trains)


class _Traffic:
    """Finds the visits that use a link or a station within a span of time."""

    def __init__(self, trains: Sequence[Train], gaps: list[Gap]) -> None:
        spans = {visit: (gap[0].departure, gap[-1].arrival) for gap in gaps for visit in gap[:-1]}
        found: dict[Link | str, list[tuple[float, float, Visit]]] = {}
        for train in trains:
            for visit in train.visits:
                if visit.leaving and not visit.coupled_to:
                    span = spans.get(visit) or (visit.departure, visit.after.arrival)
                    found.setdefault(visit.leaving.link, []).append((*span, visit))
                if visit is visit.stay.first:
                    span = visit.stay.start, visit.stay.end
                    span = span if visit.timed else spans.get(visit, span)
                    found.setdefault(visit.station, []).append((*span, visit))
        self._spans = {
            key: sorted(entries, key=lambda entry: entry[0]) for key, entries in found.items()
        }
        self._longest = {key: max(b - a for a, b, _ in entries) for key, entries in found.items()}

    def within(self, key: Link | str, gap: Gap) -> list[Visit]:
        start, end, entries = gap[0].departure, gap[-1].arrival, self._spans[key]
        first = bisect_left(entries, start - self._longest[key], key=lambda entry: entry[0])
        last = bisect_right(entries, end, key=lambda entry: entry[0])
        return [v for _, b, v in entries[first:last] if b >= start and v.train is not gap[0].train]


def _settle(gap: Gap, traffic: _Traffic) -> bool:
    """Choose the gap's times by dynamic programming, station by station. True if they changed.

    The times with the fewest conflicts win. Among those, the choice keeps each link's running time
    near to the even estimate. A link that takes t seconds where the estimate is u costs (t - u)² /
    (min(t, u) + 1). That is a heuristic, which makes hurrying cost more than slowing.
    """
    stays = [[v.stay for v in traffic.within(visit.station, gap)] for visit in gap[1:-1]]
    runs = [_runs(gap, n, traffic) for n in range(len(gap) - 1)]

    def conflicts(n: int, leaves: float, arrives: float) -> int:
        count = sum(
            (leaves - start) * (arrives - end) < 0 if same_way else leaves < end and start < arrives
            for start, end, same_way in runs[n]
        )
        return count + (n < len(stays) and not _has_room(gap[n + 1].stay, stays[n], arrives))

    now = [gap[0].departure, *(visit.arrival for visit in gap[1:])]
    faults = sum(conflicts(n, now[n], now[n + 1]) for n in range(len(runs)))
    if not faults:
        return False
    even = _even_times(gap)
    best = [(0.0, [even[0]])]
    for n in range(len(runs)):
        usual = even[n + 1] - even[n]
        options = {even[-1]}
        if n < len(stays):
            # From the likeliest times so far, the rest may also be spread evenly again.
            share = usual / (even[-1] - even[n] or 1.0)
            options = {times[-1] + share * (even[-1] - times[-1]) for _, times in sorted(best)[:3]}
            options.update(_options(stays[n], even[n + 1], even[0], even[-1]))
        reached = []
        for time in options:
            costs = [
                (
                    cost
                    + _CONFLICT * conflicts(n, times[-1], time)
                    + (time - times[-1] - usual) ** 2 / (min(usual, time - times[-1]) + 1),
                    times,
                )
                for cost, times in best
                if times[-1] <= time
            ]
            if costs:
                cost, times = min(costs)
                reached.append((cost, [*times, time]))
        best = reached
    if not best or best[0][0] >= faults * _CONFLICT:
        return False
    _set(gap, best[0][1])
    return True


def _runs(gap: Gap, n: int, traffic: _Traffic) -> list[tuple[float, float, bool]]:
    """Other trains on the gap's nth link: (enters, leaves, whether it goes the same way)."""
    hop = gap[n].leaving
    assert hop
    near, far = _INSTANT * (n > 0), _INSTANT * (n < len(gap) - 2)
    return [
        (other.departure + near, other.after.arrival - far, True)
        if other.leaving is hop
        else (other.departure + far, other.after.arrival - near, False)
        for other in traffic.within(hop.link, gap)
    ]


def _has_room(stay: Stay, others: Sequence[Stay], time: float) -> bool:
    """Whether a platform is left for `stay` at `time`, beside the other trains at the station."""
    own = set(stay.choices)
    present = [
        other
        for other in others
        if other.start - _INSTANT < time < other.end + _INSTANT
        and not own.isdisjoint(other.choices)
    ]
    return len(own.union(*(other.choices for other in present))) > len(present)


def _options(others: Sequence[Stay], even: float, start: float, end: float) -> Iterator[float]:
    """The passing times worth trying at a station, between `start` and `end`.

    Other trains' arrivals and departures cut that span into intervals. Each interval offers its
    middle, and its time nearest to the estimate `even`.
    """
    events = (t for other in others for t in (other.start - _INSTANT, other.end + _INSTANT))
    for low, high in pairwise(sorted({start, end, *(t for t in events if start < t < end)})):
        clearance = min(_CLEARANCE, (high - low) / 2)
        nearest = min(max(even, low + clearance), high - clearance)
        if high - low < 3 * _INSTANT:  # use the other train's exact time, to avoid rounding errors
            yield min(
                (t for o in others for t in (o.start, o.end)),
                key=lambda t: abs(t - nearest),
                default=nearest,
            )
        else:
            yield from {nearest, (low + high) / 2}
