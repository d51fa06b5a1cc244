"""A scenario that a command writes among its results, such as the winner of `patterns`.

Running the command again replaces that scenario, unless the user has edited it or is using it as
the input. To tell, we keep the checksum of each file in `.written.json` beside it.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from scenarios.files import staged
from scenarios.reading.load import FILE_NAME
from scenarios.reading.save import save_scenario
from scenarios.schema import Scenario

_DIGESTS = ".written.json"


@contextmanager
def scenario_in(
    folder: Path, *, source: str, force: bool
) -> Iterator[Callable[[Scenario | None], None]]:
    """Yield a function that writes a scenario to `folder`. Given None, it removes the old one.

    The folder changes only if the `with` block ends without error. `source` is the command's input.
    """
    listed = _listed(folder)
    is_input = Path(source).resolve() in (folder.resolve(), (folder / FILE_NAME).resolve())
    ours = {n for n, digest in listed.items() if not is_input and _digest(folder / n) == digest}
    written: dict[str, str | None] = {}

    def claim(names: Iterable[str]) -> None:
        what = "the results would overwrite this, and it is your input, your own or edited"
        mend = "Choose another folder with --out, or give --force to replace it"
        taken = [folder / name for name in sorted(set(names) - ours) if (folder / name).exists()]
        if taken and not force:
            raise InputError([Problem(str(path), what, mend) for path in taken])

    def write(scenario: Scenario | None) -> None:
        if scenario:
            new = stack.enter_context(staged(folder))
            save_scenario(scenario, new)
            written.update({path.name: _digest(path) for path in sorted(new.iterdir())})
            claim(written)
            (new / _DIGESTS).write_text(json.dumps(written), encoding="utf-8")

    claim([FILE_NAME, *listed])  # now, rather than after a long run
    with ExitStack() as stack:
        yield write
    for name in ours.difference(written):
        (folder / name).unlink(missing_ok=True)


def _listed(folder: Path) -> dict[str, object]:
    """The recorded checksums. These files may be deleted, so names outside `folder` are ignored."""
    try:
        listed = json.loads((folder / _DIGESTS).read_bytes())
        return {path.name: listed[path.name] for path in folder.iterdir() if path.name in listed}
    except (OSError, ValueError, TypeError, RecursionError):
        return {}


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
