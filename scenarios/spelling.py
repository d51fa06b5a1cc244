"""Which known name a misspelt one may have meant."""

import difflib
import unicodedata
from collections.abc import Collection, Iterable

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem

_MOST_CHOICES = 16


def nearest(name: str, known: Iterable[str]) -> str | None:
    folded = {_fold(choice): choice for choice in known}
    close = difflib.get_close_matches(_fold(name)[:200], folded, n=1)
    return folded[close[0]] if close else None


def suggest(noun: str, name: str, known: Collection[str]) -> str:
    if not known:
        return f"Add that {noun} to the scenario, which has none"
    if (near := nearest(name, known)) is not None:
        return f"The nearest known {noun} is {near!r}"
    choices = [repr(choice) for choice in known]
    others = f" and {len(choices) - _MOST_CHOICES:,} more" if len(choices) > _MOST_CHOICES else ""
    return f"Use one of {', '.join(choices[:_MOST_CHOICES])}{others}"


def refuse_unknown(noun: str, name: str, known: Collection[str], where: str = "") -> None:
    if name not in known:
        what = f"unknown {noun} {name!r}"
        raise InputError(Problem(where or argument(noun), what, suggest(noun, name, known)))


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
