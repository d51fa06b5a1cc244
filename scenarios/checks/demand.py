"""Checks on demand of each kind."""

from collections.abc import Iterable, Iterator
from itertools import compress, count
from math import isnan
from operator import lt

from scenarios.checks.findings import Findings
from scenarios.checks.names import Names
from scenarios.clock import format_clock
from scenarios.limits import COUNTS, LONGEST_S
from scenarios.schema import Key, Scenario
from scenarios.schema.demand import Band, Demand, DemandMatrix
from scenarios.schema.gates import GateRecords

_AFTER_MIDNIGHT = "Correct it: 01:00 after midnight is 25:00"


def check_demand(scenario: Scenario, names: Names, found: Findings) -> None:
    for index, row in enumerate(scenario.demand):
        if row.origin == row.destination:
            what = f"the origin and the destination are both {row.origin!r}"
            found.add(("demand", index), what, "Change one, or remove the row")
        _check_band(("demand", index), row, found)
    for index, matrix in enumerate(scenario.demand_matrices):
        _check_matrix(("demand_matrices", index), matrix, names, found)
    _check_gates(scenario.gate_records, scenario.passengers.timing == "arrive", names, found)
    counts = list(_counts(scenario))
    if (total := sum(people for people, _ in counts)) > (most := COUNTS["passengers"]):
        what = f"the demand comes to {total:,.10g} people, and at most {most:,} can be run"
        found.add(max(counts)[1], what, "Correct this count, which is the largest")


def _counts(scenario: Scenario) -> Iterator[tuple[float, Key]]:
    for index, row in enumerate(scenario.demand):
        yield row.passengers, ("demand", index)
    for index, matrix in enumerate(scenario.demand_matrices):
        for cell, trips in enumerate(matrix.trips):
            yield matrix.scale * trips.passengers, ("demand_matrices", index, "trips", cell)


def _check_band(key: Key, band: Demand | Band, found: Findings) -> None:
    if band.end < band.start:
        what = f"end {format_clock(band.end)} is before start {format_clock(band.start)}"
        found.add(key, what, _AFTER_MIDNIGHT)


def _check_matrix(key: Key, matrix: DemandMatrix, names: Names, found: Findings) -> None:
    first: dict[str, int] = {}  # a station is named all along its row, and is reported once
    for cell, trips in enumerate(matrix.trips):
        first.setdefault(trips.origin, cell)
        first.setdefault(trips.destination, cell)
    for station, cell in first.items():
        names.refer((*key, "trips", cell), "station", station)
    for index, band in enumerate(matrix.profile):
        _check_band((*key, "profile", index), band, found)
    whole = (*key, "profile") not in found.damaged
    if whole and not any(band.share for band in matrix.profile):
        found.add((*key, "profile"), "no band of the profile has a share", "Give one more than 0")


def _check_gates(records: GateRecords, by_exit: bool, names: Names, found: Findings) -> None:
    def key(index: int) -> Key:
        if records.file:
            found.places["gate_records", index] = f"{records.file} row {records.rows[index]}"
        return "gate_records", index

    def first(wrong: Iterable[bool]) -> Iterator[tuple[int, str]]:
        """The first record at fault, if any is, and how many more are."""
        if faults := list(compress(count(), wrong)):
            yield faults[0], f", and {len(faults) - 1:,} more like it" if faults[1:] else ""

    if unknown := {n for n, name in enumerate(records.stations) if name not in names.stations}:
        for index, ends in enumerate(zip(records.origin, records.destination, strict=True)):
            for number in ends:
                if number in unknown:  # each is reported once
                    unknown.remove(number)
                    names.refer(key(index), "station", records.stations[number])
    for index, more in first(map(lt, records.exit, records.entry)):
        entry, exit = format_clock(records.entry[index]), format_clock(records.exit[index])
        found.add(key(index), f"exit {exit} is before entry {entry}{more}", _AFTER_MIDNIGHT)
    for name, times in (("entry", records.entry), ("exit", records.exit)):
        for index, more in first(map(float(LONGEST_S).__lt__, times)):
            mend = f"Make it at most {format_clock(LONGEST_S)}"
            found.add(key(index), f"{name} is too late{more}", mend)
    if by_exit:
        for index, more in first(map(isnan, records.exit)):
            what = f"passengers' timing is arrive, but this record has no exit{more}"
            found.add(key(index), what, "Give every record an exit, or make timing depart")
