"""The columns that a caller expects, and the search for the row that names them."""

from collections.abc import Collection

from scenarios.schema.tables import TableFile
from scenarios.tables import surrounds
from scenarios.tables.grids import HEADER_WITHIN_ROWS, Content, Grid, delimiters, opening
from scenarios.tables.surrounds import squash
from scenarios.tables.units import Unit, headings_in_other_units, spelling


class Wanted:
    """The table that is looked for. `title` is the name of the sheet that is likely to hold it."""

    def __init__(
        self,
        keys: Collection[str],
        settings: TableFile,
        required: Collection[str] = (),
        title: str = "",
    ) -> None:
        self.keys, self.settings, self.title = keys, settings, squash(title)
        self.required = {*required} - {*settings.defaults}
        self._ignored = {squash(heading) or heading for heading in settings.ignore}
        self._own = {squash(heading) or heading: key for key, heading in settings.columns.items()}
        free = [key for key in keys if key not in settings.columns]
        self._known = {squash(key): key for key in free} | self._own
        self._other_units = headings_in_other_units(free)
        self._looked_up: dict[str, str] = {}

    def key(self, heading: str, unit: str = "") -> str:
        """The key that a heading stands for, a blank if it is ignored, or else the heading."""
        squashed = squash(heading) or heading
        if squashed in self._ignored:
            return ""
        name, bracketed = surrounds.without_unit(heading)
        if key := self._known.get(squashed) or self._known.get(squashed + squash(unit)):
            return key
        key = self._known.get(squash(name), "")
        if key and surrounds.in_unit(key, bracketed):
            return key
        found = self._in_other_unit(heading, unit)
        return found[0] if found else heading

    def other_unit(self, heading: str, unit: str = "") -> Unit | None:
        """The unit that a heading names, with any `unit` under it, if that is not its key's."""
        found = self._in_other_unit(heading, unit)
        return found[1] if found and squash(heading) not in self._known else None

    def _in_other_unit(self, heading: str, unit: str) -> tuple[str, Unit] | None:
        units = self._other_units
        found = units.get(spelling(heading))
        if found and unit and spelling(unit) not in found[1].spellings.split():
            return None  # the heading and the row of units disagree
        return found or (units.get(spelling(heading + unit)) if heading else None)

    def delimiter(self, text: str) -> str:
        return max(delimiters(text), key=lambda each: len(self.header(opening(text, each))[0]))

    def header(self, grid: Grid) -> tuple[set[str], int]:
        """The most keys that an early row names, and the first row that does."""
        rows = grid[:HEADER_WITHIN_ROWS]
        keys = self._looked_up  # a file's first rows are searched several times
        keys |= {c: self.key(c) for c in set().union(*rows).difference(keys) if len(c) < 200}
        named = [{keys.get(cell, "") for cell in row}.intersection(self.keys) for row in rows]
        most = max(named, key=len, default=set())
        return most, named.index(most) if named else 0

    def named_in(self, content: Content) -> set[str]:
        """The keys in the best header that a file has."""
        if isinstance(content, str):
            grids = [opening(content, delimiter) for delimiter in delimiters(content)]
        else:
            grids = list(content.values())
        return max((self.header(grid)[0] for grid in grids), key=len, default=set())
