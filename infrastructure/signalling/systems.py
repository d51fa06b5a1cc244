"""The signalling systems, by the names that scenarios and the command line use.

The project's own are listed as "module:class", so that reading a scenario need not import them, nor
NumPy with them. A program may add a class: `SYSTEMS["name"] = MySystem`.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from infrastructure.signalling.system import Signalling

SYSTEMS: "dict[str, str | type[Signalling]]" = {
    "fixed": f"{__package__}.fixed_block:FixedBlock",
    "moving": f"{__package__}.moving_block:MovingBlock",
    "etcs2": f"{__package__}.etcs.level2:EtcsLevel2",
    "atc": f"{__package__}.atc:Atc",
}
_BUILT_IN = dict(SYSTEMS)


def is_built_in() -> bool:
    """Whether no program has added or replaced a system."""
    return SYSTEMS == _BUILT_IN


def system_named(name: str) -> "type[Signalling]":
    entry = SYSTEMS[name]
    system: type[Signalling] = resolve_name(entry) if isinstance(entry, str) else entry
    return system


def title_of(name: str) -> str:
    """A result may name a system that only the program which wrote it had, or a mix of them."""
    return system_named(name).title if name in SYSTEMS else f"{name} signalling"
