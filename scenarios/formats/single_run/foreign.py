"""What the readers of other tools' path and train files share: the result, and the checking."""

from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.profiles import Profile

_LARGEST = 1e9
Number = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST, allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, le=_LARGEST, allow_inf_nan=False)]
NotNegative = Annotated[float, Field(ge=0, le=_LARGEST, allow_inf_nan=False)]


@dataclass(frozen=True)
class RunningPath:
    """A track to run along in one direction, and the places where a run may begin or end."""

    id: str
    profile: Profile
    stops: tuple[float, ...]
    altitude: float = 0.0


class Fault(ValueError):
    """Raised by a check within a record, which does not know where in the file it stands."""

    def __init__(self, what: str, mend: str) -> None:
        super().__init__(what, mend)
        self.what, self.mend = what, mend


class Foreign(BaseModel):
    """A record of another tool's. Keys that we have no use for pass, but misspelt ones do not."""

    model_config = ConfigDict(frozen=True, defer_build=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_misspelt_keys(cls, record: Any) -> Any:
        if isinstance(record, dict):
            known = {field.alias or name for name, field in cls.model_fields.items()}
            for key in sorted(record.keys() - known):
                for meant in get_close_matches(key.strip().lower(), known - record.keys(), 1, 0.88):
                    raise Fault(f"{key!r} is not a key of this format", f"Write {meant!r}")
        return record


Model = TypeVar("Model", bound=Foreign)


def validated(model: type[Model], document: object, file: Path) -> Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise InputError(problem_of(file, dict(each)) for each in error.errors()) from None


def rising(rows: list[Any]) -> list[Any]:
    """Check that numbers, or the first number of each row, rise."""
    firsts = [row[0] if isinstance(row, tuple) else row for row in rows]
    for index, (before, after) in enumerate(pairwise(firsts)):
        if after <= before:
            raise Fault(
                f"row {index + 2} is at {after:g}, which is not beyond the {before:g} before it",
                "Put the rows in rising order, each once",
            )
    return rows


def problem_of(file: Path, error: dict[str, Any]) -> Problem:
    where, in_row = str(file), False
    for part in error["loc"]:
        counted = isinstance(part, int)
        where += f" {'value' if in_row else 'row'} {part + 1}" if counted else f", {part}"
        in_row = counted
    fault = error.get("ctx", {}).get("error")
    if isinstance(fault, Fault):
        return Problem(where, fault.what, fault.mend)
    if error["type"] == "missing":
        return Problem(where, "this is missing", "Add it")
    given = repr(error["input"])
    given = given if len(given) <= 40 else f"{given[:40]}..."
    if error["type"] in ("model_type", "dict_type"):
        return Problem(where, f"{given} does not fit here", "Give keys with their values")
    return Problem(where, f"{given} does not fit here", error["msg"].replace("Input", "It", 1))
