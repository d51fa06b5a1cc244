"""One module for each dispatcher, found by its file name: `first_come.py` is "first-come".

A module registers its class with the `dispatcher` decorator. It is imported only when its name is
asked for, so the command line can list the names without loading the engines.
"""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING, TypeVar

from scenarios.spelling import refuse_unknown

if TYPE_CHECKING:
    from simulator.dispatching.dispatcher import Dispatcher

Kind = TypeVar("Kind", bound="type[Dispatcher]")

_REGISTERED: dict[str, type[Dispatcher]] = {}


def dispatcher(name: str) -> Callable[[Kind], Kind]:
    """Make a class known as the `order` of this name."""

    def register(kind: Kind) -> Kind:
        _REGISTERED[name] = kind
        return kind

    return register


def names() -> list[str]:
    """The orders that can be asked for, the default first."""
    files = (module.name.replace("_", "-") for module in iter_modules(__path__))
    return list(dict.fromkeys(["planned", *files, *_REGISTERED]))


def dispatcher_named(order: str) -> type[Dispatcher]:
    if order not in _REGISTERED:
        refuse_unknown("order", order, names())
        import_module(f"{__name__}.{order.replace('-', '_')}")
    return _REGISTERED[order]
