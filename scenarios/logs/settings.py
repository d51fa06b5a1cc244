"""The columns that a log may have, and the settings that say how to read one."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, ValidationError

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from scenarios.reading.explanations import explain
from scenarios.reading.yaml_file import read_yaml
from scenarios.schema.fields import Name, PositiveSeconds
from scenarios.schema.tables import TableFile
from scenarios.spelling import suggest

_PLANNED = ("planned", "scheduled", "booked", "timetabled")
_ACTUAL = ("actual", "observed")


def _times(adjectives: tuple[str, ...], event: str) -> list[str]:
    stems = [*adjectives]
    if event:
        nouns = (event, event[:3])
        stems = [f"{a}_{n}" for n in nouns for a in adjectives]
        stems += [f"{n}_{a}" for n in nouns for a in adjectives]
    return [stem + end for stem in stems for end in ("", "_s", "_time")]


TIMES = {
    "planned": _times(_PLANNED, ""),
    "actual": [*_times(_ACTUAL, ""), "time", "timestamp"],
    "planned_arrival": _times(_PLANNED, "arrival"),
    "planned_departure": _times(_PLANNED, "departure"),
    "actual_arrival": _times(_ACTUAL, "arrival"),
    "actual_departure": _times(_ACTUAL, "departure"),
    "previous_departure": ["previous_departure", "previous_departure_s"],
}
DELAYS = {"delay_s": "", "arrival_delay_s": "_arrival", "departure_delay_s": "_departure"}
# Each column, and the headings by which it is known without a setting, the surest first.
HEADINGS = {
    "day": ["day", "service_date", "service_day", "operating_day", "date"],
    "train": ["train", "train_id", "train_number", "train_no", "trip_id", "trip"],
    "service": ["service", "route_id", "route", "line"],
    "seq": ["seq", "stop_sequence", "sequence"],
    "station": [
        "station",
        "station_id",
        "station_name",
        "stop",
        "stop_id",
        "stop_name",
        "location",
    ],
    "event": ["event", "event_type"],
    "unit": ["unit", "vehicle", "vehicle_id"],
    "status": ["status"],
    "cancelled": ["cancelled", "canceled"],
    "added": ["added"],
    **TIMES,
    **{key: [key, key.removesuffix("_s") + "_min"] for key in DELAYS},
}
KEY_OF = {heading: key for key, headings in HEADINGS.items() for heading in headings}


def _zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone. Name one such as Europe/Rome") from None


def _texts(value: object) -> object:
    return tuple(map(str, value if isinstance(value, list | tuple) else [value]))


class LogFile(TableFile):
    """The settings of any table, and those that only a log needs."""

    timezone: Annotated[Name, AfterValidator(_zone)] | None = None
    only: dict[Name, Annotated[tuple[str, ...], BeforeValidator(_texts)]] = {}  # noqa: RUF012
    max_late_s: PositiveSeconds = 6 * 3600
    max_early_s: PositiveSeconds = 3600


def read_settings(
    source: str | Path | pd.DataFrame, settings: str | Path | Mapping[str, Any] | None
) -> tuple[Path | pd.DataFrame, str, LogFile]:
    """The table, its name in messages, and how to read it. `source` may be a file of settings."""
    if not isinstance(source, str | Path | pd.DataFrame):
        what = f"a log cannot be a {type(source).__name__}"
        raise InputError(Problem(argument("log"), what, "Give a file's name or a DataFrame"))
    where = str(settings) if isinstance(settings, str | Path) else argument("settings")
    given = settings_in(settings)
    if not isinstance(source, pd.DataFrame) and str(source).lower().endswith((".yaml", ".yml")):
        where, own = str(source), settings_in(source)
        if not isinstance(own.get("file"), str):
            raise InputError(Problem(where, "file is missing", "Name the log's table with it"))
        source, given = Path(source).parent / own["file"], own | given
    name = "the log" if isinstance(source, pd.DataFrame) else str(source)
    table = source if isinstance(source, pd.DataFrame) else Path(source)
    return table, name, _checked(given | {"file": name}, where)


def settings_in(settings: str | Path | Mapping[str, Any] | None) -> dict[str, Any]:
    """The keys of a file or a mapping of settings, not yet checked."""
    if not isinstance(settings, str | Path):
        return dict(settings or {})
    problems: list[Problem] = []
    document = read_yaml(Path(settings), str(settings), problems)
    if not isinstance(document, Mapping):
        mend = "Write them as keys, such as 'columns: {train: Nr_Treno}'"
        problems.append(Problem(str(settings), "this does not hold a log's settings", mend))
    if problems or not isinstance(document, Mapping):
        raise InputError(problems)
    return dict(document)


def _checked(given: dict[str, Any], where: str) -> LogFile:
    for key in {"sheet", "ignore"} & given.keys():
        given[key] = _texts(given[key])
    try:
        how = LogFile.model_validate(given)
    except ValidationError as error:
        problems = []
        for fault in error.errors():
            key = ".".join(map(str, fault["loc"]))
            unknown = f"{key!r} is not a setting", suggest("setting", key, LogFile.model_fields)
            words = unknown if fault["type"] == "extra_forbidden" else explain(key, fault, None)
            problems.append(Problem(where, *words))
        raise InputError(problems) from None
    problems = [
        Problem(where, f"{key!r} is not a column of a log", suggest("column", key, HEADINGS))
        for key in (*how.columns, *how.defaults, *how.only)
        if key not in KEY_OF
    ]
    if problems:
        raise InputError(problems)
    return how
