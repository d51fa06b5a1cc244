"""Trips that are one train, for the whole of their way or for a part of it.

A feed has a trip for each destination, so a train that splits is two trips with the same times as
far as the fork. Taken as two trains they would need tracks of their own. Here the trip with more
calls becomes the *carrier*, and the other runs coupled to it.

Two trains on a four-track line may also keep level for a stop or two. So the shared stretch must
show two signs of three: it is long, it has several hops, or one of the trips starts or ends with
it. Trams and metros are never taken as coupled, since times in whole minutes often make
two of them look so.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from math import inf

from scenarios.formats.completion.modes import RAIL, TRAM
from scenarios.formats.gtfs.network import Network
from scenarios.formats.gtfs.network.graph import Path, Step
from scenarios.formats.gtfs.timetable import Train, Visit

# Portions' times may differ by this share of the hop before them, and by no more than this.
_SLACK, _MOST_SLACK_S = 0.1, 120.0
_LONG_S = 900.0
_TRAMS_TIE_S = 600.0  # two trams, one behind the other, may show the same minutes for this long


@dataclass
class Journey:
    """A train on its path. `visits` are keyed by the number of links run before each."""

    train: Train
    path: Path
    visits: dict[int, Visit]

    @staticmethod
    def of(train: Train, network: Network) -> "Journey":
        places = accumulate(map(len, network.legs[train.run]), initial=0)
        return Journey(train, network.path(train.run), dict(zip(places, train.visits, strict=True)))

    def as_train(self) -> Train:
        return replace(self.train, visits=tuple(self.visits[n] for n in sorted(self.visits)))


def join_portions(journeys: Sequence[Journey]) -> dict[str, str]:
    """Couple the portions, in place. Returns the train that is kept for each one listed twice."""
    repeats: dict[str, str] = {}
    exact: dict[object, str] = {}
    carriers: list[Journey] = []
    # Departures under their own power: the time, the carrier's number and the place on its path.
    leaving: dict[Step, list[tuple[float, int, int]]] = defaultdict(list)
    for journey in sorted(journeys, key=lambda j: (-len(j.visits), not j.train.trip.block)):
        train = journey.train
        times = tuple((n, v.arrival, v.departure) for n, v in journey.visits.items())
        kept = exact.setdefault((train.trip.route.type, journey.path, times), train.id)
        may_tie = train.trip.route.mode == TRAM and sum(train.run.seconds) < _TRAMS_TIE_S
        if kept != train.id and not may_tie:
            repeats[train.id] = repeats.get(kept, kept)
        elif train.trip.route.mode == RAIL:
            if whole := _couple(journey, carriers, leaving):
                repeats[train.id] = whole
                continue
            for n, visit in journey.visits.items():
                if n < len(journey.path) and not visit.coupled_to:
                    insort(leaving[journey.path[n]], (visit.departure, len(carriers), n))
            carriers.append(journey)
    return repeats


def _couple(
    portion: Journey,
    carriers: Sequence[Journey],
    leaving: Mapping[Step, Sequence[tuple[float, int, int]]],
) -> str | None:
    """Couple `portion` wherever it runs with a carrier. Returns the train that it only repeats."""
    free = 0
    for start in list(portion.visits)[:-1]:
        if start < free:
            continue
        time, others = portion.visits[start].departure, leaving.get(portion.path[start], ())
        first, last = (
            bisect_left(others, (time + s,)) for s in (-_MOST_SLACK_S, _MOST_SLACK_S + 1)
        )
        options = (
            (_together(portion, start, carriers[number], place - start), -number, place - start)
            for _, number, place in others[first:last]
        )
        end, number, shift = max(options, default=(start, 0, 0))
        if end == start:
            continue
        carrier, free = carriers[-number], end
        if (start, end) == (0, len(portion.path)) and _is_repeat(portion, carrier):
            _open_doors(portion, carrier, shift)
            return carrier.train.id
        _attach(portion, range(start, end + 1), carrier, shift)
    return None


def _together(portion: Journey, start: int, carrier: Journey, shift: int) -> int:
    """The place up to which the two are one train, or `start` if they are not.

    A place on the portion's path plus `shift` is the same place on the carrier's.
    """
    end = start
    gaps: list[float] = []
    for place in range(start + 1, min(len(portion.path), len(carrier.path) - shift) + 1):
        if portion.path[place - 1] != carrier.path[place - 1 + shift]:
            break
        ours, theirs = portion.visits.get(place), carrier.visits.get(place + shift)
        if ours and theirs:
            left, with_it = portion.visits[end], carrier.visits[end + shift]
            slack = min(_SLACK * (ours.arrival - left.departure), _MOST_SLACK_S)
            gap = left.departure - with_it.departure, ours.arrival - theirs.arrival
            if max(map(abs, gap)) > slack or with_it.coupled_to:
                break
            if not _in_order(portion, range(end + 1, place), carrier, shift):
                break
            end = place
            gaps += gap
        elif theirs and theirs.coupled_to:
            break
    # A train that is always a little behind another is following it.
    if end == start or 2 * gaps.count(0) < len(gaps):
        return start
    at_an_end = 0 in (start, start + shift) or end in (len(portion.path), len(carrier.path) - shift)
    long = portion.visits[end].arrival - portion.visits[start].departure >= _LONG_S
    several_hops = len(gaps) > 2
    return end if at_an_end + long + several_hops >= 2 else start


def _in_order(portion: Journey, between: range, carrier: Journey, shift: int) -> bool:
    """Whether the calls that only one of the two lists fit into one train's times."""
    first, last = (carrier.visits[place + shift] for place in (between.start - 1, between.stop))
    visits = (carrier.visits.get(place + shift) or portion.visits.get(place) for place in between)
    inner = (time for visit in visits if visit for time in (visit.arrival, visit.departure))
    return all(a <= b for a, b in pairwise([first.departure, *inner, last.arrival]))


