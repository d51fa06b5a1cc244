"""The names that a scenario defines, against which every reference to one is checked."""

from collections.abc import Collection
from functools import cached_property

from scenarios.checks.findings import Findings
from scenarios.convert.naming import Naming, station_naming, train_naming
from scenarios.convert.stock_library import suggest_stock
from scenarios.schema import Key, Scenario
from scenarios.schema.fields import Record
from scenarios.schema.infrastructure import Line, Station
from scenarios.schema.operation import Call
from scenarios.schema.stock import RollingStock
from scenarios.schema.typical_stock import typical


class Names:
    def __init__(self, scenario: Scenario, found: Findings) -> None:
        self.found, self._scenario = found, scenario
        self.stock = {stock.id: stock for stock in scenario.rolling_stock}
        self.lines = {line.id: line for line in scenario.lines}
        self.stations: dict[str, list[tuple[Key, Line, Station]]] = {}
        for number, line in enumerate(scenario.lines):
            for index, station in enumerate(line.stations):
                key = ("lines", number, "stations", index)
                self.stations.setdefault(station.id, []).append((key, line, station))
        if scenario.track:
            self.stations |= {id_: [] for id_ in station_naming(scenario).ids}
        self.trains: dict[str, list[int]] = {}  # the timetable's rows for each
        for row, call in enumerate(scenario.timetable):
            self.trains.setdefault(call.train, []).append(row)
        self._expected: set[str] = set()
        self._known: dict[str, tuple[Collection[str], tuple[type[Record], ...]]] = {
            "station": (self.stations, (Station,)),
            "line": (self.lines, (Line,)),
            "rolling stock": (self.stock, (RollingStock,)),
            "train": (self.trains, (Call,)),
        }

    @cached_property
    def _namings(self) -> dict[str, Naming]:
        return {"train": train_naming(self._scenario), "station": station_naming(self._scenario)}

    def expect(self, trains: Collection[str]) -> None:
        """Trains that services will make. What refers to them is checked once they have times."""
        self._expected.update(trains)

    def refer(self, key: Key, noun: str, name: str | None) -> bool:
        """Whether `name` is given and known. One that is given and unknown is reported."""
        known, models = self._known[noun]
        if name is None or name in known:
            return name is not None
        if noun == "train" and name in self._expected:
            return False
        if noun == "rolling stock":
            if not typical(name) and not self.found.lost(name, *models):
                what = f"unknown {noun} {name!r}"
                self.found.add(key, what, suggest_stock(name, known), f"unknown {noun}")
            return False  # a rule may name a vehicle of the library that no train uses yet
        naming = self._namings.get(noun)
        if naming and (fault := naming.ambiguity(noun, name)):
            self.found.add(key, *fault, f"ambiguous {noun}")
            return False
        lines_lost = noun == "station" and Line in self.found.unread
        lines_lost |= noun == "station" and any(k[:1] == ("track",) for k in self.found.damaged)
        if not lines_lost and not self.found.lost(name, *models):
            self.found.unknown(key, noun, name, naming.spellings if naming else known)
        return False

    def check_likes(self) -> None:
        """Report each `like` that loading could not follow, and so has left as it was."""
        for number, stock in enumerate(self._scenario.rolling_stock):
            key = ("rolling_stock", number, "like")
            if not typical(stock.like) and self.refer(key, "rolling stock", stock.like):
                what = f"{stock.id!r} is like {stock.like!r}, which leads to no vehicle's figures"
                self.found.add(key, what, "Name a vehicle that does not in turn depend on this one")

    def label(self, noun: str, id_: str) -> str:
        """What a message calls a train or a station that the user may have given by its name."""
        return self._namings[noun].labels.get(id_, id_)

    def on_line(self, key: Key, station: str, line: str) -> None:
        """Report a known station that a known line does not have."""
        lines = [other.id for _, other, _ in self.stations[station]]
        if line not in lines and not self.found.lost(station, Station):
            what = f"station {station!r} is not on line {line!r}"
            mend = f"Add it to that line, or name {' or '.join(map(repr, lines))}"
            self.found.add(key, what, mend, "not on the line")
