"""The library of typical vehicles, whose figures stand in `typical_stock.yaml`.

Every name in it starts with `typical-`. So no table or report can pass one off as a real vehicle,
and a slip in the name of a user's own vehicle cannot pick one by chance.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import yaml

from scenarios.schema.stock import RollingStock

PREFIX = "typical-"


class Typical(NamedTuple):
    about: str
    stock: RollingStock


@cache
def library() -> Mapping[str, Typical]:
    text = Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8")
    entries = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {
        name: Typical(keys.pop("about"), RollingStock(id=name, **keys))
        for name, keys in entries.items()
    }


def typical(name: str | None) -> RollingStock | None:
    """The library's vehicle of that name, if there is one. Other names do not open the library."""
    entry = library().get(name) if name and name.startswith(PREFIX) else None
    return entry.stock if entry else None
