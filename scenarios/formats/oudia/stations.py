"""From the rows of the station list, which repeats a junction for each branch, to stations."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from scenarios.formats.gtfs.groups import groups
from scenarios.formats.oudia.runs import Run
from scenarios.formats.oudia.syntax import SAVE_AGAIN, Block


@dataclass(frozen=True)
class Row:
    """`station` is the same for every row of one place. `mains` is down, then up."""

    block: Block
    station: str
    name: str
    tracks: tuple[str, ...]
    mains: tuple[int, int]

    def track(self, number: int | None, down: bool) -> str | None:
        """The editors take a number that is out of range for the main track."""
        wanted = (-1 if number is None else number, self.mains[not down], 0)
        return next((self.tracks[n] for n in wanted if n in range(len(self.tracks))), None)


def unique(names: Iterable[str]) -> list[str]:
    """The names, with (2), (3) and so on after any that came before."""
    given = list(names)
    taken, latest, found = set(given), dict[str, int](), []
    for name in given:
        free = name
        while name in latest and free in taken:
            latest[name] += 1
            free = f"{name} ({latest[name]})"
        latest.setdefault(name, 1)
        taken.add(free)
        found.append(free)
    return found


def read_rows(
    blocks: Sequence[Block], runs: Sequence[Run], first_track: int, notes: list[str]
) -> list[Row]:
    names = [block.text("Ekimei") or f"station {n}" for n, block in enumerate(blocks, 1)]
    ids = [block.text("RailmicroId") or name for block, name in zip(blocks, names, strict=True)]
    places = groups(range(len(blocks)), [*_declared(blocks), *_namesakes(ids, runs)])
    rows, merged, renamed = {}, [], []
    for place, station in zip(places, unique(ids[place[0]] for place in places), strict=True):
        rows.update({n: _row(blocks[n], station, names[place[0]], first_track) for n in place})
        merged += [station] * (len(place) > 1)
        renamed += [station] * (station != ids[place[0]])
    if merged:
        notes.append(f"A station that is listed more than once is one place: {'; '.join(merged)}.")
    if renamed:
        notes.append(
            "Stations of one name that both lie within a line are taken to be different places:"
            f" {'; '.join(renamed)}."
        )
    return [rows[n] for n in range(len(blocks))]


def _declared(blocks: Sequence[Block]) -> Iterator[tuple[int, int]]:
    for row, block in enumerate(blocks):
        for key in ("BrunchCoreEkiIndex", "LoopOriginEkiIndex"):  # the first is spelt so
            if (other := block.number(key)) is not None:
                if other >= len(blocks):
                    what = f"{key} is {other}, but the stations are 0 to {len(blocks) - 1}"
                    raise block.fault(key, what, SAVE_AGAIN)
                yield other, row


def _namesakes(names: Sequence[str], runs: Sequence[Run]) -> Iterator[tuple[int, int]]:
    """Rows of one name are one place, unless they all lie within one unbroken stretch."""
    hops = {(a.row, b.row) for run in runs for a, b in pairwise(run.items)}
    yield from ((a, b) for a, b in hops if names[a] == names[b])
    joined = {min(a, b) for a, b in hops if abs(a - b) == 1 and names[a] != names[b]}
    # The breaks above each row, the list's two ends among them.
    breaks = list(accumulate((row not in joined for row in range(-1, len(names))), initial=0))
    listings: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        listings.setdefault(name, []).append(row)
    for rows in listings.values():
        if breaks[rows[0]] != breaks[rows[-1] + 2]:
            yield from pairwise(rows)


def _row(block: Block, station: str, name: str, first_track: int) -> Row:
    tracks = [track for group in block.all("EkiTrack2Cont") for track in group.all("EkiTrack2")]
    labels = (
        track.text("TrackName") or track.text("TrackRyakusyou") or str(number)
        for number, track in enumerate(tracks, 1)
    )
    down, up = block.number("DownMain"), block.number("UpMain")
    mains = 0 if down is None else down - first_track, 1 if up is None else up - first_track
    return Row(block, station, name, tuple(unique(labels)), mains)
