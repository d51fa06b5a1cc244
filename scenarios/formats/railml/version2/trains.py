"""The trains of a railML 2 timetable.

The times belong to *train parts*. An operational train lists the parts that it is made of, one
after another, and several at once where they run coupled. A commercial train lists those that a
passenger can stay in. One of our trains is a chain of parts, and the first part of a coupled set
carries the others.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element

from infrastructure.base.units import DAY
from scenarios.clock import run_on
from scenarios.formats.completion.notes import named
from scenarios.formats.gtfs.groups import unused
from scenarios.formats.railml import extension
from scenarios.formats.railml.document import Document, called, is_set
from scenarios.formats.railml.version2.days import period_of, running_parts
from scenarios.formats.railml.version2.stock import is_powered

_SCOPES = ("scheduled", "published", "calculated", "expected", "earliest", "latest", "actual")
_TIME = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?:Z|[+-]\d\d:\d\d)?")


@dataclass
class Visit:
    """An `ocpTT`. Where two parts join it is both of theirs, and `leaving` is the second."""

    element: Element
    leaving: Element
    ocp: str
    arrival: float | None
    departure: float | None
    stop: bool
    more: dict[str, Any] = field(default_factory=dict)  # other keys of the call
    carrier: "Train | None" = None

    @property
    def times(self) -> list[float]:
        return [time for time in (self.arrival, self.departure) if time is not None]


@dataclass(eq=False)
class Train:
    parts: list[Element]
    id: str = ""
    name: str | None = None
    service: str = ""
    formations: list[Element] = field(default_factory=list)
    in_use: tuple[float | None, ...] = ()  # its length, mass and top speed, where it has its own
    profiles: set[str] = field(default_factory=set)  # the speed profiles that it names
    visits: list[Visit] = field(default_factory=list)
    next: "Train | None" = None


def trains_of(document: Document, day: date | None) -> list[Train]:
    cancelled = {
        ref.get("ref")
        for train in document.all("train")
        if is_set(train, "cancellation")
        for ref in train.iter("trainPartRef")
    }
    parts = [
        part
        for id_, part in document.defined("trainPart").items()
        if id_ not in cancelled and not is_set(part, "cancellation")
    ]
    makeup = _Makeup(document, running_parts(document, parts, day))
    trains = makeup.trains()
    if short := [train.id for train in trains if not _is_usable(train)]:
        note = f"Trains with fewer than two places, or with no time, are left out: {named(short)}."
        document.notes.append(note)
    trains = [train for train in trains if _is_usable(train)]
    if not trains:
        what = "no train has two places and a time"
        document.refuse(document.all("trainPart")[0], what, "Give each trainPart its ocpsTT")
    makeup.couple(trains)
    _link_workings(document, trains)
    return trains


def _is_usable(train: Train) -> bool:
    return len(train.visits) > 1 and any(visit.times for visit in train.visits)


class _Makeup:
    """Which parts follow each other, and which run together."""

    def __init__(self, document: Document, parts: Sequence[Element]) -> None:
        self.document = document
        self.visits = {part: list(_visits(document, part)) for part in parts}
        self.leader: dict[Element, Element] = {}  # of each part that is carried
        self.hauled: dict[Element, list[Element]] = {}  # unpowered parts, by their leader
        self.owner: dict[Element, tuple[Element, Element]] = {}  # its train and sequence
        self.after: dict[Element, Element] = {}
        self.followers: set[Element] = set()
        listed = {train: self._sequences(train) for train in document.all("train")}
        operational = [train for train in listed if train.get("type") != "commercial"]
        commercial = [train for train in listed if train.get("type") == "commercial"]
        for train in (*operational, *commercial):
            for sequence, own in listed[train]:
                if not any(part in self.owner for part in own):
                    self._group(own)
                self.owner |= {part: (train, sequence) for part in own if part not in self.owner}
        coupled = self.leader.keys() | self.leader.values()
        for train in (*commercial, *operational):
            for (_, before), (_, after) in pairwise(listed[train]):
                pairs = [(a, b) for a in before for b in after]
                pairs.sort(key=lambda pair: len({part.get("trainNumber") for part in pair}))
                for a, b in pairs:
                    if self.owner[a][0] is train or not coupled.isdisjoint((a, b)):
                        self._chain(a, b)

    def _sequences(self, train: Element) -> list[tuple[Element, list[Element]]]:
        document, found = self.document, []
        for sequence in document.in_order(train.iterfind("trainPartSequence"), "sequence"):
            refs = document.in_order(sequence.iterfind("trainPartRef"), "position")
            parts = [document.referred(ref, "ref", "trainPart") for ref in refs]
            if running := [part for part in dict.fromkeys(parts) if self.visits.get(part)]:
                found.append((sequence, running))
        return found

    def _formation(self, part: Element) -> list[Element]:
        given = part.find("formationTT")
        ref = "" if given is None else given.get("formationRef", "")
        return [own] if (own := self.document.defined("formation").get(ref)) is not None else []

    def _group(self, parts: Sequence[Element]) -> None:
        """Parts with no engine become one train with the part that hauls them."""
        powered = [
            p for p in parts if all(is_powered(self.document, f) for f in self._formation(p))
        ]
        leader = (powered or parts)[0]
        for part in (part for part in parts if part is not leader):
            if part in powered:
                self.leader[part] = leader
            else:
                self.hauled.setdefault(leader, []).append(part)
                self.visits[part] = []

    def _chain(self, one: Element, other: Element) -> None:
        free = one not in self.after and other not in self.followers
        if not (free and self.visits[one] and self.visits[other]):
            return
        last = other
        while last in self.after:
            last = self.after[last]
        if last is not one and self.visits[one][-1].ocp == self.visits[other][0].ocp:
            self.after[one] = other
            self.followers.add(other)

    def trains(self) -> list[Train]:
        trains = []
        hauled = {part for own in self.hauled.values() for part in own}
        for part in (p for p in self.visits if p not in self.followers and p not in hauled):
            trains.append(train := Train([part]))
            while train.parts[-1] in self.after:
                train.parts.append(self.after[train.parts[-1]])
            self._join(train)
        groups = {
            ref.get("ref"): group.get("name") or group.get("description") or ""
            for group in self.document.all("trainGroup")
            for ref in group.iterfind("trainRef")
        }
        for train in trains:
            self._describe(train, groups)
        numbers, taken = Counter(train.name for train in trains), set[str]()
        for train in trains:
            number = train.name if numbers[train.name] == 1 else None
            train.id = unused(train.parts[0].get("key") or number or train.id, taken)
            train.name = None if train.name == train.id else train.name
        return trains

    def _join(self, train: Train) -> None:
        for visit in (visit for part in train.parts for visit in self.visits[part]):
            if train.visits and (last := train.visits[-1]).ocp == visit.ocp:
                last.leaving, last.stop = visit.leaving, last.stop or visit.stop
                last.arrival = visit.arrival if last.arrival is None else last.arrival
                last.departure = last.departure if visit.departure is None else visit.departure
                last.more |= visit.more
            else:
                train.visits.append(visit)
        times = run_on([time for v in train.visits for time in (v.arrival, v.departure)])
        latest = 0.0
        for visit, arrival, departure in zip(train.visits, times[::2], times[1::2], strict=True):
            visit.arrival, visit.departure = arrival, departure
            for time in visit.times:
                if time < latest:
                    what = f"the times of {called(train.parts[0])} run backwards at {visit.ocp!r}"
                    self.document.refuse(visit.element, what, "Correct the time, or its day")
                latest = time

    def _describe(self, train: Train, groups: dict[str | None, str]) -> None:
        first = train.parts[0]
        own = next((part for part in train.parts if part not in self.leader), None)
        owner, sequence = self.owner.get(first if own is None else own, (first, first))
        named_by = first if own is None else owner
        train.id = named_by.get("id") or first.attrib["id"]
        train.name = named_by.get("trainNumber") or first.get("trainNumber") or None
        ref = first.get("categoryRef") or sequence.get("categoryRef") or ""
        category = self.document.defined("category").get(ref, Element("category"))
        train.service = (
            first.get("line")
            or first.get("trainLine")
            or category.get("code")
            or category.get("name")
            or groups.get(owner.get("id"), ref)
        )
        together = (first, *self.hauled.get(first, ()))
        train.formations = [own for part in together for own in self._formation(part)]
        given = first.find("formationTT") if len(together) == 1 else None
        train.in_use = tuple(
            self.document.figure(given, key) for key in ("length", "weight", "speed")
        )
        refs = [ref for own in train.formations for ref in own.iterfind("speedProfileRef")]
        train.profiles = {ref.get("ref", "") for ref in sequence.findall("speedRef") or refs}

    def couple(self, trains: Sequence[Train]) -> None:
        train_of = {part: train for train in trains for part in train.parts}
        for part, leader in self.leader.items():
            if part not in train_of or train_of.get(leader) in (None, train_of[part]):
                continue
            leaving = {visit.leaving for visit in self.visits[part][:-1]}
            leaving.add(self.visits[part][0].element)
            led = {visit.element for visit in self.visits[leader][:-1]}
            theirs = {v.ocp: v for v in train_of[leader].visits if v.leaving in led}
            for visit in train_of[part].visits[:-1]:
                if visit.leaving in leaving and visit.ocp in theirs:
                    visit.carrier = train_of[leader]
                    if None not in (visit.departure, theirs[visit.ocp].departure):
                        visit.departure = theirs[visit.ocp].departure


def _visits(document: Document, part: Element) -> Iterator[Visit]:
    shift = document.figure(period_of(document, part), "dayOffset") or 0.0
    for each in document.in_order(part.iterfind("ocpsTT/ocpTT"), "sequence"):
        given = {times.get("scope", _SCOPES[0]): times for times in each.iterfind("times")}
        pairs = (
            [_time(document, given[scope], name, shift) for name in ("arrival", "departure")]
            for scope in _SCOPES
            if scope in given
        )
        arrival, departure = next((pair for pair in pairs if pair != [None, None]), (None, None))
        more = extension.more(document, each)
        if (stop := each.find("stopDescription")) is not None:
            served = stop.get("onOff", "both") if is_set(stop, "commercial", True) else "neither"
            more |= {"boarding": False} if served in ("off", "neither") else {}
            more |= {"alighting": False} if served in ("on", "neither") else {}
        ocp, stops = document.text(each, "ocpRef"), each.get("ocpType") != "pass"
        yield Visit(each, each, ocp, arrival, departure, stops, more)


def _time(document: Document, times: Element, name: str, shift: float) -> float | None:
    """Seconds from the start of the train's day. Time zones are not heeded."""
    if not (text := times.get(name, "").strip()):
        return None
    if not (found := _TIME.fullmatch(text)):
        what = f"the {name} is {text[:40]!r}, which is not a time"
        document.refuse(times, what, "Write it as HH:MM:SS")
    hours, minutes, seconds = map(float, found.groups("0"))
    days = document.figure(times, f"{name}Day") or shift
    # An arrival on the day before the first departure is from outside the timetable.
    return None if days < 0 else round(days * DAY + hours * 3600 + minutes * 60 + seconds, 6)


def _link_workings(document: Document, trains: Sequence[Train]) -> None:
    """From the rosters: the parts within each block, and from one block to the next."""
    train_of = {part.get("id"): train for train in trains for part in train.parts}
    pieces = document.defined("blockPart")
    blocks = {
        id_: [
            train_of[ref]
            for sequence in document.in_order(block.iterfind("blockPartSequence"), "sequence")
            for each in sequence.iterfind("blockPartRef")
            if (ref := pieces.get(each.get("ref", ""), each).get("trainPartRef")) in train_of
        ]
        for id_, block in document.defined("block").items()
    }
    pairs = [pair for own in blocks.values() for pair in pairwise(own)]
    for circulation in document.all("circulation"):
        one, other = (blocks.get(circulation.get(key, "")) for key in ("blockRef", "nextBlockRef"))
        pairs += [(one[-1], other[0])] if one and other else []
    formed: set[Train] = set()
    for train, onward in pairs:
        end, start = train.visits[-1], onward.visits[0]
        meets = end.ocp == start.ocp and end.times and start.times
        free = train is not onward and not train.next and onward not in formed
        if free and meets and end.times[0] <= start.times[-1]:
            train.next = onward
            formed.add(onward)
