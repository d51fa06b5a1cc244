"""A railway microsimulator: load a scenario, run it, and read the result as DataFrames.

This is the way in. Its names are those of the package `simulator`, which keeps the only list of
them and imports each on first use.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simulator import *  # noqa: F403
    from simulator import __version__ as __version__
else:

    def _our_simulator():
        """The package beside this one, even if the user has a `simulator` of their own.

        `simulator.namesakes` does the same for the other packages, and says how.
        """
        import os
        import sys
        from importlib import import_module, util

        root = os.path.dirname(os.path.dirname(__file__))
        ours = os.path.join(root, "simulator", "__init__.py")
        if "simulator" in sys.modules:
            found = getattr(sys.modules["simulator"], "__file__", None)
        else:
            found = getattr(util.find_spec("simulator"), "origin", None)
        if found and os.path.realpath(found) == os.path.realpath(ours):
            return import_module("simulator")
        spec = util.spec_from_file_location(f"{__name__}._simulator", ours)
        if spec.name not in sys.modules:
            sys.modules[spec.name] = util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[spec.name])
        return sys.modules[spec.name]

    _simulator = _our_simulator()
    __version__ = _simulator.__version__
    __all__ = _simulator.__all__

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_simulator, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
