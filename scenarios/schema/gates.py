"""Ticket-gate records. There may be a million, so they are held as columns and not as records."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, filterfalse
from math import isnan, nan
from typing import Any

from pydantic_core import core_schema

from scenarios.clock import format_clock
from scenarios.schema.fields import Clock, Name, Record


class GateRecord(Record):
    """One row, as the file gives it."""

    origin: Name
    destination: Name
    entry: Clock
    exit: Clock | None = None


@dataclass(frozen=True, eq=False, repr=False)
class GateRecords:
    """`origin` and `destination` index `stations`. An exit that is not given is NaN.

    The columns are the standard library's arrays, so that a scenario loads without NumPy.
    """

    stations: tuple[str, ...]
    origin: "array[int]"
    destination: "array[int]"
    entry: "array[float]"
    exit: "array[float]"
    file: str = ""  # and each record's row in it, for messages
    rows: Sequence[int] = ()

    @staticmethod
    def of_columns(
        origins: Sequence[str],
        destinations: Sequence[str],
        entry: Iterable[float],
        exit: Iterable[float],
        file: str = "",
        rows: Sequence[int] = (),
    ) -> "GateRecords":
        stations = tuple(sorted({*origins, *destinations}))
        number = {station: n for n, station in enumerate(stations)}.__getitem__
        start, end = (array("i", list(map(number, names))) for names in (origins, destinations))
        entered, left = array("d", list(entry)), array("d", list(exit))
        return GateRecords(stations, start, end, entered, left, file, rows)

    @staticmethod
    def of(records: Iterable[GateRecord]) -> "GateRecords":
        listed = list(records)
        return GateRecords.of_columns(
            [record.origin for record in listed],
            [record.destination for record in listed],
            (record.entry for record in listed),
            (nan if record.exit is None else record.exit for record in listed),
        )

    def written(self) -> Iterator[tuple[str, str, str, str | None]]:
        """The rows as a file gives them."""
        times = set(filterfalse(isnan, chain(self.entry, self.exit)))
        clock, name = {time: format_clock(time) for time in times}, self.stations.__getitem__
        origins, destinations = map(name, self.origin), map(name, self.destination)
        times_in, times_out = map(clock.__getitem__, self.entry), map(clock.get, self.exit)
        return zip(origins, destinations, times_in, times_out, strict=True)

    def __len__(self) -> int:
        return len(self.entry)

    def __repr__(self) -> str:
        return f"<{len(self):,} gate records>"

    def __eq__(self, other: object) -> bool:
        return other is self or (
            isinstance(other, GateRecords) and self._content() == other._content()
        )

    def __hash__(self) -> int:
        return hash(self._content())

    def _content(self) -> tuple[object, ...]:
        columns = (self.origin, self.destination, self.entry, self.exit)
        return self.stations, *(column.tobytes() for column in columns)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        """To pydantic this is a list of `GateRecord`."""
        listed = handler.generate_schema(tuple[GateRecord, ...])

        def read(value: Any, validate: Any) -> GateRecords:
            return value if isinstance(value, GateRecords) else cls.of(validate(value))

        def write(value: Any) -> object:
            if not isinstance(value, GateRecords):  # put in by model_copy, and not yet read
                return value
            return [dict(zip(GateRecord.model_fields, row, strict=True)) for row in value.written()]

        return core_schema.no_info_wrap_validator_function(
            read, listed, serialization=core_schema.plain_serializer_function_ser_schema(write)
        )


NO_GATE_RECORDS = GateRecords.of(())
