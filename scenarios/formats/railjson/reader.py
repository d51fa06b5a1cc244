"""RailJSON in the table of readers. Each file is known by its keys, whatever its name."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from infrastructure.base.errors import InputError, Problem
from scenarios.formats.gtfs.feed import find_feed
from scenarios.formats.gtfs.groups import unused
from scenarios.formats.parts import Draft, Layout, Options, Parts
from scenarios.formats.railjson import records
from scenarios.formats.railjson.layout import layout_of
from scenarios.formats.railjson.schedules import Schedule, old_schedules_of, schedules_of
from scenarios.formats.railjson.stock import Vehicle, voltages_of
from scenarios.formats.single_run.files import parse_json
from scenarios.limits import LAYOUT_BYTES, read_limited
from scenarios.schema.stock import RollingStock
from scenarios.tables.text import decode

_MARKS = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"  # what may come before the first bracket
_LISTS = ("rolling_stocks", "train_schedules", "paced_trains", "results")


def recognises(path: Path, opening: bytes) -> bool:
    """Any JSON is taken for it, since the keys that tell may come last in a large file."""
    if path.is_dir():
        return any(path.glob("*.json")) and not find_feed(path)
    return opening.lstrip(_MARKS)[:1] in (b"{", b"[")


@dataclass
class _Sorted:
    infras: list[tuple[Path, records.Infrastructure]] = field(default_factory=list)
    stocks: list[tuple[Path, records.Stock, bool]] = field(default_factory=list)  # alone in it?
    trains: list[tuple[Path, list[Any]]] = field(default_factory=list)
    schedules: list[Schedule] = field(default_factory=list)
    timetable: Path | None = None

    def add(self, file: Path, document: Any) -> bool:
        """False if the document has nothing of RailJSON's."""
        document = document.get("railjson", document) if isinstance(document, dict) else document
        items = document if isinstance(document, list) else [document]
        if isinstance(document, dict):
            items += (
                i for key in _LISTS if isinstance(document.get(key), list) for i in document[key]
            )
        items = [item for item in items if isinstance(item, dict)]
        stocks = [item for item in items if item.keys() & {"effort_curves", "rolling_resistance"}]
        trains = [item for item in items if item.keys() & {"train_name", "rolling_stock_name"}]
        infras = [item for item in items if item.keys() & {"track_sections", "switches"}]
        groups = [item for item in items if "train_schedule_groups" in item]
        self.infras += ((file, records.checked(records.Infrastructure, i, file)) for i in infras)
        self.stocks += (
            (file, records.checked(records.Stock, stock, file), stock is document)
            for stock in stocks
        )
        self.trains += [(file, trains)] if trains else []
        self.schedules += (each for group in groups for each in old_schedules_of(group, file))
        self.timetable = file if trains or groups else self.timetable
        return bool(stocks or trains or infras or groups)


def read(paths: Sequence[Path], options: Options) -> Parts:
    found, notes = _Sorted(), list[str]()
    for path in paths:
        for file in sorted(path.glob("*.json")) if path.is_dir() else [path]:
            text = decode(read_limited(file, str(file), LAYOUT_BYTES), file)
            if not found.add(file, parse_json(text, file)):
                if not path.is_dir() and '"base_simulations"' not in text:
                    what = "this JSON is not a RailJSON infrastructure, vehicle or timetable"
                    mend = (
                        "Give one, with a key such as track_sections, effort_curves or train_name"
                    )
                    raise InputError(Problem(str(file), what, mend))
                notes.append(f"{file.name} is not read: it has no layout, vehicle or timetable.")
    if len(found.infras) > 1:
        what = f"this has a layout, and so has {found.infras[0][0]}"
        raise InputError(Problem(str(found.infras[1][0]), what, "Import one layout at a time"))
    infra = found.infras[0][1] if found.infras else None
    layout = layout_of(infra, found.infras[0][0], notes) if infra else None
    schedules = [*schedules_of(found.trains), *found.schedules]
    vehicles = {each.id: each for each in _vehicles(found, {each.stock for each in schedules})}
    stocks = list(_stocks(list(vehicles.values()), infra, notes))
    if not found.timetable:
        return Parts(layout, stocks, None, notes)
    if not infra:
        what = "these schedules name places on an infrastructure that is not among the files"
        raise InputError(Problem(str(found.timetable), what, "Name its RailJSON file too"))

    def timetable(layout: Layout | None, stocks: Sequence[RollingStock]) -> Draft:
        from scenarios.formats.railjson.timetable import timetable_of  # no other import needs it

        assert layout
        return timetable_of(schedules, infra, vehicles, layout, stocks)

    return Parts(layout, stocks, timetable, notes)


def _vehicles(found: _Sorted, wanted: set[str]) -> Iterator[Vehicle]:
    """Each goes by its `name`, or by its file's if that is what the schedules call it."""
    taken: set[str] = set()
    for file, stock, alone in found.stocks:
        names = [stock.name, file.stem] if alone else [stock.name]
        used = [name for name in dict.fromkeys(names) if name and name in wanted - taken]
        for name in used or [stock.name or file.stem]:
            yield Vehicle(unused(name, taken), stock, str(file))


def _stocks(
    vehicles: Sequence[Vehicle], infra: records.Infrastructure | None, notes: list[str]
) -> Iterator[RollingStock]:
    metres = Counter[str]()
    for own in voltages_of(infra).values():
        metres += own
    length = sum(section.length for section in infra.track_sections) if infra else 0.0
    for vehicle in vehicles:
        mode = vehicle.mode_under(metres, length)
        if len(vehicle.given.effort_curves.modes) > 1:
            notes.append(f"{vehicle.id} has its tractive effort for {mode} everywhere.")
        yield vehicle.stock(mode, vehicle.id)
