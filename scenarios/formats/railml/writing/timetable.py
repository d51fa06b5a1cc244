"""The stations, trains and workings of a scenario, as railML's timetable.

A train is cut into parts wherever it couples or uncouples. Each operational train lists the parts
that run under one driver, and a commercial train those of one of our trains.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element

from infrastructure.base.units import DAY
from scenarios.clock import format_clock, run_on
from scenarios.convert.carriers import shared_calls
from scenarios.formats.layout_completion.clipping import calls_by_train
from scenarios.formats.railml.writing.tracks import Tracks
from scenarios.formats.railml.writing.tree import Ids, add, keys_of, put, put_place, within
from scenarios.schema import Scenario
from scenarios.schema.operation import Call

_OURS = ("line", "track", "opposite_track", "starter_at_stop")  # keys that railML has no word for
_ON_OFF = {(True, False): "on", (False, True): "off"}


def add_ocps(infrastructure: Element, scenario: Scenario, tracks: Tracks | None, ids: Ids) -> None:
    """Every station, and each end of the track or junction at which a train is timed."""
    places: dict[str, tuple[str, Any]] = {
        s.id: (s.name or s.id, (s.lon, s.lat)) for line in scenario.lines for s in line.stations
    }
    if tracks:
        places = {s.id: (s.name, s.lonlat) for s in tracks.graph.stations.values()}
        for id_ in (call.station for call in scenario.timetable if call.station not in places):
            places[id_] = tracks.graph.nodes[id_].name, tracks.graph.nodes[id_].lonlat
    for id_, (name, lonlat) in places.items():
        own = within(infrastructure, "operationControlPoints")
        put_place(add(own, "ocp", **ids.keyed("ocp", id_), name=name), lonlat)


@dataclass(eq=False)
class _Part:
    train: str
    first: int  # among the train's calls
    last: int
    id: str
    carrier: str | None
    carried: list["_Part"] = field(default_factory=list)


def add_timetable(
    root: Element, scenario: Scenario, tracks: Tracks | None, profiles: Mapping[str, str], ids: Ids
) -> None:
    if scenario.timetable:
        _Timetable(add(root, "timetable", id=ids.new("timetable")), scenario, tracks, ids).write(
            profiles
        )


class _Timetable:
    def __init__(
        self, parent: Element, scenario: Scenario, tracks: Tracks | None, ids: Ids
    ) -> None:
        self.parent, self.scenario, self.ids = parent, scenario, ids
        self.trains = calls_by_train(scenario.timetable)
        platforms = tracks.layout.platforms if tracks else ()
        self.edges = {(p.station, p.id): p.edge for p in platforms}
        self.metres = {
            pair: abs((b.position_m or 0.0) - (a.position_m or 0.0))
            for line in scenario.lines
            for a, b in pairwise(line.stations)
            for pair in ((a.id, b.id), (b.id, a.id))
        }
        self.parts = self._cut()

    def _one(self, train: str, key: str) -> str | None:
        """A key that holds for the whole train, on whichever call it is given."""
        given = next(filter(None, (getattr(call, key) for call in self.trains[train])), None)
        stocks = self.scenario.rolling_stock
        return given or (stocks[0].id if key == "rolling_stock" and len(stocks) == 1 else None)

    def _cut(self) -> dict[str, list[_Part]]:
        shared: dict[tuple[str, int], tuple[str, int, int]] = {}  # the carrier and its two calls
        cuts = {train: {0, len(calls) - 1} for train, calls in self.trains.items()}
        for train, calls in self.trains.items():
            for n, (call, onward) in enumerate(pairwise(calls)):
                carrier = call.coupled_to
                if carrier and (found := shared_calls(call, onward, self.trains[carrier])):
                    shared[train, n] = carrier, *found
        for (train, n), (carrier, start, end) in shared.items():
            for step, own, theirs in ((-1, n, start), (1, n + 1, end)):
                if shared.get((train, n + step), ("",))[0] != carrier:
                    cuts[train].add(own)
                    cuts[carrier].add(theirs)
        for (train, n), (carrier, start, _) in shared.items():
            cuts[train] |= {n} if start in cuts[carrier] else set()
        parts: dict[str, list[_Part]] = defaultdict(list)
        for train, own_cuts in cuts.items():
            for first, last in pairwise(sorted(own_cuts)):
                carrier = shared.get((train, first), (None,))[0]
                parts[train].append(_Part(train, first, last, self.ids.new(f"tp_{train}"), carrier))
        for part in (part for own in parts.values() for part in own if part.carrier):
            carrier, start, _ = shared[part.train, part.first]
            next(p for p in parts[carrier] if p.first <= start < p.last).carried.append(part)
        return parts

    def write(self, profiles: Mapping[str, str]) -> None:
        for service in dict.fromkeys(
            filter(None, (call.service for call in self.scenario.timetable))
        ):
            id_ = self.ids.of("category", service)
            add(within(self.parent, "categories"), "category", id=id_, code=service, name=service)
        for train, parts in self.parts.items():
            times = run_on(
                [t for call in self.trains[train] for t in (call.arrival, call.departure)]
            )
            for part in parts:
                self._part(part, times)
        for train, parts in self.parts.items():
            for alone in _unbroken([part for part in parts if not part.carrier]):
                self._train(train, "operational", [[p, *p.carried] for p in alone], profiles)
            self._train(train, "commercial", [[part] for part in parts], {})
        self._rosters()

    def _part(self, part: _Part, times: Sequence[float | None]) -> None:
        train, ids = part.train, self.ids
        service, stock = self._one(train, "service"), self._one(train, "rolling_stock")
        element = add(within(self.parent, "trainParts"), "trainPart", id=part.id, rm_key=train)
        put(element, trainNumber=self._one(train, "train_name") or train)
        put(element, categoryRef=service and ids.of("category", service))
        if stock:
            add(element, "formationTT", formationRef=ids.of("formation", stock))
        calls = self.trains[train]
        for n in range(part.first, part.last + 1):
            # Where two parts meet, the first has the arrival and the second the departure.
            arrival = times[2 * n] if n > part.first or n == 0 else None
            departure = times[2 * n + 1] if n < part.last or n == len(calls) - 1 else None
            visit = add(within(element, "ocpsTT"), "ocpTT", sequence=n - part.first + 1)
            if arrival is not None or departure is not None:
                own = {**_clock("arrival", arrival), **_clock("departure", departure)}
                add(visit, "times", scope="scheduled", **own)
            self._visit(visit, calls[n], calls[n + 1] if n < part.last else None, train)

    def _visit(self, visit: Element, call: Call, onward: Call | None, train: str) -> None:
        ids, edge = self.ids, self.edges.get((call.station, call.platform or ""))
        put(visit, ocpRef=ids.of("ocp", call.station), ocpType="stop" if call.stop else "pass")
        put(visit, trackRef=edge and ids.of("track", edge), trackInfo=call.platform)
        more = {key: value for key, value in keys_of(call).items() if key in _OURS}
        put(visit, rm_more=more)
        metres = self.metres.get((call.station, onward.station)) if onward else None
        if onward and (call.via or metres):
            section = add(visit, "sectionTT", distance=metres or None)
            for id_ in call.via:
                add(section, "trackRef", ref=ids.of("track", id_))
        served, dwell = (call.boarding, call.alighting), self._least_dwell(call, train)
        if not all(served) or dwell is not None:
            stop = add(visit, "stopDescription", commercial=any(served), onOff=_ON_OFF.get(served))
            if dwell is not None:
                add(stop, "stopTimes", minimalTime=f"PT{dwell:.3f}".rstrip("0").rstrip(".") + "S")

    def _least_dwell(self, call: Call, train: str) -> float | None:
        """That of the rule which names most of the call."""
        calls = self.trains[train]
        if not call.stop or call is calls[0] or call is calls[-1]:
            return None
        own = call.station, self._one(train, "service"), self._one(train, "rolling_stock")
        fitting = [
            (sum(map(bool, keys)), rule.seconds)
            for rule in self.scenario.rules.dwell
            if (keys := (rule.station, rule.service, rule.rolling_stock))
            and all(key in (None, value) for key, value in zip(keys, own, strict=True))
        ]
        return max(fitting)[1] if fitting else None

    def _train(
        self, train: str, kind: str, sets: Sequence[Sequence[_Part]], profiles: Mapping[str, str]
    ) -> None:
        element = add(within(self.parent, "trains"), "train", id=self.ids.new(f"{kind}_{train}"))
        put(element, type=kind, trainNumber=self._one(train, "train_name") or train)
        keys = (self._one(train, key) or "" for key in ("service", "rolling_stock"))
        names = dict.fromkeys((train, *keys))
        for number, parts in enumerate(sets, start=1):
            sequence = add(element, "trainPartSequence", sequence=number)
            for position, part in enumerate(parts, start=1):
                add(sequence, "trainPartRef", ref=part.id, position=position)
            for name in (name for name in names if name in profiles):
                add(sequence, "speedRef", ref=profiles[name])

    def _rosters(self) -> None:
        """One block for each unit that works more than one train."""
        onward = {train: own for train in self.trains if (own := self._one(train, "next_train"))}
        if not onward:
            return
        roster = add(add(self.parent, "rosterings"), "rostering", id=self.ids.new("rostering"))
        pieces, blocks = add(roster, "blockParts"), add(roster, "blocks")
        formed = set(onward.values())
        for train in (train for train in onward if train not in formed):
            block, working = add(blocks, "block", id=self.ids.new(f"block_{train}")), [train]
            while working[-1] in onward:
                working.append(onward[working[-1]])
            for number, part in enumerate((p for own in working for p in self.parts[own]), start=1):
                id_ = self.ids.new(f"b{part.id}")
                add(pieces, "blockPart", id=id_, trainPartRef=part.id, mission="timetable")
                add(add(block, "blockPartSequence", sequence=number), "blockPartRef", ref=id_)


def _unbroken(parts: Sequence[_Part]) -> Iterator[Sequence[_Part]]:
    """In runs, each part of which starts where the one before ends."""
    starts = [n for n, part in enumerate(parts) if not n or parts[n - 1].last != part.first]
    return (parts[a:b] for a, b in pairwise([*starts, len(parts)]))


def _clock(name: str, time: float | None) -> dict[str, Any]:
    if time is None:
        return {}
    days, seconds = divmod(round(time, 3), DAY)
    return {name: format_clock(seconds), f"{name}Day": int(days) or None}
