"""Living beside a user's module that has the name of one of our packages.

Python looks in the script's folder first, so a user's `scenarios.py` hides our `scenarios`. The
name is then left to the user, and ours is loaded under a private one, `simulator._scenarios`. Our
modules get an `__import__` of their own, which sends `from scenarios.plan import ...` there. The
user's module is never imported or changed. If nothing is hidden, all is imported in the usual way.

A pickle names a class by its module, so any process can import the private names. Where the
package is not hidden, they lead to the modules that have the usual names.
"""

import builtins
import os
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module, util
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

_SIMULATOR = __name__.rpartition(".")[0]  # `railmicro._simulator` if the user has a `simulator`
_BELOW = ("infrastructure", "rollingstock", "scenarios")
_ROOT = os.path.dirname(os.path.dirname(__file__))

_names = {"simulator": _SIMULATOR}  # each package's name in this process
_builtins: dict[str, Any] = {}  # those of our modules; empty if no package is hidden


def settle() -> None:
    """Decide each package's name, once, before any of them is imported."""
    if len(_names) > 1:
        return
    _names.update({name: name if _is_ours(name) else f"{_SIMULATOR}._{name}" for name in _BELOW})
    if hidden := [name for name in _names if _names[name] != name]:
        _builtins.update(vars(builtins), __import__=_import, __hidden_packages__=hidden)
    sys.meta_path.insert(0, _Finder())
    for name in _BELOW:  # now, so that a later change of folder or of `sys.path` cannot hide one
        vars(import_module(_names[name])).setdefault("__getattr__", partial(_missing, name))


def own_name(module: str) -> str:
    """The name under which to import one of our modules. Any other name is returned as it is."""
    package, dot, rest = module.partition(".")
    return _names.get(package, package) + dot + rest


def _usual_name(module: str) -> str:
    if f"{module}.".startswith("railmicro._simulator."):
        module = module.removeprefix("railmicro._")
    if f"{module}.".startswith(tuple(f"simulator._{name}." for name in _BELOW)):
        module = module.removeprefix("simulator._")
    return module


def _is_ours(package: str) -> bool:
    if package in sys.modules:
        found = getattr(sys.modules[package], "__file__", None)
    else:
        found = getattr(util.find_spec(package), "origin", None)
    ours = os.path.join(_ROOT, package, "__init__.py")
    return found is not None and os.path.realpath(found) == os.path.realpath(ours)


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = None, level: int = 0
) -> ModuleType:
    # An import statement passes a tuple or None. Pickle passes a list, and means the name as given.
    if level or isinstance(fromlist, list) or own_name(name) == name:
        return builtins.__import__(name, globals, locals, fromlist, level)
    module = builtins.__import__(own_name(name), globals, locals, fromlist or ("__name__",))
    return module if fromlist else sys.modules[own_name(name.partition(".")[0])]


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        usual = _usual_name(name)
        if usual.partition(".")[0] not in _names:
            return None
        if name != own_name(usual):  # the user's module, or a private name from another process
            return None if name == usual else ModuleSpec(name, _Forward(name, own_name(usual)))
        if not _builtins:
            return None
        if usual in _names:
            spec = util.spec_from_file_location(name, os.path.join(_ROOT, usual, "__init__.py"))
        else:
            spec = PathFinder.find_spec(name, path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = _builtins
        super().exec_module(module)


class _Forward(SourceFileLoader):
    """Gives a second name to the module that `path` names."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[self.name] = import_module(self.path)


def _missing(package: str, attribute: str) -> object:
    """Explain why a user who asks for their own module has been given ours."""
    ours = os.path.realpath(os.path.join(_ROOT, package))
    is_submodule = PathFinder.find_spec(attribute, [ours]) is not None
    if _names[package] == package and not attribute.startswith("_") and not is_submodule:
        for folder in sys.path:
            theirs = os.path.realpath(os.path.join(folder, package))
            if os.path.isfile(f"{theirs}.py") or os.path.isfile(f"{theirs}/__init__.py"):
                file = theirs if os.path.isdir(theirs) else f"{theirs}.py"
                mend = "restart Python and have it on sys.path before you import railmicro"
            elif os.path.isfile(os.path.join(theirs, f"{attribute}.py")):
                file, mend = theirs, "put an empty __init__.py in it"
            else:
                continue
            if theirs != ours:
                what = f"{file} is hidden by railmicro's own package {package!r}"
                warnings.warn(f"{what}. Rename it, or {mend}.", stacklevel=2)
                break
    raise AttributeError(f"module {package!r} has no attribute {attribute!r}")
