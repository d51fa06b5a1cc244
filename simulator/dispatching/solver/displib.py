"""DISPLIB's files: a problem is read and checked, and a solution is written.

The format is described in Kloster, Luteberget, Mannino and Sartor, "DISPLIB: a library of train
dispatching problems", arXiv:2509.12254. Trains and operations are known by their positions, from 0.
"""

import gzip
import io
import json
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.memory import no_collection
from simulator.dispatching.solver.model import DelayCost, Model, Operation

_MOST_BYTES = 1 << 28
_MOST_PROBLEMS = 20
_LATEST = 1 << 40  # half of what the solver's keys can hold
_DEAREST = 1 << 60
_KEYS = {
    "problem": {"trains", "objective"},
    "operation": {"min_duration", "successors", "start_lb", "start_ub", "resources"},
    "resource": {"resource", "release_time"},
    "cost": {"type", "train", "operation", "threshold", "coeff", "increment"},
}


def read_problem(source: str | Path | Mapping[str, Any]) -> Model:
    """The model in a file, gzipped or not, or in the content of one. Raises `InputError`."""
    with no_collection():
        if isinstance(source, Mapping):
            return _Reader("the problem").model(dict(source))
        return _Reader(str(source)).model(_content(Path(source)))


def solution_json(objective: int, events: Iterable[tuple[int, int, int]]) -> str:
    """The text of a solution file."""
    rows = (f'{{"time": {t}, "train": {i}, "operation": {k}}}' for t, i, k in events)
    return f'{{"objective_value": {objective}, "events": [\n' + ",\n".join(rows) + "\n]}\n"


