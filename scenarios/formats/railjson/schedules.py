"""OSRD's train schedules, in today's format and in the older one of `train_schedule_groups`.

Both become a `Schedule`: a start time, and waypoints of which a few have a time or a stop.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from math import ceil
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field, model_validator

from infrastructure.base.units import DAY
from scenarios.clock import format_clock
from scenarios.formats.railjson.records import Direction, Id, Loose, checked
from scenarios.formats.single_run.foreign import Fault, NotNegative, Number
from scenarios.limits import check_count

_NUMBER = r"(\d+(?:\.\d+)?)"
_DURATION = re.compile(
    rf"P(?:{_NUMBER}W)?(?:{_NUMBER}D)?(?:T(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?"
)
_UNITS_S = (7 * DAY, DAY, 3600, 60, 1)
_MARGIN = re.compile(rf"{_NUMBER}\s*(%|min/100km|min/km)")
_MILLIMETRE = 1e-3


class Margin(NamedTuple):
    """What is added to a running time."""

    share: float = 0.0
    per_metre_s: float = 0.0
    whole_s: float = 0.0  # to be shared over the train's whole way


class Place(NamedTuple):
    track: str
    offset: float
    direction: str | None = None


@dataclass(frozen=True)
class Waypoint:
    """It is at one of its `places`, or else at the operational point that `point` describes."""

    places: Sequence[Place] = ()
    point: "PathItem | None" = None
    arrival: float | None = None  # in seconds from the start
    stop_for: float | None = None
    margin: Margin = field(default_factory=Margin)  # from here to the next


@dataclass(frozen=True)
class Schedule:
    name: str
    stock: str
    start: float  # in seconds from the midnight before the first train
    waypoints: Sequence[Waypoint]
    tag: str = ""
    speed: float = 0.0  # at the start
    # The older format's stops: each at a place or so far along the way, and for so long.
    stops: Sequence[tuple[Place | float, float]] = ()
    ignored: Sequence[str] = ()  # the keys that it uses and we do not


def _seconds(text: object) -> object:
    if not isinstance(text, str):
        return text
    if not (found := _DURATION.fullmatch(text.strip())):
        raise Fault(f"{text[:40]!r} is not a duration", "Write it as in PT2M30S")
    return sum(float(n or 0) * unit for n, unit in zip(found.groups(), _UNITS_S, strict=True))


def _margin(text: object) -> Margin:
    if str(text).lower() in ("none", "0"):
        return Margin()
    if not (found := _MARGIN.fullmatch(str(text).strip())):
        raise Fault(f"{str(text)[:40]!r} is not a margin", "Write it as in 5% or 4.5min/100km")
    value = float(found[1])
    if found[2] == "%":
        return Margin(share=value / 100)
    return Margin(per_metre_s=value * 60 / (1000 if found[2] == "min/km" else 100_000))


Duration = Annotated[NotNegative, BeforeValidator(_seconds)]


class PathItem(Loose):
    id: Id
    track: str = ""
    offset: NotNegative = 0.0
    operational_point: str = ""
    uic: int | None = None
    trigram: str = ""
    secondary_code: str = ""
    track_id: str = ""
    track_name: str = ""
    local_track_name: str = ""
    deleted: bool = False

    @model_validator(mode="before")
    @classmethod
    def _flattened(cls, record: Any) -> Any:
        """Later versions put the same keys inside `location` and the like."""
        for key in ("location", "reference", "operational_point", "track_reference"):
            if isinstance(record, dict) and isinstance(inner := record.get(key), dict):
                record = {k: v for k, v in record.items() if k != key}
                record |= {k: v for k, v in inner.items() if v is not None}
        return record


class _Timing(Loose):
    at: Id
    arrival: Duration | None = None
    stop_for: Duration | None = None


class _Margins(Loose):
    boundaries: tuple[str, ...] = ()
    values: tuple[Annotated[Margin, BeforeValidator(_margin)], ...] = ()


class _Pace(Loose):
    time_window: Duration
    interval: Annotated[Duration, Field(gt=0)]
    exceptions: tuple[Any, ...] = ()


class _Train(Loose):
    train_name: str = ""
    rolling_stock_name: str = ""
    start_time: datetime
    path: list[PathItem]
    schedule: tuple[_Timing, ...] = ()
    margins: _Margins = _Margins()
    initial_speed: NotNegative = 0.0
    speed_limit_tag: str = ""
    power_restrictions: tuple[Any, ...] = ()
    paced: _Pace | None = None
    exceptions: tuple[Any, ...] = ()

    @model_validator(mode="after")
    def _names_its_own_waypoints(self) -> "_Train":
        ids = {item.id for item in self.path}
        for id_ in (*(timing.at for timing in self.schedule), *self.margins.boundaries):
            if id_ not in ids:
                what = f"{self.train_name!r} names {id_!r}, which is not in its path"
                raise Fault(what, "Use the id of one of its waypoints")
        return self


class _Trains(Loose):
    trains: list[_Train]


def schedules_of(files: Sequence[tuple[Path, list[Any]]]) -> Iterator[Schedule]:
    """From the lists of trains in today's format. Times are on the clock of the earliest train."""
    trains = [t for file, own in files for t in checked(_Trains, {"trains": own}, file).trains]
    if not trains:
        return
    repeats = [ceil(t.paced.time_window / t.paced.interval) if t.paced else 1 for t in trains]
    check_count("trains", sum(repeats), str(files[0][0]))
    zone = trains[0].start_time.tzinfo
    times = [t.start_time for t in trains]
    times = [(t.astimezone(zone) if t.tzinfo and zone else t).replace(tzinfo=None) for t in times]
    midnight = min(times).replace(hour=0, minute=0, second=0, microsecond=0)
    for number, (train, time, count) in enumerate(zip(trains, times, repeats, strict=True), 1):
        ignored = {
            "power_restrictions": train.power_restrictions,
            "exceptions": train.exceptions or (train.paced and train.paced.exceptions),
        }
        first = Schedule(
            train.train_name.strip() or f"train {number}",
            train.rolling_stock_name,
            (time - midnight).total_seconds(),
            list(_waypoints(train)),
            train.speed_limit_tag,
            train.initial_speed,
            ignored=[key for key, value in ignored.items() if value],
        )
        if not train.paced:
            yield first
            continue
        for start in (first.start + n * train.paced.interval for n in range(count)):
            yield replace(first, name=f"{first.name}@{format_clock(start)}", start=start)


