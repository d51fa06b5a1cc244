"""Directions, coordinates and operational points, as railML 2 writes them."""

from functools import cache
from math import isfinite
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from scenarios.formats.railml.document import Document
from scenarios.formats.railml.extension import key_of
from scenarios.schema.fields import Direction
from scenarios.schema.track import TrackStation

if TYPE_CHECKING:
    from pyproj import Transformer

# railML's up is towards greater positions, which is our down.
DIRECTIONS: dict[str, Direction] = {"up": "down", "down": "up"}


def ways_of(element: Element) -> list[Direction]:
    """The directions for which it holds: both, unless it names one."""
    way = DIRECTIONS.get(element.get("dir", ""))
    return [way] if way else ["down", "up"]


def lonlat_of(element: Element) -> tuple[float, float] | None:
    """Only coordinates that name their system are believed, since others may be a drawing's."""
    if (given := element.find("geoCoord")) is None:
        return None
    code = given.get("epsgCode", "").replace("/", ":").rpartition(":")[2]
    try:
        first, second = map(float, given.get("coord", "").replace(",", " ").split()[:2])
        system = None if code == "4326" else _system(int(code))
    except ValueError:
        return None
    lat, lon = system.transform(first, second) if system else (first, second)
    usable = (system or code == "4326") and isfinite(lon + lat)
    return (round(lon, 7), round(lat, 7)) if usable and abs(lon) <= 180 and abs(lat) <= 90 else None


@cache
def _system(code: int) -> "Transformer | None":
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(code, 4326)
    except ProjError:
        return None


def station_of(document: Document, ref: str, name: str | None = None) -> TrackStation:
    """An `ocp`, which need not be defined. A name that is only its code gives way to more."""
    if (ocp := document.defined("ocp").get(ref)) is None:
        return TrackStation(id=ref, name=name or None)
    name, code = ocp.get("name"), ocp.get("code") or ocp.get("abbrevation")
    name = (name if name != code else None) or ocp.get("description") or code
    lon, lat = lonlat_of(ocp) or (None, None)
    return document.record(TrackStation, ocp, id=key_of(ocp), name=name or None, lon=lon, lat=lat)
