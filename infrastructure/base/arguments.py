"""How a message names an argument, so that it suits whoever made the call.

A Python caller reads `from_station` or `overwrite=True`. The command line sets a spelling while a
command runs, and its user reads `--from` or `--force`. The name is spelt as the message is made,
so no finished text is searched, and a station that is called "time_s" stays as it is.

Call `argument` and `mention` where the message is made, never in a module's constants. A worker
process has no spelling, so check arguments before the work is shared out.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Spelling = Callable[[str], str | None]  # an argument's flag, or None if it has none

_spelling: ContextVar[Spelling] = ContextVar("spelling", default=lambda name: None)


def argument(name: str) -> str:
    """The argument's bare name, as the `where` of a `Problem`."""
    return _spelling.get()(name) or name


def mention(name: str, *values: str | bool) -> str:
    """The argument within a sentence, with any values that it might be given."""
    if flag := _spelling.get()(name):
        return f"{flag} {_either([v for v in values if isinstance(v, str)])}".rstrip()
    return f"{name}={_either([repr(value) for value in values])}" if values else f"`{name}`"


@contextmanager
def spelt_by(spelling: Spelling) -> Iterator[None]:
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


def _either(words: list[str]) -> str:
    return " or ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
