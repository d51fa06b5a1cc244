"""Which train a unit forms next, where the file says so.

A file that we exported names the next train. Otherwise two trains are linked if they follow each
other in one numbered duty, or if one ends on a track and the other is marked as continuing from it.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from scenarios.formats.gtfs.timetable import LONGEST_LAYOVER_S
from scenarios.formats.oudia.stations import Row
from scenarios.formats.oudia.trains import Train

_SHUNT = re.compile(r"(?:^|,)0/([0-9]{1,4})")
_JOINS = re.compile(r"(?:^|,)5(?:/|,|$)")  # from the previous train, or on to the next


def next_workings(trains: Sequence[Train], rows: Sequence[Row], notes: list[str]) -> dict[str, str]:
    """`trains` are in order of departure."""
    by_id = {train.id: train for train in trains}
    named = [(a, by_id[to]) for a in trains if (to := a.run.block.text("RailmicroNext")) in by_id]
    prompt = (
        (a, b)
        for a, b in (*_by_number(trains), *_by_track(trains, rows))
        if b.visits[0].end - a.visits[-1].start <= LONGEST_LAYOVER_S
    )
    previous: dict[str, str] = {}
    found: dict[str, str] = {}
    for a, b in named or prompt:
        follows = a.visits[0].end < b.visits[0].end >= a.visits[-1].start
        meet = a.visits[-1].station == b.visits[0].station
        if follows and meet and a.id not in found and b.id not in previous:
            found[a.id], previous[b.id] = b.id, a.id
    if found:
        soon = "" if named else f", if it leaves within {LONGEST_LAYOVER_S / 60:.0f} minutes"
        notes.append(
            f"Trains form the next working that the file gives{soon} ({len(found):,}). The others"
            " leave the model at their last station. Shunting and coupling are not modelled."
        )
    else:
        notes.append(
            "No working is linked to the next, so each train enters the model at its first station"
            " and leaves it at its last."
        )
    return found


def _by_number(trains: Sequence[Train]) -> Iterator[tuple[Train, Train]]:
    duties: dict[str, list[Train]] = {}
    for train in trains:
        block = train.run.block
        if number := block.text("OperationNumber") or block.text("Unyoubangou"):
            duties.setdefault(number, []).append(train)
    for duty in duties.values():
        yield from pairwise(duty)


def _by_track(trains: Sequence[Train], rows: Sequence[Row]) -> Iterator[tuple[Train, Train]]:
    """The file names no partner: a train that ends on a track forms the next to start from it."""
    tracks: dict[tuple[str, str | None], list[tuple[float, bool, Train]]] = {}
    for train in trains:
        first, last = train.visits[0], train.visits[-1]
        for visit, item, starts in ((first, first.first, True), (last, last.last, False)):
            work = train.run.block.text(f"Operation{item.place}{'B' if starts else 'A'}")
            if _JOINS.search(work):
                track = visit.platform
                if shunts := _SHUNT.findall(work):
                    track = rows[item.row].track(int(shunts[0 if starts else -1]), train.run.down)
                event = visit.end if starts else visit.start, starts, train
                tracks.setdefault((visit.station, track), []).append(event)
    for events in tracks.values():
        events.sort(key=lambda event: event[:2])
        yield from ((a[2], b[2]) for a, b in pairwise(events) if b[1] and not a[1])
