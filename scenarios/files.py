"""Writing a folder's files so that it holds all the old ones or all the new, whatever happens.

The folder may also hold the user's own files, so it cannot be swapped for another in one step.
Instead a writer locks it, and works in a hidden folder inside it:

1. It writes the new files to `new`.
2. It moves the files that they replace to `old`.
3. It renames `new` to `ready`. This one step decides that the new files count.
4. It moves them from `ready` into the folder, and removes the hidden folder.

So old and new files never stand side by side. If the writer is killed, whoever takes the lock next
moves in what is in `ready`, or if there is no `ready`, moves back what is in `old`. That repair
only fills names that are free, so it cannot harm a file that the user has put there since.
"""

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from infrastructure.base.arguments import mention
from infrastructure.base.errors import InputError, Problem

_WORK = ".railmicro-writing"
_LOCK = ".railmicro-lock"
_LONGEST_WAIT_S = 600
# These name the other files. They leave first and arrive last, so where one is, the rest are.
_LEADING = ("summary.json", "scenario.yaml")


@dataclass
class _Change:
    folder: Path  # resolved
    retired: set[Path] = field(default_factory=set)  # names within the folder


_change: ContextVar[_Change | None] = ContextVar("change", default=None)


@contextlib.contextmanager
def staged(folder: str | Path, *, overwrite: bool = True) -> Iterator[Path]:
    """Yield a folder whose files move into `folder` only if the block ends well.

    Other files in `folder` are left alone, and other writers wait. Without `overwrite`, nothing
    moves if any of the names is taken. A block within another, for the same folder or one inside
    it, is part of the outer block's change.
    """
    folder = Path(folder)
    try:
        with _stage(folder) as new:
            before = set(_names(new))
            yield new
            if new != folder:
                _refuse_taken(folder, sorted(set(_names(new)) - before), overwrite)
    except OSError as error:
        raise _unwritable(folder, error) from error


def retire(files: Iterable[Path]) -> None:
    """Within `staged`, have these files of its folder removed as the new ones move in."""
    change = _change.get()
    assert change is not None
    change.retired.update(
        (file.parent.resolve() / file.name).relative_to(change.folder) for file in files
    )


@contextlib.contextmanager
def held(folder: Path) -> Iterator[None]:
    """Keep writers out of a folder while it is read, after repairing what a killed one left."""
    with contextlib.ExitStack() as stack:
        if os.path.isdir(folder) and not _outer_change(folder):
            with contextlib.suppress(OSError):  # a folder that we may not write to is read as it is
                stack.enter_context(_locked(folder))
        yield


def repair(folder: Path) -> None:
    """Make a folder whole, if a writer is or was moving its files. Any other is not touched."""
    for each in (folder, folder.absolute().parent):  # a result may have a scenario in a subfolder
        if any(os.path.isdir(each / _WORK / part) for part in ("old", "ready")):
            with held(each):
                pass


def _outer_change(folder: Path) -> _Change | None:
    change = _change.get()
    return change if change and folder.resolve().is_relative_to(change.folder) else None


@contextlib.contextmanager
def _stage(folder: Path) -> Iterator[Path]:
    if outer := _outer_change(folder):
        inner = folder.resolve().relative_to(outer.folder)
        new = folder if _WORK in inner.parts else outer.folder / _WORK / "new" / inner
        new.mkdir(parents=True, exist_ok=True)
        yield new
        return
    with _made(folder), _locked(folder):
        change = _Change(folder.resolve())
        token = _change.set(change)
        try:
            # A plain mkdir, so that the files inherit the folder's rights.
            (new := folder / _WORK / "new").mkdir(parents=True)
            yield new
            _swap(folder, change.retired)
        finally:
            _change.reset(token)
            _settle(folder)


@contextlib.contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Make the folder, and remove it again if the block fails."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for path in missing:
            with contextlib.suppress(OSError):
                path.rmdir()
        raise


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees this lock when its process ends, however it ends."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=_LONGEST_WAIT_S)
    except Timeout:
        what = f"another command has been writing here for {_LONGEST_WAIT_S} s"
        raise InputError(Problem(str(folder), what, "Stop it, or name another folder")) from None
    try:
        _settle(folder)
        yield
    finally:
        # Removed while it is held; filelock sees that, and a waiter starts again on a new file.
        # Windows refuses, and there filelock removes it on release.
        with contextlib.suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()


def _swap(folder: Path, retired: set[Path]) -> None:
    new, old, ready = (folder / _WORK / part for part in ("new", "old", "ready"))
    names = _names(new)
    if len(names) == 1 and retired <= {*names}:
        _move(new / names[0], folder / names[0], folder / names[0])
        return
    for name in reversed(_in_order({*names, *retired})):
        if os.path.lexists(folder / name):
            _move(folder / name, old / name, folder / name)
    new.replace(ready)
    try:
        for name in names:
            _move(ready / name, folder / name, folder / name)
    except BaseException:  # an interrupt too: take them out again, so that the old files return
        for name in reversed(names):
            if not os.path.lexists(ready / name):
                (folder / name).replace(ready / name)
        ready.replace(new)
        raise


def _settle(folder: Path) -> None:
    """Complete or undo a change, and remove its hidden folder. This too may be killed."""
    work = folder / _WORK
    old, ready = work / "old", work / "ready"
    if not os.path.isdir(work) or any(map(Path.is_symlink, (work, old, ready))):
        return
    source = ready if ready.is_dir() else old
    for name in _names(source):
        if not os.path.lexists(folder / name):
            _move(source / name, folder / name, folder / name)
    shutil.rmtree(old, ignore_errors=True)
    if not old.exists():  # without `ready` beside them, old files would be moved back
        shutil.rmtree(work, ignore_errors=True)


def _move(source: Path, target: Path, shown: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
    except PermissionError as error:
        what = f"this file cannot be replaced ({error.strerror or error})"
        mend = "Close it if it is open, as in a spreadsheet, or name another folder"
        raise InputError(Problem(str(shown), what, mend)) from error


def _names(folder: Path) -> list[Path]:
    files = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return _in_order(path.relative_to(folder) for path in files)


def _in_order(names: Iterable[Path]) -> list[Path]:
    return sorted(names, key=lambda name: (name.name in _LEADING, -len(name.parts), name))


def _refuse_taken(folder: Path, names: list[Path], overwrite: bool) -> None:
    problems = []
    for target in (folder / name for name in names):
        if target.is_dir():
            problems.append(Problem(str(target), "a folder is in this file's way", "Move it"))
        elif target.exists() and not overwrite:
            mend = f"Write to another folder, or give {mention('overwrite', True)} to replace it"
            problems.append(Problem(str(target), "this file exists already", mend))
    if problems:
        raise InputError(problems)


def _unwritable(folder: Path, error: OSError) -> InputError:
    what = f"files cannot be written here ({error.strerror or error})"
    mend = "Name a folder that you can write to, and close any of its files that are open"
    return InputError(Problem(str(folder), what, mend))
