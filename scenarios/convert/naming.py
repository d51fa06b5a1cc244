"""What people call the trains and stations: their names, where the scenario gives any.

An id is unique, but an imported one may mean nothing to a reader. A name is what they know, such as
a train's number, but may be shared. A *label* is what is shown: the name if that tells which one is
meant, and otherwise the name with the id after it in brackets. Users may type any of the three.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property

from scenarios.schema import Scenario

_MOST_LISTED = 16


class Naming:
    """The names of one kind of thing. It is made from each id, with its name or None."""

    def __init__(self, named: Iterable[tuple[str, str | None]]) -> None:
        self.ids: dict[str, None] = {}
        self.names: dict[str, str] = {}  # by id, for those that have one of their own
        for id_, name in named:
            self.ids[id_] = None
            if name and name != id_:
                self.names.setdefault(id_, name)

    @cached_property
    def labels(self) -> Mapping[str, str]:
        """By id, for those that have a name of their own."""
        return {
            id_: name
            if name not in self.ids and len(self._bearers[name]) == 1
            else f"{name} ({id_})"
            for id_, name in self.names.items()
        }

    @cached_property
    def spellings(self) -> list[str]:
        """The names and the ids, for suggesting what a slip may have meant."""
        return list(dict.fromkeys((*self.names.values(), *self.ids)))

    def meant(self, text: str) -> list[str]:
        """The ids that an id, a name or a label may stand for. An id stands only for itself."""
        return [text] if text in self.ids else self._bearers.get(text, [])

    def id_of(self, text: str) -> str:
        """The one id that is meant, or else the text as it is."""
        meant = self.meant(text)
        return meant[0] if len(meant) == 1 else text

    def ambiguity(self, noun: str, text: str) -> tuple[str, str] | None:
        """What to say if several bear this name, and the mend."""
        if len(meant := self.meant(text)) < 2:
            return None
        some = ", ".join(map(repr, meant[:_MOST_LISTED])) + ", ..." * (len(meant) > _MOST_LISTED)
        return f"{len(meant)} {noun}s are named {text!r}", f"Give the id of one: {some}"

    @cached_property
    def _bearers(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for id_, name in self.names.items():
            for text in (name, f"{name} ({id_})"):
                found.setdefault(text, []).append(id_)
        return found


def train_naming(scenario: Scenario) -> Naming:
    return Naming({(call.train, call.train_name): None for call in scenario.timetable})


def station_naming(scenario: Scenario) -> Naming:
    if track := scenario.track:
        from infrastructure.track.graph import END_KINDS  # only such a scenario needs it

        stations = {p.station: None for p in track.platforms} | {
            s.id: s.name for s in track.stations
        }
        ends = {n.id: n.name for n in track.nodes if n.kind in END_KINDS and n.id not in stations}
        legs = Counter(id_ for edge in track.edges for id_ in (edge.from_node, edge.to_node))
        names = {node.id: node.name for node in track.nodes}
        junctions = {
            n: names.get(n) for n, count in legs.items() if count > 2 and n not in stations
        }
        return Naming((stations | ends | junctions).items())
    return Naming((each.id, each.name) for line in scenario.lines for each in line.stations)
