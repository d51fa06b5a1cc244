"""Writing a folder of files so that a failure leaves what was there whole."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from infrastructure.base.arguments import mention
from infrastructure.base.errors import InputError, Problem


@contextlib.contextmanager
def staged(folder: str | Path, *, overwrite: bool = True) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` only if the block ends well.

    Other files in `folder` are left alone. Without `overwrite`, nothing moves if any of the
    names is taken.
    """
    folder = Path(folder)
    made: list[Path] = []
    try:
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        # Inside the folder, so that each move is a rename on one file system.
        scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        try:
            (scratch / "new").mkdir()
            yield scratch / "new"
            _move_in(scratch, folder, overwrite)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
        made = []
    except OSError as error:
        raise InputError(
            Problem(
                str(folder),
                f"files cannot be written here ({error.strerror or error})",
                "Name a folder that you can write to, and close any of its files that are open",
            )
        ) from error
    finally:
        for path in made:
            with contextlib.suppress(OSError):
                path.rmdir()


def _move_in(scratch: Path, folder: Path, overwrite: bool) -> None:
    new = scratch / "new"
    names = sorted(path.relative_to(new) for path in new.rglob("*") if not path.is_dir())
    problems = []
    for target in (folder / name for name in names):
        if target.is_dir():
            problems.append(Problem(str(target), "a folder is in this file's way", "Move it"))
        elif target.exists() and not overwrite:
            mend = f"Write to another folder, or give {mention('overwrite', True)} to replace it"
            problems.append(Problem(str(target), "this file exists already", mend))
    if problems:
        raise InputError(problems)
    try:
        for number, name in enumerate(names):
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists():
                target.replace(scratch / str(number))
            (new / name).replace(target)
    except BaseException:  # an interrupt too: never leave a mixture of old and new
        for number, name in enumerate(names):
            if (scratch / str(number)).exists():
                (scratch / str(number)).replace(folder / name)
            elif not (new / name).exists():
                (folder / name).unlink(missing_ok=True)
        raise
