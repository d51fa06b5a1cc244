"""A railML 2 timetable as a draft: on its own track, on another file's, or on lines of its own."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from math import inf
from typing import Any
from xml.etree.ElementTree import Element

from infrastructure.track.graph import Heading, Spot, TrackGraph
from infrastructure.track.routes import shortest_way
from scenarios.formats.completion.modes import RAIL
from scenarios.formats.completion.notes import named
from scenarios.formats.completion.vehicles import with_usual_figures
from scenarios.formats.layout_completion.ways import graph_from
from scenarios.formats.parts import Draft, Layout
from scenarios.formats.railml.document import Document
from scenarios.formats.railml.rails import Rails
from scenarios.formats.railml.version2.equipment import profile_name
from scenarios.formats.railml.version2.lines import Network, running_time
from scenarios.formats.railml.version2.places import station_of
from scenarios.formats.railml.version2.platforms import Stations
from scenarios.formats.railml.version2.stock import stock_of
from scenarios.formats.railml.version2.trains import Train, Visit
from scenarios.schema import Scenario
from scenarios.schema.operation import Call, Rules, StationRule
from scenarios.schema.stock import RollingStock
from scenarios.schema.track import TrackLayout, TrackStation

Keys = Callable[[Train, int], dict[str, Any]]  # the keys of a call that depend on the railway

_UNITS = {"length_m": "m", "mass_t": "t", "max_speed_kmh": "km/h"}
_UNKNOWN_M = 2000.0  # between two places, where there is no way of telling


class Timetable:
    """`base` is a scenario with the keys that are known already."""

    def __init__(self, document: Document, trains: Sequence[Train], base: Scenario) -> None:
        self.document, self.trains, self.base = document, trains, base
        ocps = dict.fromkeys(visit.ocp for train in trains for visit in train.visits)
        self.stations: dict[str, TrackStation] = {ocp: station_of(document, ocp) for ocp in ocps}
        self.made: dict[str, RollingStock] = {}  # the vehicles that are not a formation as it is
        stock = cache(self._stock)
        self.stocks = {t: stock(tuple(t.formations), t.in_use) for t in trains if t.formations}
        self.ids = {ocp: station.id for ocp, station in self.stations.items()}

    def _stock(
        self, formations: tuple[Element, ...], in_use: Sequence[float | None]
    ) -> RollingStock:
        """A train's own length, mass and top speed take the place of its formation's."""
        stock = stock_of(self.document, formations)
        mass = stock.mass_t and stock.mass_t + stock.load_t
        usual = (
            ("length_m", stock.length_m),
            ("mass_t", mass),
            ("max_speed_kmh", stock.max_speed_kmh),
        )
        keys = {
            key: own
            for (key, value), own in zip(usual, in_use, strict=True)
            if own and own != value
        }
        if keys:
            name = ", ".join(f"{value:g} {_UNITS[key]}" for key, value in keys.items())
            keys |= {"load_t": 0.0} if "mass_t" in keys else {}
            own_keys = stock.model_dump(exclude_unset=True) | keys | {"id": f"{stock.id} ({name})"}
            stock = self.document.record(RollingStock, formations[0], **own_keys)
        if keys or len(formations) > 1:
            self.made[stock.id] = stock
        return stock

    def on_lines(self) -> Draft:
        network = Network(self.document, self.trains, self.stations)
        self._time_ends(lambda train, n: network.length(network.ways[train][n]))
        lines_at = Counter(station.id for line in network.lines for station in line.stations)

        def keys(train: Train, n: int) -> dict[str, Any]:
            visit, ways = train.visits[n], network.ways[train]
            chooses = n < len(ways) and lines_at[self.ids[visit.ocp]] > 1
            line = network.line[frozenset(ways[n][:2])] if chooses else None
            return {"line": line, **_named_platform(train, n)}

        scenario = self._scenario(keys, lines=tuple(network.lines))
        scenario = scenario.model_copy(update={"junctions": tuple(network.junctions())})
        return Draft(scenario, {line.id: RAIL for line in network.lines})

    def on_our_lines(self) -> Draft:
        """On the lines that our extension has, to which nothing need be supplied."""
        return Draft(self._scenario(_named_platform), complete=True)

    def on_other_layout(self) -> Draft:
        self._time_ends(lambda train, n: _UNKNOWN_M)
        return Draft(self._scenario(_named_platform), stations=tuple(self.stations.values()))

    def on_own_layout(self, layout: Layout, rails: Rails, found: Stations, whole: bool) -> Draft:
        """If trains stop beyond the layout, the timetable is left to be clipped to it."""
        graph = graph_from(layout)
        ends = {node.id for node in graph.nodes.values() if node.is_end}
        points = {ocp: ocp for ocp in self.ids if ocp in ends} | found.points
        self.ids |= points
        if off := [ocp for ocp in self.stations if ocp not in points]:
            names = named(self.stations[ocp].name or ocp for ocp in off)
            self.document.notes.append(f"Places that are not on the track are left out: {names}.")
        for train in self.trains:
            train.visits[1:-1] = [v for v in train.visits[1:-1] if v.stop or v.ocp in points]

        def metres(train: Train, n: int) -> float:
            pair = [points.get(visit.ocp) for visit in train.visits[n : n + 2]]
            trail = shortest_way(graph, pair[0], pair[1]) if pair[0] and pair[1] else None
            return trail.length if trail else _UNKNOWN_M

        def keys(train: Train, n: int) -> dict[str, Any]:
            visit = train.visits[n]
            tracks = (ref.get("ref", "") for ref in visit.leaving.iterfind("sectionTT/trackRef"))
            # A track that is cut into several edges may be left part of the way along.
            own = (rails.strands[id_].edges for id_ in tracks if id_ in rails.strands)
            via = tuple(edges[0] for edges in own if len(edges) == 1)
            return {"platform": _platform(visit, found), "via": via or None}

        self._time_ends(metres)
        if any(visit.ocp not in points for train in self.trains for visit in train.visits):
            stations = [TrackStation(id=id_) for id_ in dict.fromkeys(self.ids.values())]
            return Draft(self._scenario(keys), stations=stations)
        self.document.refuse_any(self._unreachable(graph, rails, found))
        track = layout.track if whole else self._fitted(layout.track, found)
        return Draft(self._scenario(keys, track=track), complete=whole)

    def _unreachable(
        self, graph: TrackGraph, rails: Rails, found: Stations
    ) -> Iterator[tuple[Element, str, str]]:
        """A train may turn back at any of its calls, but not between them."""
        beyond = cache(_beyond)

        def spots(visit: Visit, leaving: bool) -> list[Spot]:
            id_, platform = self.ids[visit.ocp], _platform(visit, found)
            if id_ not in graph.stations:
                return graph.spots(id_, leaving=leaving)
            own = (p for p in graph.stations[id_].platforms if platform in (None, p.id))
            return [p.spot(way) for p in own for way in (1, -1)]

        told = set()
        for train in self.trains:
            here = frozenset(spots(train.visits[0], leaving=True))
            for before, visit in pairwise(train.visits):
                arrived = [
                    end
                    for end in spots(visit, leaving=False)
                    if end.heading in beyond(here)
                    or any(spot.heading is end.heading and spot.along <= end.along for spot in here)
                ]
                here = frozenset((*arrived, *(spot.reverse for spot in arrived)))
                if arrived:
                    continue
                place = self.ids[visit.ocp], _platform(visit, found) or ""
                own = [e for key, e in rails.sources.items() if place in (key, (key[0], ""))]
                if (before.ocp, place) not in told:
                    told.add((before.ocp, place))
                    at = f" at {', '.join(map(self.document.cited, own[:3]))}" if own else ""
                    what = f"train {train.id!r} cannot reach {visit.ocp!r}{at} from {before.ocp!r}"
                    yield visit.element, what, "Connect the tracks, or name another platform"
                break

    def _fitted(self, track: TrackLayout, found: Stations) -> TrackLayout:
        """The track with a face wherever a train is to stop, and with its trains' profiles."""
        stops = {
            (self.ids[visit.ocp], _platform(visit, found))
            for train in self.trains
            for visit in train.visits
            if visit.stop
        }
        platforms = [
            p.model_copy(update={"face": True}) if not p.face and (p.station, p.id) in stops else p
            for p in track.platforms
        ]
        names = {id_: profile_name(p) for id_, p in self.document.defined("speedProfile").items()}
        limits = [
            row.model_copy(update={"category": category})
            for own, categories in self._by_profiles().items()
            for row in track.speed_limits
            if row.category and row.category in map(names.get, own)
            for category in categories
            if category != row.category
        ]
        update = {"platforms": tuple(platforms), "speed_limits": (*track.speed_limits, *limits)}
        return track.model_copy(update=update)

    def _by_profiles(self) -> dict[frozenset[str], dict[str, None]]:
        """Who names each set of speed profiles: a whole service if it can be, or else trains."""
        sets = defaultdict(set)
        for train in self.trains:
            sets[train.service].add(frozenset(train.profiles))
        found: dict[frozenset[str], dict[str, None]] = defaultdict(dict)
        for train in (train for train in self.trains if train.profiles):
            alike = train.service and len(sets[train.service]) == 1
            found[frozenset(train.profiles)][train.service if alike else train.id] = None
        return found

    def _time_ends(self, metres: Callable[[Train, int], float]) -> None:
        """Give each train a time at its two ends. `metres` is from a visit to the next."""
        supplied = 0
        for train in self.trains:
            visits = train.visits
            timed = [n for n, visit in enumerate(visits) if visit.times]

            def seconds(hops: range, train: Train = train) -> float:
                stops = 1 + sum(train.visits[n].stop for n in hops[1:])
                return stops * running_time(sum(metres(train, n) for n in hops) / stops)

            if timed and (before := range(timed[0])):
                visits[0].departure = max(visits[timed[0]].times[0] - seconds(before), 0.0)
            if timed and (after := range(timed[-1], len(visits) - 1)):
                visits[-1].arrival = visits[timed[-1]].times[-1] + seconds(after)
            supplied += bool(timed and before) + bool(timed and after)
        if supplied:
            self.document.notes.append(
                f"{supplied:,} trains' first or last places have no time, and are given one from"
                " the distance."
            )

    def _scenario(self, keys: Keys, **railway: Any) -> Scenario:
        calls = [
            self._call(train, visit, keys(train, n))
            for train in self.trains
            for n, visit in enumerate(train.visits)
        ]
        update = {"timetable": tuple(calls), **railway}
        if self.made:
            notes = self.document.notes
            update["rolling_stock"] = tuple(
                with_usual_figures(s, notes) for s in self.made.values()
            )
        if "rules" not in self.base.model_fields_set and (dwells := self._dwells()):
            update["rules"] = Rules(dwell=dwells)
        return self.base.model_copy(update=update)

    def _call(self, train: Train, visit: Visit, keys: Mapping[str, Any]) -> Call:
        stock, last = self.stocks.get(train), visit is train.visits[-1]
        own = {
            "train": train.id,
            "train_name": train.name,
            "service": train.service or None,
            "rolling_stock": stock and stock.id,
            "station": self.ids[visit.ocp],
            "arrival": visit.arrival,
            "departure": visit.departure,
            "stop": None if visit.stop else False,
            "next_train": train.next.id if train.next and last else None,
            "coupled_to": visit.carrier and visit.carrier.id,
        }
        return self.document.record(Call, visit.element, **(own | dict(keys) | visit.more))

    def _dwells(self) -> tuple[StationRule, ...]:
        """For each service at each station, the least of its trains' minimal times.

        None is longer than the timetable allows, since that would make a train late every day.
        """
        least: dict[tuple[str, str], float] = {}
        cut = 0
        for train in self.trains:
            for visit in (visit for visit in train.visits[1:-1] if visit.stop):
                stop_times = visit.element.find("stopDescription/stopTimes")
                if (seconds := self.document.seconds(stop_times, "minimalTime")) is not None:
                    planned = visit.times[1] - visit.times[0] if len(visit.times) == 2 else inf
                    cut += seconds > planned
                    key = self.ids[visit.ocp], train.service
                    least[key] = min(seconds, planned, least.get(key, inf))
        if cut:
            note = f"{cut:,} minimal dwells exceed the planned dwell, and are cut to it."
            self.document.notes.append(note)
        rules = [
            StationRule(station=station, service=service or None, seconds=s, arrive_early=True)
            for (station, service), s in least.items()
        ]
        return (StationRule(seconds=RAIL.dwell_s, arrive_early=True), *rules) if rules else ()


def _beyond(spots: frozenset[Spot]) -> set[Heading]:
    """The headings that a train can run on to without turning back."""
    found: set[Heading] = set()
    stack = [spot.heading for spot in spots if spot.heading.allowed]
    while stack:
        stack += (new := {passage.to for passage in stack.pop().onward} - found)
        found |= new
    return found


def _platform_names(visit: Visit, ids: bool) -> Iterator[str]:
    """What a call says of its platform, the surest first. `ids` includes references."""
    element = visit.element
    names = [each.get("ref") for each in element.iterfind("stopDescription/platformEdgeRef")]
    names = [*names, element.get("trackRef")] if ids else []
    names.append(element.get("trackInfo"))
    for each in element.iterfind("stopDescription/trackInfo"):
        names += [each.get("track"), each.get("platform")]
    return (name.strip() for name in names if name and name.strip())


def _named_platform(train: Train, n: int) -> dict[str, Any]:
    return {"platform": next(_platform_names(train.visits[n], ids=False), None)}


def _platform(visit: Visit, found: Stations) -> str | None:
    known = (found.platforms.get((visit.ocp, name)) for name in _platform_names(visit, ids=True))
    return next(filter(None, known), None)
