"""The desk's edits on disk.

`edits.yaml` is an ordinary edits file, which `predict` and `run` take. `desk.json` adds what only
the desk needs: which edits were made together as one step, and the steps that are set aside. Each
file is replaced whole, so a killed desk leaves either the old one or the new. If the two disagree,
as they do after the user has changed the edits by hand, `edits.yaml` is believed.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from infrastructure.base.arguments import mention
from infrastructure.base.errors import InputError, Problem
from scenarios.files import staged
from scenarios.reading.edits import read_edits, write_edits
from scenarios.schema.edits import Edit
from simulator.desk.requests import edits_in

Placed = list[tuple[Edit, str]]  # each edit with its place in the input, as `read_edits` gives it


@dataclass(frozen=True, eq=False)
class Step:
    """What the dispatcher did in one go, and undoes in one go."""

    edits: tuple[Edit, ...]


class SavedSteps:
    """The folder of one desk. While it is entered, no other desk can use it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.edits_file = self.folder / "edits.yaml"
        self._steps_file = self.folder / "desk.json"
        self._lock = FileLock(self.folder / ".railmicro-desk", thread_local=False)
        self.known: bytes | None = None  # the edits file as the desk last read or wrote it

    def __enter__(self) -> Self:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0)
        except OSError as error:
            taken = isinstance(error, Timeout)
            what = "another desk keeps its edits here" if taken else "files cannot be written here"
            mend = f"{'Stop it, or name' if taken else 'Name'} another folder with {mention('out')}"
            raise InputError(Problem(str(self.folder), what, mend)) from None
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            Path(self._lock.lock_file).unlink()
        self._lock.release()
        with suppress(OSError):
            self.folder.rmdir()  # only if it is empty, as after a desk that could not start

    @property
    def changed_by_hand(self) -> bool:
        """Whether the edits file is there, and is not as the desk last read or wrote it."""
        return self._content() not in (None, self.known)

    def read(self) -> tuple[Placed, list[Step] | None]:
        """The edits, and the steps if those agree with them. `accept` marks them as taken up."""
        placed = read_edits(self.edits_file) if self.edits_file.exists() else []
        with suppress(OSError, ValueError, LookupError, TypeError):
            listed = json.loads(self._steps_file.read_bytes())["steps"]
            steps = [Step(edits_in(each["edits"])) for each in listed]
            kept = (step for step, each in zip(steps, listed, strict=True) if each["in_force"])
            if [edit for step in kept for edit in step.edits] == [edit for edit, _ in placed]:
                return placed, steps
        return placed, None

    def accept(self) -> None:
        self.known = self._content()

    def write(self, steps: Sequence[Step], in_force: Sequence[Step]) -> None:
        listed = [
            {"edits": [written(edit) for edit in step.edits], "in_force": step in in_force}
            for step in steps
        ]
        with staged(self.folder) as stage:
            (stage / self._steps_file.name).write_text(json.dumps({"format": 1, "steps": listed}))
        write_edits([edit for step in in_force for edit in step.edits], self.edits_file)
        self.accept()

    def _content(self) -> bytes | None:
        try:
            return self.edits_file.read_bytes()
        except OSError:
            return None


def written(edit: Edit) -> dict[str, Any]:
    """An edit under the keys of an edits file."""
    return edit.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
