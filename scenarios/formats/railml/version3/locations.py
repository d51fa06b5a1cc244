"""Places on the net elements of railML 3.

A place may be given in metres along its element, as a share of the element, or as a mileage.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from scenarios.formats.completion.notes import named
from scenarios.formats.railml.document import Document, is_set
from scenarios.formats.railml.rails import Rails, Strand
from scenarios.schema.fields import Direction

_WAYS: dict[str, list[Direction]] = {"normal": ["down"], "reverse": ["up"]}
_BOTH: list[Direction] = ["down", "up"]


class Spot(NamedTuple):
    strand: Strand
    at: float
    ways: list[Direction]


class Span(NamedTuple):
    """`start` is beyond `end` where the location runs against its element."""

    strand: Strand
    start: float
    end: float
    ways: list[Direction]
    measured: bool  # false if it only names the element

    @property
    def limits(self) -> tuple[float, float]:
        return min(self.start, self.end), max(self.start, self.end)


def name_of(element: Element) -> str | None:
    return next((own.get("name") for own in element.iterfind("name") if own.get("name")), None)


def mileages(document: Document, element: Element) -> dict[str, list[tuple[float, float]]]:
    """For each system of mileage, the (mileage, share of the element) that a net element gives."""
    found = defaultdict(list)
    for share in element.iterfind("associatedPositioningSystem/intrinsicCoordinate"):
        for own in share.iterfind("linearCoordinate"):
            pair = document.number(own, "measure"), document.number(share, "intrinsicCoord")
            found[own.get("positioningSystemRef", "")].append(pair)
    return {system: sorted(pairs) for system, pairs in found.items()}


class Locations:
    def __init__(self, rails: Rails) -> None:
        self.rails, self.document = rails, rails.document
        self.lost: list[str] = []
        self._mileages = cache(lambda element: mileages(self.document, element))

    def note(self) -> str:
        return f"These have no place on the track, and are left out: {named(self.lost)}."

    def leaves(self, id_: str) -> list[Strand]:
        """The element itself, or the finest ones that it is made of."""
        ids, known = [id_], self.document.defined("netElement")
        for each in ids:
            parts = known[each].iter("elementPart") if each in known else ()
            ids += dict.fromkeys(p.attrib["ref"] for p in parts if p.get("ref", id_) not in ids)
        return [self.rails.strands[each] for each in ids if each in self.rails.strands]

    def spots(self, thing: Element) -> list[Spot]:
        """On a coarser element, a mileage gives a spot on each of its parts that has it."""
        found = []
        for given in thing.iterfind("spotLocation"):
            ways = _WAYS.get(given.get("applicationDirection", ""), _BOTH)
            id_ = self.document.referred(given, "netElementRef", "netElement").attrib["id"]
            for strand in self.leaves(id_):
                at = self._position(strand, given, "", id_ in self.rails.strands)
                found += (
                    [] if at is None else [Spot(strand, self.rails.on(strand, thing, at), ways)]
                )
        return found

    def spot(self, thing: Element) -> Spot | None:
        """The first, if there is one. If not, the thing is noted as lost."""
        found = self.spots(thing)
        self.lost += [] if found else [thing.get("id", thing.tag)]
        return found[0] if found else None

    def spans(self, thing: Element) -> Iterator[Span]:
        for location in (own for own in thing if own.tag in ("linearLocation", "areaLocation")):
            for given in location.iterfind("associatedNetElement"):
                id_ = self.document.referred(given, "netElementRef", "netElement").attrib["id"]
                for strand in self.leaves(id_):
                    direct = id_ in self.rails.strands
                    start, end = (
                        self._position(strand, given, e, direct) for e in ("Begin", "End")
                    )
                    measured = start is not None or end is not None
                    keeps = is_set(given, "keepsOrientation", True)
                    whole = (0.0, strand.length) if keeps else (strand.length, 0.0)
                    start, end = (
                        whole[0] if start is None else start,
                        whole[1] if end is None else end,
                    )
                    start, end = (end, start) if not keeps and start < end else (start, end)
                    ways = _WAYS.get(location.get("applicationDirection", ""), _BOTH)
                    if start > end and len(ways) == 1:
                        ways = [way for way in _BOTH if way not in ways]
                    yield Span(strand, start, end, ways, measured)

    def _position(self, strand: Strand, given: Element, end: str, direct: bool) -> float | None:
        """`end` is "Begin", "End" or "" for a spot. `direct`: it names this very strand."""
        document = self.document
        if direct and (metres := document.figure(given, f"pos{end}")) is not None:
            return metres
        if direct and (share := document.figure(given, f"intrinsicCoord{end}")) is not None:
            return share * strand.length
        for own in given.iterfind(f"linearCoordinate{end}"):
            if pairs := self._mileages(strand.element).get(own.get("positioningSystemRef", "")):
                measure = document.number(own, "measure")
                if end or direct or pairs[0][0] <= measure <= pairs[-1][0]:
                    return float(np.interp(measure, *np.transpose(pairs))) * strand.length
        return None
