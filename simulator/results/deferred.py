"""A result whose summary is ready, and whose tables are worked out only if somebody asks."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from simulator.results import Result


def deferred(command: str, summary: dict[str, Any], make: Callable[[], Result]) -> Result:
    """`make` gives the whole result. It is called once at most."""
    result = object.__new__(_Deferred)
    vars(result).update(command=command, summary=summary, _make=make)
    return result


class _Deferred(Result):
    """A copy from `dataclasses.replace` is given every field, which then hides the property."""

    _make: Callable[[], Result]

    @cached_property
    def _whole(self) -> Result:
        whole = self._make()
        vars(self).pop("_make", None)  # and with it, all that it was made from
        return whole

    @cached_property
    def tables(self) -> Any:
        return self._whole.tables

    @cached_property
    def details(self) -> Any:
        return self._whole.details

    @cached_property
    def scenario(self) -> Any:
        return self._whole.scenario

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (Result,), self._plain().__getstate__()

    def __repr__(self) -> str:
        return repr(self._plain())

    def _plain(self) -> Result:
        plain = object.__new__(Result)
        names = ("command", "summary", "tables", "details", "scenario")
        vars(plain).update({name: getattr(self, name) for name in names})
        return plain
