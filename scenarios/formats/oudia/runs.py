"""Trains as the file has them: an item for each row of the station list."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from scenarios.formats.oudia.syntax import SAVE_AGAIN, Block, quoted
from scenarios.limits import check_count
from scenarios.tables.numbers import narrow

_TIME = r"(?:[0-9]{1,2}:?[0-5][0-9](?::?[0-5][0-9])?)?"
_ITEM = re.compile(rf"([0-3]?)(?:;(?:({_TIME})/)?({_TIME}))?(?:\$(-?[0-9]{{1,4}})?)?")
_STOPS, _PASSES = "1", "2"


@dataclass(frozen=True, slots=True)
class Item:
    """Times are as written, within one day. `track` is None for the main track."""

    place: int  # in the train's own list
    row: int
    stop: bool
    arrival: int | None
    departure: int | None
    track: int | None


@dataclass(frozen=True)
class Run:
    """`items` are those of the rows through which the train runs, in its order of travel."""

    block: Block
    down: bool
    items: tuple[Item, ...]


def read_runs(timetable: Block, rows: int) -> list[Run]:
    blocks = [
        (block, way == "Kudari")
        for way in ("Kudari", "Nobori")
        for group in timetable.all(way)
        for block in group.all("Ressya")
    ]
    check_count("trains", len(blocks), timetable.where())
    calls = sum(block.text("EkiJikoku").count(",") for block, _ in blocks)
    check_count("calls", calls, timetable.where())
    return [Run(b, down, tuple(_items(b, down, rows))) for b, down in blocks]


def seconds_of(text: str | None) -> int | None:
    """From HMM or HMMSS, with one or two digits of hours."""
    if not text:
        return None
    digits = text.replace(":", "")
    digits += "00" * (len(digits) < 5)
    return int(digits[:-4]) * 3600 + int(digits[-4:-2]) * 60 + int(digits[-2:])


def day_start(line: Block) -> int:
    text = narrow(line.text("KitenJikoku"))
    if text != "0" and not re.fullmatch(_TIME, text):
        what = f"the start of the day, {quoted(text)}, is not a time"
        raise line.fault("KitenJikoku", what, "Write it as HMM, such as 400")
    return seconds_of(text.zfill(3)) or 0


def _items(block: Block, down: bool, rows: int) -> Iterator[Item]:
    beside = block.text("RessyaTrack").split(",")  # early OuDiaSecond: from 1, and 0 is the main
    for place, text in enumerate(narrow(block.text("EkiJikoku")).split(",")):
        found = _ITEM.fullmatch(text.strip())
        if not found or (not found[1] and (found[2] or found[3])):
            what = f"item {place + 1} of the train's times, {quoted(text)}, cannot be read"
            raise block.fault("EkiJikoku", what, "Write it as 1;819/820 for a stop or 2 for a pass")
        if found[1] not in (_STOPS, _PASSES):
            continue
        if place >= rows:
            what = f"the train has an item {place + 1}, but the line has {rows} stations"
            raise block.fault("EkiJikoku", what, SAVE_AGAIN)
        track = int(found[4]) if found[4] else None
        if place < len(beside) and (old := re.match("[0-9]{1,4}", beside[place])):
            track = int(old[0]) - 1
        row = place if down else rows - 1 - place
        arrival, departure = seconds_of(found[2]), seconds_of(found[3])
        yield Item(place, row, found[1] == _STOPS, arrival, departure, track)
