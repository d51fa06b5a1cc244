"""From demand to individual passengers.

A scenario gives demand as rows (so many people between two stations in a band of time), as
origin-destination matrices, or as ticket-gate records. All three become one list of people, in that
order, each with an origin, a destination, a time and a type. Fractions are rounded so as to keep
the totals. People are spread over their band evenly or at random, as the scenario says.

A person's random time and type belong to their row or cell (see `scenarios.plan.luck`), so other
rows leave them alone, and a larger count adds people to those that there were.
"""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan.luck import Keys, Luck, Seed, names, subkey, told_apart
from scenarios.schema import Scenario
from scenarios.schema.demand import Band, Demand, DemandMatrix, Trips
from scenarios.schema.gates import GateRecords
from simulator.passengers.state import Ints

TYPES = ("least_disutility", "earliest_arrival", "fewest_transfers", "crowd_avoiding")

_GOLDEN = (5**0.5 - 1) / 2  # its multiples fill the unit interval more evenly than any other's
_FEW = 10  # a row of fewer people than this is staggered against the others of its band

Group = tuple[Ints, Ints, Floats, Floats]  # origin, destination, time, and lot (see `_drawn`)
Random = Luck | None  # None spaces people evenly


@dataclass(frozen=True, eq=False)
class Population:
    """Arrays with an entry for each person. `time` is when they appear, or must arrive by."""

    origin: Ints
    destination: Ints
    time: Floats
    kind: Ints  # an index into TYPES


def has_demand(scenario: Scenario) -> bool:
    return bool(scenario.demand or scenario.demand_matrices or scenario.gate_records)


def populate(scenario: Scenario, stations: Sequence[str], seed: Seed) -> Population:
    """Make the scenario's people, with a warning for any trips that are left out."""
    for note in left_out(scenario):
        warnings.warn(note, stacklevel=2)
    numbers, given = {station: n for n, station in enumerate(stations)}, scenario.passengers
    random = Luck(seed) if given.arrivals == "random" else None
    groups = [
        _of_rows(scenario.demand, numbers, random),
        *_of_matrices(scenario.demand_matrices, numbers, random),
        _of_gates(scenario.gate_records, numbers, given.timing == "arrive", random),
    ]
    origin, destination, time, lots = map(np.concatenate, zip(*groups, strict=True))
    shares = np.array([getattr(given.types, name) for name in TYPES])
    kinds = _kinds_by_lot(lots, shares) if random else _kinds(len(time), shares)
    return Population(origin, destination, time, kinds)


def left_out(scenario: Scenario) -> Iterator[str]:
    """What the user is to be told of trips that end where they begin, which use no train."""
    counts = {
        ("demand_matrices", n): matrix.scale
        * sum(cell.passengers for cell in matrix.trips if cell.origin == cell.destination)
        for n, matrix in enumerate(scenario.demand_matrices)
    }
    gates = scenario.gate_records
    same = float(np.equal(gates.origin, gates.destination).sum())
    for key, count in (*counts.items(), (("gate_records",), same)):
        if count:
            trips = "1 trip" if count == 1 else f"{round(count, 2):,.10g} trips"
            yield f"{scenario.where(*key)}: left out {trips} from a station to itself"


def _of_rows(rows: Sequence[Demand], numbers: Mapping[str, int], random: Random) -> Group:
    origin, destination, counts = _whole_people(rows, numbers)
    start, end = np.array([row.start for row in rows]), np.array([row.end for row in rows])
    if random:
        places, lots = _drawn(subkey(_pair_keys(rows), _bits(start), _bits(end)), counts, random)
    else:
        few = np.flatnonzero((counts > 0) & (counts < _FEW))
        few = few[np.lexsort((origin[few], end[few], start[few]))]
        bands = np.unique(start[few] + 1j * end[few], return_counts=True)[1]
        turns = np.zeros(len(rows))
        turns[few] = _ranks(bands.astype(np.int32))
        places, lots = _spaced(counts, turns), np.empty(0)
    time = places * np.repeat(end - start, counts) + start.repeat(counts)
    return origin.repeat(counts), destination.repeat(counts), time, lots


def _of_matrices(
    matrices: Sequence[DemandMatrix], numbers: Mapping[str, int], random: Random
) -> Iterator[Group]:
    earlier: Counter[str] = Counter()  # tells apart two matrices over the same hours
    for matrix in matrices:
        cells = [cell for cell in matrix.trips if cell.origin != cell.destination]
        origin, destination, counts = _whole_people(cells, numbers, matrix.scale)
        if random:
            hours = repr(sorted((float(band.start), float(band.end)) for band in matrix.profile))
            pairs = [f"{hours}\n{cell.origin}\n{cell.destination}" for cell in cells]
            keys = subkey(names(pairs), np.array([earlier[pair] for pair in pairs], np.int64))
            earlier.update(pairs)
            places, lots = _drawn(keys, counts, random)
        else:
            places, lots = _spaced(counts, np.cumsum(counts > 0, dtype=np.float64) - 1), np.empty(0)
        yield (
            origin.repeat(counts),
            destination.repeat(counts),
            _times(places, matrix.profile),
            lots,
        )


