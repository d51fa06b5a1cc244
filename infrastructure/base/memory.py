"""Pausing the garbage collector while many long-lived objects are made."""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def no_collection() -> Iterator[None]:
    """Turn off Python's cycle collector for a block that keeps all that it makes.

    The collector would search the new objects again and again and find no garbage, which can double
    the time taken.
    """
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
