"""A scenario that a command writes among its results, such as the winner of `patterns`.

Running the command again replaces that scenario, unless the user has edited it or is using it as
the input. To tell, we keep the checksum of each file in `.written.json` beside it.
"""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from scenarios.files import held, retire, staged
from scenarios.reading.load import FILE_NAME
from scenarios.reading.save import save_scenario
from scenarios.schema import Scenario

_DIGESTS = ".written.json"


def check_free(folder: Path, *, source: str, force: bool) -> None:
    """Refuse now, rather than after a long run, a folder that `write_scenario` would refuse."""
    with held(folder.parent):
        if not force:
            _refuse_others(folder, [FILE_NAME, *_listed(folder)], _ours(folder, source))


def write_scenario(scenario: Scenario | None, folder: Path, *, source: str, force: bool) -> None:
    """Replace the scenario in `folder`, or given None, remove it. `source` is the input's name."""
    with staged(folder) as new:
        ours = _ours(folder, source)
        retire(folder / name for name in (*ours, _DIGESTS))
        if scenario:
            save_scenario(scenario, new)
            written = {path.name: _digest(path) for path in sorted(new.iterdir())}
            if not force:
                _refuse_others(folder, written, ours)
            (new / _DIGESTS).write_text(json.dumps(written), encoding="utf-8")


def _ours(folder: Path, source: str) -> set[str]:
    if Path(source).resolve() in (folder.resolve(), (folder / FILE_NAME).resolve()):
        return set()
    return {name for name, digest in _listed(folder).items() if _digest(folder / name) == digest}


def _refuse_others(folder: Path, names: Iterable[str], ours: set[str]) -> None:
    what = "the results would overwrite this, and it is your input, your own or edited"
    mend = "Choose another folder with --out, or give --force to replace it"
    if taken := [folder / name for name in sorted(set(names) - ours) if (folder / name).exists()]:
        raise InputError([Problem(str(path), what, mend) for path in taken])


def _listed(folder: Path) -> dict[str, object]:
    """The recorded checksums. These files may be deleted, so names outside `folder` are ignored."""
    try:
        listed = json.loads((folder / _DIGESTS).read_bytes())
        return {path.name: listed[path.name] for path in folder.iterdir() if path.name in listed}
    except (OSError, ValueError, TypeError, RecursionError):
        return {}


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
