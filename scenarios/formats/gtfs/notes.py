"""What the import assumed about the network, and what in it looks doubtful.

Both go into the scenario's `assumptions`, so that they are saved with it. A doubt opens with
`DOUBTFUL`, by which a report can list it apart.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from infrastructure.base.units import KMH
from scenarios.formats.gtfs.network import Link
from scenarios.formats.gtfs.portions import Journey
from scenarios.formats.gtfs.timetable import LONGEST_LAYOVER_S
from scenarios.schema.assumptions import DOUBTFUL

_NAMED = 8  # in one note
_TOO_FAST, _TOO_SLOW = 330 * KMH, 5 * KMH  # from stop to stop
_ROUNDING_S = 60.0
_CRAWL_S = 900.0  # a shorter hop may be slow for many good reasons


def doubt(text: str) -> str:
    return DOUBTFUL + text


def network_notes(links: Sequence[Link], junctions: bool, workings: int) -> Iterator[str]:
    yield (
        "Lines and branches are found from the order of stops, their positions, the shapes and the"
        " running times. Routes share track where they use the same stops, and an express runs"
        " through the stations that it skips, unless its shape or its speed shows a direct line."
    )
    if straight := sum(not link.surveyed for link in links):
        yield (
            f"{straight} of the {len(links)} distances between stations are straight lines,"
            " for want of a shape that fits; any others are measured along the feed's shapes."
        )
    else:
        yield "Distances are measured along the feed's shapes."
    if junctions:
        yield "Junctions are grade-separated, so trains that only cross do not hold each other."
    if workings:
        yield (
            "Trains form the trip that transfers.txt links them to, or else the next of their"
            f" block_id if it leaves the same station within {LONGEST_LAYOVER_S / 60:.0f} minutes"
            f" ({workings:,}). The others leave the model at their last station."
        )
    else:
        yield (
            "No block_id links one working to the next, so each train enters the model at its"
            " first station and leaves it at its last."
        )


def portion_notes(journeys: Sequence[Journey], repeats: Mapping[str, str]) -> Iterator[str]:
    if repeats:
        some = _listed([f"{left} as {kept}" for left, kept in repeats.items()], 3)
        yield f"A trip that is listed twice runs once ({len(repeats):,}): {some}."
    carried = {
        f"{journey.train.id} with {visit.coupled_to}": None
        for journey in journeys
        for visit in journey.visits.values()
        if visit.coupled_to
    }
    if carried:
        yield (
            "Trips with the same times over the same track run coupled there, at the times of the"
            f" one with more calls ({len(carried):,}): {_listed(list(carried), 3)}."
        )


def doubts(
    links: Sequence[Link], journeys: Sequence[Journey], names: Mapping[str, str]
) -> Iterator[str]:
    def between(a: str, b: str) -> str:
        return " – ".join(sorted((names[a], names[b])))

    busiest = sorted(links, key=lambda link: -link.leaving.total())
    fast, slow = {}, {}
    twice: dict[str, str] = {}
    for journey in journeys:
        for a, b in pairwise(sorted(journey.visits)):
            start, end = journey.visits[a], journey.visits[b]
            length = sum(step.link.length for step in journey.path[a:b])
            seconds = end.arrival - start.departure
            if length > _TOO_FAST * (seconds + _ROUNDING_S):
                fast[between(start.station, end.station)] = journey.train.id
            elif seconds > _CRAWL_S and length < _TOO_SLOW * seconds:
                slow[between(start.station, end.station)] = journey.train.id
        met = {visit.station for visit in journey.visits.values()}
        for place, step in enumerate(journey.path):
            if place not in journey.visits:
                if step.start in met:
                    twice.setdefault(journey.train.id, names[step.start])
                met.add(step.start)
    found = {
        "These links are guessed from the stations' positions, since no train calls at one end and"
        " next at the other": [between(*link.ends) for link in busiest if link.guessed],
        "These are taken as direct lines beside a longer or slower way, with no shape to show it": [
            between(*link.ends) for link in busiest if link.direct and not link.guessed
        ],
        f"Trains would average over {_TOO_FAST / KMH:.0f} km/h here, so a time or a position may be"
        " wrong": [f"{where} (train {train})" for where, train in fast.items()],
        f"Trains average under {_TOO_SLOW / KMH:.0f} km/h here, so they may wait or go a long way"
        " round": [f"{where} (train {train})" for where, train in slow.items()],
        "These trains turn back, by their shape or their stops' positions, and so meet a station"
        " twice": [f"{train} at {station}" for train, station in twice.items()],
    }
    for what, cases in found.items():
        if cases:
            yield doubt(f"{what} ({len(cases):,}): {_listed(cases, _NAMED)}.")


def _listed(things: Sequence[str], most: int) -> str:
    more = f"; and {len(things) - most:,} more" if len(things) > most else ""
    return "; ".join(things[:most]) + more
