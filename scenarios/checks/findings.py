"""The faults found in a scenario so far, and what had to be left out because of them.

Reading goes on after a fault, without the bad value or record. That could cause false reports: if a
station is left out for a bad position, every call there would be an "unknown station". So
`Findings` also notes what was left out, and a check looks there before it reports. Long runs of
similar faults are cut short and counted.
"""

import warnings
from collections import Counter
from collections.abc import Collection, Hashable, Iterable

from infrastructure.base.errors import InputError, Problem
from scenarios.schema import Key, locate
from scenarios.schema.fields import Record
from scenarios.spelling import suggest

MOST_ALIKE = 5  # faults listed with the very same words
MOST_OF_A_KIND = 25


class Findings:
    def __init__(self) -> None:
        self.places: dict[Key, str] = {}
        self.damaged: set[Key] = set()  # records and lists from which something was left out
        self.dropped: set[tuple[type[Record], str]] = set()  # records left out, by name
        self.unread: set[type[Record]] = set()  # types with nameless records left out
        self.warnings: list[str] = []  # about what was read, but not just as it stood
        self._problems: list[Problem] = []
        self._alike: Counter[tuple[str, str]] = Counter()
        self._listed: Counter[str] = Counter()
        self._unlisted: dict[str, list[Problem]] = {}

    @property
    def any(self) -> bool:
        return bool(self._problems)

    @property
    def count(self) -> int:
        return self._alike.total()

    def where(self, key: Key) -> str:
        return locate(self.places, key)

    def add(self, key: Key, what: str, mend: str, kind: str = "") -> None:
        """Note a fault. Those with one mend are of one kind, unless `kind` says otherwise."""
        self.note(Problem(self.where(key), what, mend), kind)

    def note(self, problem: Problem, kind: str = "") -> None:
        kind = kind or problem.mend
        self._alike[kind, problem.what] += 1
        if self._alike[kind, problem.what] > MOST_ALIKE or self._listed[kind] >= MOST_OF_A_KIND:
            self._unlisted.setdefault(kind, []).append(problem)
        else:
            self._listed[kind] += 1
            self._problems.append(problem)

    def lost(self, name: str, *models: type[Record]) -> bool:
        """Whether a record of that name may have been left out for a fault of its own."""
        return any(model in self.unread or (model, name) in self.dropped for model in models)

    def unknown(self, key: Key, noun: str, name: str, known: Collection[str], at: str = "") -> None:
        what, kind = f"unknown {noun} {name!r}{at}", f"unknown {noun}"
        listed = self._listed[kind] < MOST_OF_A_KIND and self._alike[kind, what] < MOST_ALIKE
        self.add(key, what, suggest(noun, name, known) if listed else "", kind)

    def repeats(self, keyed: Iterable[tuple[Key, Hashable]]) -> Iterable[tuple[Key, Key]]:
        """Each key whose value has come before, with the key at which it first came."""
        first: dict[Hashable, Key] = {}
        return [(key, first[value]) for key, value in keyed if first.setdefault(value, key) != key]

    def unique(self, key: Key, noun: str, names: list[str], mend: str = "Rename one") -> None:
        for again, first in self.repeats(((*key, at), name) for at, name in enumerate(names)):
            what = f"{noun} {names[int(again[-1])]!r} is listed twice, first at {self.where(first)}"
            self.add(again, what, mend)

    def warn(self) -> None:
        for warning in dict.fromkeys(self.warnings):
            warnings.warn(warning, stacklevel=3)

    def raise_any(self) -> None:
        more = [
            Problem(
                rest[0].where,
                f"{rest[0].what}, and {len(rest) - 1:,} more of this kind follow",
                "Mend them like those above",
            )
            if len(rest) > 1
            else Problem(rest[0].where, rest[0].what, "Mend it like those above")
            for rest in self._unlisted.values()
        ]
        if self._problems:
            raise InputError([*self._problems, *more])
