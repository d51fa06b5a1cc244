"""What the page may ask for, and the checks on its form.

A request names no file. An edits file may give an extra train's calls as the name of a table, but a
request must list them, so that nothing sent to the desk can make it read from the disk.
"""

import json
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from infrastructure.base.errors import InputError, Problem
from scenarios.limits import LONGEST_S
from scenarios.reading.edits import read_edits
from scenarios.schema.edits import Edit

LONGEST_BYTES = 1_000_000
Place = Annotated[int, Field(ge=0)]  # in a list that the page was given


class Asked(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Change(Asked):
    """`revision` is that of the plan which the page shows. A change to any other is refused."""

    revision: int


class NewEdits(Change):
    edits: list[Any]


class Removal(Change):
    step: Place


class Acceptance(Change):
    search: int  # the number of the job that gave the advice
    advice: Annotated[list[Place], Field(min_length=1)]


class Moment(Asked):
    now: Annotated[float, Field(ge=0, le=LONGEST_S)] | None  # None follows the log


class Search(Asked):
    objective: Literal["delay", "passengers"] = "delay"
    time_limit_s: Annotated[float, Field(gt=0, le=3600)] = 20
    now: Annotated[float, Field(ge=0, le=LONGEST_S)] | None = None


class Job(Asked):
    job: Literal["simulate", "suggest"]


class Event(Asked):
    train: str
    call: Place
    event: Literal["arrival", "departure"]


A = TypeVar("A", bound=Asked)


def parsed(form: type[A], body: bytes) -> A:
    try:
        return form.model_validate_json(body or b"{}")
    except ValidationError as error:
        mend = f"Send a JSON object with {', '.join(form.model_fields) or 'nothing in it'}"
        raise InputError(
            Problem(".".join(map(str, fault["loc"])) or "the request", fault["msg"].lower(), mend)
            for fault in error.errors()[:10]
        ) from None


def edits_in(items: list[Any]) -> tuple[Edit, ...]:
    if not items:
        raise InputError(Problem("edits", "the list is empty", "Send at least one edit"))
    for number, item in enumerate(items, 1):
        where = f"edit {number}"
        if not isinstance(item, dict):
            what = f"{json.dumps(item)[:60]} is not an edit"
            raise InputError(Problem(where, what, "Send an object with the keys of an edits file"))
        calls = item.get("calls", [])
        if not isinstance(calls, list) or not all(isinstance(call, dict) for call in calls):
            mend = "List the calls themselves, since the desk reads no file that a request names"
            raise InputError(Problem(where, "calls is not a list of calls", mend))
    return tuple(edit for edit, _ in read_edits(items))