def _is_repeat(portion: Journey, carrier: Journey) -> bool:
    """Of a trip that is carried all its way: it has the carrier's ends, or its number."""
    name = portion.train.trip.name
    return len(portion.path) == len(carrier.path) or bool(name and name == carrier.train.trip.name)


def _open_doors(repeat: Journey, carrier: Journey, shift: int) -> None:
    """The train that is kept serves every call that its other listing does."""
    for place, ours in repeat.visits.items():
        theirs = carrier.visits.get(place + shift, ours)
        carrier.visits[place + shift] = replace(
            theirs,
            stop=theirs.stop or ours.stop,
            timed=theirs.timed or ours.stop,
            boarding=theirs.boarding or ours.boarding,
            alighting=theirs.alighting or ours.alighting,
        )


def _attach(portion: Journey, places: range, carrier: Journey, shift: int) -> None:
    """The portion takes the carrier's times, and the carrier stops wherever the portion does."""
    for place in filter(portion.visits.__contains__, places):
        ours = portion.visits[place]
        closed = replace(ours, boarding=False, alighting=False)
        theirs = carrier.visits.get(place + shift, closed)
        stop = ours.stop or theirs.stop or place in (places[0], places[-1])
        timed = stop or theirs.timed
        carrier.visits[place + shift] = replace(theirs, stop=stop, timed=timed)
        ours = replace(ours, stop=stop, timed=timed)
        if place == places[-1]:
            onward = min((v.arrival for n, v in portion.visits.items() if n > place), default=inf)
            arrival = min(theirs.arrival, onward)
            ends = place == len(portion.path) and ours.arrival == ours.departure
            leaves = arrival if ends else max(ours.departure, arrival)
            portion.visits[place] = replace(ours, arrival=arrival, departure=leaves)
        else:
            starts = place == 0 and ours.arrival == ours.departure
            own = place == places[0] and not starts
            arrival = theirs.departure if starts else ours.arrival if own else theirs.arrival
            portion.visits[place] = replace(
                ours,
                arrival=min(arrival, theirs.departure),
                departure=theirs.departure,
                coupled_to=carrier.train.id,
            )
