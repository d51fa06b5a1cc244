"""Text for the terminal. It is all plain, so a station's name can never be read as markup."""

import os
import re
import shlex
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(lines: Iterable[str]) -> None:
    """Write to standard output."""
    print(_inert("\n".join(lines)))


def tell(message: str) -> None:
    """Write to standard error."""
    print(_inert(message), file=sys.stderr)


def warn(message: str) -> None:
    tell(f"Warning: {message}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    """`42 s` or `5 min 07 s`."""
    minutes, rest = divmod(round(abs(seconds)), 60)
    sign = "-" if round(seconds) < 0 else ""
    return f"{sign}{minutes} min {rest:02d} s" if minutes else f"{sign}{rest} s"


def typed(path: Path) -> str:
    """A path as it must be typed in a command."""
    if os.name == "nt":
        return f'"{path}"' if " " in str(path) else str(path)
    return shlex.quote(str(path))


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """The rows as indented lines, with their columns aligned."""
    rows = [[_inert(re.sub(r"[\t\n]", " ", cell)) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    return [
        "".join(
            f"  {cell}{' ' * (width - _width(cell))}"
            for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]


def _width(text: str) -> int:
    """The width on a terminal: Japanese and Chinese letters count two, combining accents none."""
    spacing = (letter for letter in text if unicodedata.category(letter) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(letter) in ("W", "F")) for letter in spacing)


def _inert(text: str) -> str:
    """Escape control characters, so that a name from a file cannot send terminal commands."""
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text)
