"""Elements, figures and ids as the railML schema wants them."""

import json
import re
from collections.abc import Hashable, Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from scenarios.formats.railml.document import exact_name
from scenarios.formats.railml.extension import PREFIX
from scenarios.schema.fields import Record

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_ID = re.compile(r"[^A-Za-z0-9_.-]")
# The decimals that the schema allows, where that is not six.
_DECIMALS = {"vMax": 1, "maxSpeed": 1, "speed": 1, "slope": 3, "meanDeceleration": 3}
_DECIMALS |= {"power": 0, "maxTractEffort": 0, "tareWeight": 3, "bruttoWeight": 3}


def add(parent: Element, tag: str, /, text: str | None = None, **attributes: Any) -> Element:
    element = SubElement(parent, tag)
    element.text = text and _NOT_IN_XML.sub(" ", text)
    put(element, **attributes)
    return element


def put(element: Element, /, **attributes: Any) -> None:
    """None is left out. A name that starts with `rm_` is in our extension."""
    for name, value in attributes.items():
        name = re.sub("^rm_", PREFIX, name)
        if isinstance(value, bool):
            element.set(name, str(value).lower())
        elif isinstance(value, float) and not name.startswith(PREFIX):
            put_figure(element, name, value, value)
        elif isinstance(value, Mapping):
            element.attrib |= {name: json.dumps(value)} if value else {}
        elif value is not None:
            element.set(name, _NOT_IN_XML.sub(" ", str(value)))


def put_figure(element: Element, name: str, shown: float, exact: float) -> None:
    text = f"{shown:.{_DECIMALS.get(name, 6)}f}"
    element.set(name, text := text.rstrip("0").rstrip(".") if "." in text else text)
    if abs(float(text) - exact) > 1e-9:
        element.set(PREFIX + exact_name(name), f"{text} {exact:.15g}")


def within(parent: Element, *tags: str) -> Element:
    """The list that goes last in its parent, which is made if it is not there."""
    for tag in tags:
        parent = parent[-1] if len(parent) and parent[-1].tag == tag else SubElement(parent, tag)
    return parent


def put_place(element: Element, lonlat: tuple[float | None, float | None] | None) -> None:
    if lonlat and None not in lonlat:
        add(element, "geoCoord", coord=f"{lonlat[1]} {lonlat[0]}", epsgCode=_WGS84)


_WGS84 = "urn:ogc:def:crs:EPSG::4326"


def keys_of(record: Record) -> dict[str, Any]:
    return record.model_dump(mode="json", by_alias=True, exclude_defaults=True)


class Ids:
    """XML ids, which are unique in the whole file. A record keeps its own id where it can."""

    def __init__(self) -> None:
        self._taken: dict[str, int] = {}
        self._given: dict[tuple[str, Hashable], str] = {}

    def new(self, wish: str) -> str:
        stem = _NOT_IN_ID.sub("_", wish)
        id_ = stem = stem if stem[:1].isalpha() else f"_{stem}"
        while id_ in self._taken:
            self._taken[stem] += 1
            id_ = f"{stem}_{self._taken[stem]}"
        self._taken[id_] = 1
        return id_

    def of(self, kind: str, key: str) -> str:
        if (kind, key) not in self._given:
            self._given[kind, key] = self.new(key)
        return self._given[kind, key]

    def keyed(self, kind: str, key: str) -> dict[str, Any]:
        """The attributes by which a record is known."""
        id_ = self.of(kind, key)
        return {"id": id_, "rm_key": None if id_ == key else key}