def _waypoints(train: _Train) -> Iterator[Waypoint]:
    timings = {timing.at: timing for timing in train.schedule}
    margins = iter(train.margins.values)
    margin = next(margins, Margin())
    for item in train.path:
        margin = next(margins, Margin()) if item.id in train.margins.boundaries else margin
        timing = timings.get(item.id) or _Timing(at=item.id)
        places = [Place(item.track, item.offset * _MILLIMETRE)] if item.track else []
        if not item.deleted:
            yield Waypoint(
                places, None if places else item, timing.arrival, timing.stop_for, margin
            )


class _OldPlace(Loose):
    track_section: Id
    offset: NotNegative
    direction: Direction | None = None

    @property
    def place(self) -> Place:
        return Place(self.track_section, self.offset, self.direction)


class _OldStop(Loose):
    duration: NotNegative = 0.0
    position: Number = -1.0  # below 0 for the end of the way
    location: _OldPlace | None = None


class _OldValue(Loose):
    percentage: NotNegative = 0.0
    minutes: NotNegative = 0.0  # for each 100 km
    seconds: NotNegative = 0.0


class _OldAllowance(Loose):
    allowance_type: str = "standard"
    default_value: _OldValue = _OldValue()
    ranges: tuple[Any, ...] = ()


class _OldTrain(Loose):
    id: Id
    rolling_stock: str = ""
    departure_time: NotNegative = 0.0
    initial_speed: NotNegative = 0.0
    tag: str = ""
    stops: tuple[_OldStop, ...] = ()
    allowances: tuple[_OldAllowance, ...] = ()
    scheduled_points: tuple[Any, ...] = ()


class _Group(Loose):
    waypoints: list[Annotated[list[_OldPlace], Field(min_length=1)]]
    schedules: list[_OldTrain]


class _Groups(Loose):
    train_schedule_groups: list[_Group]


def old_schedules_of(document: object, file: Path) -> Iterator[Schedule]:
    for group in checked(_Groups, document, file).train_schedule_groups:
        for train in group.schedules:
            standard = [each for each in train.allowances if each.allowance_type == "standard"]
            value = standard[0].default_value if standard else _OldValue()
            margin = Margin(value.percentage / 100, value.minutes * 60 / 100_000, value.seconds)
            ignored = {
                "allowances over part of the way": len(train.allowances) > len(standard)
                or any(each.ranges for each in standard),
                "scheduled_points": train.scheduled_points,
            }
            yield Schedule(
                train.id,
                train.rolling_stock,
                train.departure_time,
                [Waypoint([at.place for at in own], margin=margin) for own in group.waypoints],
                train.tag,
                train.initial_speed,
                # This format marks a point that is only timed by a stop of no length.
                [
                    (stop.location.place if stop.location else stop.position, stop.duration)
                    for stop in train.stops
                    if stop.duration
                ],
                [key for key, value in ignored.items() if value],
            )
