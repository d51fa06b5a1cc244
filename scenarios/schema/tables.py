"""The settings that say how to read a table's file. Loading uses them and keeps none."""

import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator

from scenarios.schema.fields import Name, Record

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")


def _mark(value: object) -> object:
    return {".": "point", ",": "comma"}.get(value, value) if isinstance(value, str) else value


def _day(text: str) -> str:
    try:
        return datetime.date.fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError(f"{text!r} is not a date. Write it as YYYY-MM-DD") from None


class FileSettings(Record):
    """What a table and a matrix have in common."""

    encoding: Name | None = None
    decimal: Annotated[Literal["point", "comma"], BeforeValidator(_mark)] | None = None
    sheet: tuple[Name, ...] = ()
    ignore: tuple[Name, ...] = ()

    @property
    def decimal_mark(self) -> str:
        return {"point": ".", "comma": ",", None: ""}[self.decimal]


class TableFile(FileSettings):
    """Stands wherever the bare name of a table's file may."""

    file: Name
    columns: dict[Name, Name] = {}  # noqa: RUF012 - from a key to the file's own heading
    defaults: dict[Name, Name] = {}  # noqa: RUF012 - from a key to what a blank cell stands for
    times: Literal["hmm", "days", "seconds"] | None = None
    date: Annotated[str, BeforeValidator(str), AfterValidator(_day)] | None = None