def _of_gates(
    records: GateRecords, numbers: Mapping[str, int], by_exit: bool, random: Random
) -> Group:
    number = np.array([numbers[station] for station in records.stations], np.int32)
    time = np.asarray(records.exit if by_exit else records.entry)
    rides = np.asarray(records.origin) != np.asarray(records.destination)
    origin, destination = np.asarray(records.origin)[rides], np.asarray(records.destination)[rides]
    lots = np.empty(0)
    if random:
        stations = names(records.stations)
        keys = subkey(stations[origin], stations[destination], _bits(time[rides]), "gate")
        lots = random.uniform(told_apart(keys))
    return number[origin], number[destination], time[rides], lots


def _pair_keys(rows: Sequence[Demand]) -> Keys:
    return subkey(names(row.origin for row in rows), names(row.destination for row in rows))


def _bits(times: Floats) -> Keys:
    """Times as parts of keys."""
    return np.ascontiguousarray(times, np.float64).view(np.uint64)


def _whole_people(
    rows: Sequence[Demand | Trips], numbers: Mapping[str, int], scale: float = 1.0
) -> tuple[Ints, Ints, Ints]:
    """Each row's origin, destination and count.

    Fractions are carried from row to row in the order of the stations, so that the total is kept,
    and each origin's and each pair's to within one person.
    """
    origin = np.array([numbers[row.origin] for row in rows], np.int32)
    destination = np.array([numbers[row.destination] for row in rows], np.int32)
    order = np.lexsort((destination, origin))
    fractions, whole = np.modf(scale * np.array([row.passengers for row in rows]))
    carried = np.floor(np.cumsum(fractions[order]) + (0.5 + 1e-9))
    whole[order] += np.diff(carried, prepend=0)
    return origin, destination, whole.astype(np.int32)


def _ranks(counts: Ints) -> Floats:
    """0, 1, 2... within each of successive groups of these sizes."""
    ranks: Floats = np.arange(float(counts.sum())) - (counts.cumsum() - counts).repeat(counts)
    return ranks


def _spaced(counts: Ints, turns: Floats) -> Floats:
    """Each person's place: how far through their group's span of time they appear, from 0 to 1.

    Evenly spaced people appear in the middle of equal intervals. Many small groups would then all
    appear at the same moments, so each group's number in `turns` shifts it within the interval.
    """
    phases = (0.5 + _GOLDEN * turns) % 1
    return (_ranks(counts) + phases.repeat(counts)) / counts.repeat(counts)


def _drawn(keys: Keys, counts: Ints, luck: Luck) -> tuple[Floats, Floats]:
    """Each person's place at random, and their lot, from 0 to 1, which decides their type.

    A group's lots start at random and then fill the interval evenly, so it has nearly exact shares.
    """
    keys, ranks = told_apart(keys), _ranks(counts)
    places = luck.uniform(subkey(keys.repeat(counts), ranks.astype(np.int64)))
    lots = luck.uniform(subkey(keys, "type")).repeat(counts) + _GOLDEN * ranks
    return places, lots - np.floor(lots)  # several times as fast as % 1


def _times(places: Floats, profile: Sequence[Band]) -> Floats:
    """The time that each place from 0 to 1 stands for, the bands taking their shares in turn."""
    bands = sorted((band.start, band.end, band.share) for band in profile if band.share)
    start, end, share = np.array(bands).T
    reached = np.cumsum(share / share.max())
    edges = np.append(0.0, reached / reached[-1])
    times: Floats = np.interp(places, edges.repeat(2)[1:-1], np.column_stack([start, end]).ravel())
    return times


def _kinds_by_lot(lots: Floats, shares: Floats) -> Ints:
    reached = np.cumsum(shares / shares.max())
    return np.searchsorted(reached / reached[-1], lots, side="right").astype(np.int32)


def _kinds(count: int, shares: Floats) -> Ints:
    """A type for each person, in the given shares, with each type spread evenly through the list.

    The shares are rounded to whole people by largest remainders.
    """
    shares = shares / shares.max()
    fractions, whole = np.modf(count * shares / shares.sum())
    whole[np.argsort(-fractions, kind="stable")[: count - int(whole.sum())]] += 1
    *rarer, commonest = np.argsort(whole, kind="stable").tolist()
    kinds = np.full(count, commonest, np.int32)
    for kind in rarer:
        if wanted := int(whole[kind]):
            free = np.flatnonzero(kinds == commonest)
            kinds[free[(2 * np.arange(wanted) + 1) * len(free) // (2 * wanted)]] = kind
    return kinds
