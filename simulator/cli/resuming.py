"""Where a command keeps finished work, so that the same command resumes after an interruption."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from simulator.cli.terminal import tell


@contextmanager
def checkpoint_in(out: Path) -> Iterator[Path]:
    """Yield the checkpoint's path. Save the result in the block, as its end deletes the file."""
    path = out / "unfinished.checkpoint"
    try:
        yield path
    except KeyboardInterrupt:
        if path.exists():
            tell(f"Finished work is kept in {path}. Repeat the command to resume.")
        raise
    path.unlink(missing_ok=True)