def _content(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(_MOST_BYTES + 1)
        if len(data) <= _MOST_BYTES:
            return json.loads(data)
        what, mend = f"it holds more than {_MOST_BYTES >> 20} MB", "Split the problem"
    except (gzip.BadGzipFile, EOFError, zlib.error):
        what, mend = "the gzip file is damaged or cut short", "Fetch or compress it again"
    except OSError as error:
        what, mend = f"it cannot be read ({error.strerror})", "Name a DISPLIB problem file"
    except json.JSONDecodeError as error:
        what = f"it is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg})"
        mend = "Mend it there, or check that the file is whole"
    except (ValueError, RecursionError):
        what, mend = "it is not JSON text", "Name a DISPLIB problem file, in UTF-8"
    raise InputError(Problem(str(path), what, mend))


def _shown(value: object) -> str:
    text = json.dumps(value, default=repr, ensure_ascii=False)
    return text if len(text) <= 40 else text[:39] + "…"


class _Reader:
    """Reads on after a fault, so that one run reports many."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._where = ""
        self._problems: list[Problem] = []

    def model(self, content: Any) -> Model:
        if isinstance(content, dict) and "events" in content and "trains" not in content:
            self._fault("this is a solution, not a problem", "Name the problem's file")
        elif self._is_record(content, "problem"):
            routes, items = self._list(content, "trains"), self._list(content, "objective")
            trains = [self._train(number, route) for number, route in enumerate(routes)]
            costs = [self._cost(number, item, trains) for number, item in enumerate(items)]
            self._where, model = "", Model(trains, costs)
            if not self._problems and self._fits(model):
                return model
        raise InputError(self._problems)

    def _fault(self, what: str, mend: str) -> None:
        where = f"{self._name}, {self._where}" if self._where else self._name
        self._problems.append(Problem(where, what, mend))
        if len(self._problems) == _MOST_PROBLEMS:
            raise InputError(self._problems)

    def _is_record(self, value: Any, kind: str) -> bool:
        if isinstance(value, dict) and value.keys() <= _KEYS[kind]:
            return True
        keys = ", ".join(sorted(_KEYS[kind]))
        if isinstance(value, dict):
            unknown = _shown(next(key for key in value if key not in _KEYS[kind]))
            self._fault(f"the key {unknown} is unknown", f"A DISPLIB {kind} may have {keys}")
        else:
            self._fault(f"the {kind} is {_shown(value)}", f"Write an object with {keys}")
        return False

    def _list(self, record: dict[str, Any], key: str, required: bool = True) -> list[Any]:
        value = record.get(key, None if required else [])
        if isinstance(value, list | tuple):
            return list(value)
        self._fault(f"{key} is {_shown(value) if key in record else 'missing'}", "Give a list")
        return []

    def _number(self, record: dict[str, Any], key: str, default: int | None = 0) -> int:
        value = record.get(key, default)
        if type(value) is int and value >= 0:
            return value
        if isinstance(value, float) and value >= 0 and value.is_integer():
            return int(value)
        what = _shown(value) if key in record else "missing"
        self._fault(f"{key} is {what}", "Give a whole number, 0 or more")
        return 0

    def _train(self, train: int, route: Any) -> list[Operation]:
        self._where = f"train {train}"
        if not isinstance(route, list | tuple) or not route:
            self._fault(f"the train is {_shown(route)}", "Give a list of one or more operations")
            return []
        faults, operations = len(self._problems), []
        for number, record in enumerate(route):
            self._where = f"train {train}, operation {number}"
            operations.append(self._operation(record, number, len(route) - 1))
        if len(self._problems) == faults:
            reached = {each for operation in operations for each in operation.successors}
            for number in sorted(set(range(1, len(route))) - reached):
                self._where = f"train {train}, operation {number}"
                mend = "Only operation 0 is a way in, so list it as a successor or remove it"
                self._fault("no operation leads to it", mend)
        return operations

    def _operation(self, record: Any, number: int, last: int) -> Operation:
        if not self._is_record(record, "operation"):
            return Operation(0, ())
        successors = [
            int(each) if isinstance(each, float) and each.is_integer() else each
            for each in self._list(record, "successors")
        ]
        for each in successors:
            if type(each) is not int or not number < each <= last:
                mend = f"Give positions of later operations, from {number + 1} to {last}"
                mend = mend if number < last else "A train's last operation has none"
                self._fault(f"it has the successor {_shown(each)}", mend)
        if number < last and record.get("successors") == []:
            self._fault("it has no successors", "Only a train's last operation is a way out")
        resources = []
        for use in self._list(record, "resources", required=False):
            if not self._is_record(use, "resource"):
                continue
            if type(name := use.get("resource")) not in (str, int):
                what = _shown(name) if "resource" in use else "missing"
                self._fault(f"a resource's name is {what}", 'Write {"resource": "its name"}')
            resources.append((name, self._number(use, "release_time")))
        return Operation(
            self._number(record, "min_duration", None),
            successors,
            resources,
            self._number(record, "start_lb"),
            None if record.get("start_ub") is None else self._number(record, "start_ub"),
        )

    def _cost(self, number: int, record: Any, trains: list[list[Operation]]) -> DelayCost:
        self._where, faults = f"objective {number}", len(self._problems)
        if not self._is_record(record, "cost"):
            return DelayCost(0, 0)
        train, operation = (self._number(record, key, None) for key in ("train", "operation"))
        if len(self._problems) > faults:
            pass
        elif train >= len(trains):
            self._fault(f"there is no train {train}", f"The {len(trains)} trains count from 0")
        elif 0 < len(trains[train]) <= operation:
            mend = f"Its {len(trains[train])} operations count from 0"
            self._fault(f"train {train} has no operation {operation}", mend)
        if record.get("type") != "op_delay":
            what = _shown(record["type"]) if "type" in record else "missing"
            self._fault(f"type is {what}", 'The only type is "op_delay"')
        figures = (self._number(record, key) for key in ("threshold", "coeff", "increment"))
        return DelayCost(train, operation, *figures)

    def _fits(self, model: Model) -> bool:
        """Whether no schedule's times or cost can outgrow the solver's whole numbers."""
        operations = [operation for train in model.trains for operation in train]
        latest = max((each.start_lb for each in operations), default=0)
        latest += sum(each.min_duration for each in operations)
        latest += sum(release for each in operations for _, release in each.resources)
        if max([latest, *(each.threshold for each in model.objective)]) > _LATEST:
            what = f"its times could reach beyond {_LATEST:,}"
            self._fault(what, "Count time from the start of the day, or in a larger unit")
        elif sum(each.coeff * (latest + 1) + each.increment for each in model.objective) > _DEAREST:
            self._fault(f"its cost could reach beyond {_DEAREST:,}", "Scale the objective down")
        return not self._problems
