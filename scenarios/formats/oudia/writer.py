"""A scenario's timetable as an OuDia or OuDiaSecond file.

Keys that begin with `Railmicro` hold what the format has no place for. The editors ignore them.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import DAY
from infrastructure.network.lines import DOWN, UP
from scenarios.files import staged
from scenarios.formats.oudia.layout import lay_out
from scenarios.formats.oudia.syntax import block_lines, escaped, quoted
from scenarios.plan import Plan, make_plan
from scenarios.plan.trains import Train, Visit
from scenarios.schema import Scenario

_WAYS = {DOWN: "Kudari", UP: "Nobori"}
_COLOURS = ("000000", "0000D0", "D00000", "008000", "0080E0", "900090", "808000")  # BBGGRR
_FONT = "PointTextHeight=9;Facename=ＭＳ ゴシック"
_HOUR = 3600


def write_oudia(scenario: Scenario, path: Path) -> list[str]:
    """Write OuDia in CP932 if `path` ends in .oud, and otherwise OuDiaSecond in UTF-8.

    Returns notes for the user on what the file could not hold.
    """
    writer = _Writer(make_plan(scenario), path)
    text = "".join(f"{line}\r\n" for line in writer.lines())
    with staged(path.parent) as folder:
        (folder / path.name).write_bytes(text.encode("cp932" if writer.old else "utf-8-sig"))
    return list(writer.notes())


class _Writer:
    def __init__(self, plan: Plan, path: Path) -> None:
        self.plan, self.path = plan, path
        self.old = path.suffix.lower() == ".oud"
        lines = plan.network.lines.values()
        self.layout, self.placings = lay_out(
            [tuple(station.id for station in line.stations) for line in lines],
            list(dict.fromkeys(map(_path, plan.trains))),
        )
        self.names = {s.id: s.name for line in lines for s in line.stations}
        self.metres = {
            frozenset((a.id, b.id)): b.position - a.position
            for line in lines
            for a, b in pairwise(line.stations)
        }
        self.services = list(dict.fromkeys(train.service for train in plan.trains))
        self.day_start = min(map(_first_time, plan.trains)) % int(DAY) // _HOUR * _HOUR
        # Where two lines have a platform of one name at a station, each is named with its line.
        platforms = [(s.id, p) for line in lines for s in line.stations for p in s.platforms]
        alike = Counter((station, platform.id) for station, platform in platforms)
        self.tracks: dict[str, list[str]] = {}
        self.track_of = {}
        for station, platform in platforms:
            own = self.tracks.setdefault(station, [])
            self.track_of[platform] = len(own)
            own.append(platform.id if alike[station, platform.id] == 1 else platform.full_id)

    def lines(self) -> Iterator[str]:
        yield f"FileType={'OuDia.1.02' if self.old else 'OuDiaSecond.1.11'}"
        yield from block_lines(
            "Rosen",
            self._keys(Rosenmei=self.plan.scenario.name or ""),
            self._stations(),
            self._classes(),
            block_lines("Dia", self._keys(DiaName="railmicro"), *map(self._trains, _WAYS)),
            self._keys(KitenJikoku=_clock(self.day_start), DiagramDgrYZahyouKyoriDefault=60),
            ["Comment="],
        )
        fonts = (*["Jikokuhyou"] * 8, "DiaEkimei", "DiaJikoku", "DiaRessya", "Comment")
        yield from block_lines("DispProp", (f"{use}Font={_FONT}" for use in fonts))
        yield "FileTypeAppComment=railmicro"

    def notes(self) -> Iterator[str]:
        yield "OuDia holds no signals, speed limits, gradients or rolling stock."
        if self.old:
            yield "A .oud file holds no platforms. Write a .oud2 file to keep them."
        if len(self.layout.ends) > len(self.plan.network.lines):
            yield "Some stations are listed again, for trains that turn back or change line."
        if any(time % 1 for train in self.plan.trains for time in _times(train)):
            yield "Times are rounded to the second."

    def _keys(self, **values: object) -> Iterator[str]:
        for key, value in values.items():
            if value is not None:
                yield f"{key}={escaped(self._writable(str(value)), self.old)}"

    def _writable(self, text: str) -> str:
        if "\0" in text:
            what, mend = f"the name {quoted(text)} has a null character", "Remove it"
        elif self.old and text.encode("cp932", "replace").decode("cp932") != text:
            what = f"a .oud file is in CP932, which cannot hold the name {quoted(text)}"
            mend = f"Write {self.path.stem}.oud2, which OuDiaSecond reads"
        else:
            return text
        raise InputError(Problem(str(self.path), what, mend))

    def _stations(self) -> Iterator[str]:
        rows, ends = self.layout.rows, self.layout.ends
        alike = Counter(self.names.values())
        tips = {0, *ends, *(row + 1 for row in ends)}
        cores: dict[str, int] = {}  # a branch's end refers to the row on the line that it joins
        for row in sorted(range(len(rows)), key=tips.__contains__):
            cores.setdefault(rows[row], row)
        for row, station in enumerate(rows):
            name = self.names[station]
            name = name if alike[name] == 1 else f"{name} ({station})"
            core, end = cores[station], row in tips
            onward = None if row in ends else self.metres[frozenset(rows[row : row + 2])]
            shown = "KudariChaku" if row in ends else "NoboriChaku" if end else "Hatsuchaku"
            keys = self._keys(
                Ekimei=name,
                Ekijikokukeisiki=f"Jikokukeisiki_{shown}",
                Ekikibo="Ekikibo_Syuyou" if end else "Ekikibo_Ippan",
                Kyoukaisen=1 if self.old and row in ends and row + 1 < len(rows) else None,
                BrunchCoreEkiIndex=None if self.old or core == row else core,
                RailmicroId=None if name == station else station,
                RailmicroMetresToNext=onward and max(round(onward), 1),
            )
            yield from block_lines("Eki", keys, () if self.old else self._tracks(station))

    def _tracks(self, station: str) -> Iterator[str]:
        names = self.tracks[station]
        yield from self._keys(DownMain=0, UpMain=min(1, len(names) - 1))
        keys = (self._keys(TrackName=name, TrackRyakusyou=name) for name in names)
        yield from block_lines("EkiTrack2Cont", *(block_lines("EkiTrack2", k) for k in keys))

    def _classes(self) -> Iterator[str]:
        for number, service in enumerate(self.services):
            colour = f"00{_COLOURS[number % len(_COLOURS)]}"
            keys = self._keys(
                Syubetsumei=service or "train",  # the editors refuse a class with no name
                JikokuhyouMojiColor=colour,
                JikokuhyouFontIndex=0,
                DiagramSenColor=colour,
                DiagramSenStyle="SenStyle_Jissen",
                StopMarkDrawType="EStopMarkDrawType_DrawOnStop",
                RailmicroUnnamed=None if service else 1,
            )
            yield from block_lines("Ressyasyubetsu", keys)

    def _trains(self, direction: int) -> Iterator[str]:
        own = (t for t in self.plan.trains if self.placings[_path(t)].direction == direction)
        blocks = (block_lines("Ressya", self._train(t)) for t in sorted(own, key=_first_time))
        return block_lines(_WAYS[direction], *blocks)

    def _train(self, train: Train) -> Iterator[str]:
        if any(b - a >= DAY / 2 for a, b in pairwise(_times(train))):
            what = f"train {train.id} has 12 hours between two times, which OuDia cannot show"
            raise InputError(Problem(str(self.path), what, "Divide it into two trains"))
        placing = self.placings[_path(train)]
        last_row = len(self.layout.rows) - 1
        starts = [row if placing.direction == DOWN else last_row - row for row in placing.starts]
        items = self._items(train.visits, starts)
        yield from self._keys(
            Houkou=_WAYS[placing.direction],
            Syubetsu=self.services.index(train.service),
            Ressyabangou=train.name or train.id,
            EkiJikoku=",".join(items),
            RailmicroDay=(_first_time(train) - self.day_start) // int(DAY) or None,
            RailmicroPasses=",".join(_listed_passes(train, starts)) or None,
            RailmicroId=train.name and train.id,
            RailmicroNext=train.next and train.next.id,
        )
        if train.previous and not self.old:
            yield f"Operation{starts[0]}B=5/$"
        if train.next and not self.old:
            yield f"Operation{len(items) - 1}A=5/$0"

    def _items(self, visits: Sequence[Visit], starts: Sequence[int]) -> list[str]:
        """Between two listings of a station, a train arrives at one and leaves the other."""
        items = [""] * starts[0]
        for visit, start in zip(visits, (*starts, starts[-1] + 1), strict=True):
            arrival = visit.planned_arrival
            if start > len(items):
                items.append(self._item(visit, arrival, None))
                items += ["3" if self.old else ""] * (start - len(items))
                arrival = None
            items.append(self._item(visit, arrival, visit.planned_departure))
        return items

    def _item(self, visit: Visit, arrival: float | None, departure: float | None) -> str:
        times = "" if arrival is None else f"{_clock(arrival)}/"
        times += "" if departure is None else _clock(departure)
        track = "" if self.old else f"${self.track_of[visit.platform]}"
        return f"{1 if visit.stop else 2}{';' if times else ''}{times}{track}"


def _listed_passes(train: Train, starts: Sequence[int]) -> Iterator[str]:
    """The items that would otherwise be read as no call, or as a stop."""
    for visit, start in zip(train.visits, starts, strict=False):
        plain = (
            visit.timed and visit.arrival == visit.departure and visit.arriving and visit.leaving
        )
        if visit.row is not None and not visit.stop and not plain:
            yield str(start)


def _path(train: Train) -> tuple[str, ...]:
    return tuple(visit.station for visit in train.visits)


def _times(train: Train) -> list[float]:
    pairs = ((visit.planned_arrival, visit.planned_departure) for visit in train.visits)
    return [time for pair in pairs for time in pair if time is not None]


def _first_time(train: Train) -> int:
    return round(_times(train)[0])


def _clock(time: float) -> str:
    minutes, seconds = divmod(round(time) % int(DAY), 60)
    return f"{minutes // 60}{minutes % 60:02d}" + (f"{seconds:02d}" if seconds else "")
