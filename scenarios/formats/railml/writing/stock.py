"""Each rolling stock as a railML formation of one vehicle."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from scenarios.formats.railml.document import Document
from scenarios.formats.railml.extension import PREFIX
from scenarios.formats.railml.version2.stock import stock_of
from scenarios.formats.railml.writing.tree import Ids, add, put
from scenarios.schema import Scenario
from scenarios.schema.stock import RollingStock

_STEP_KMH = 5.0
_TOP_KMH = 160.0  # of the tables, for a vehicle that has no top speed


def add_stock(root: Element, scenario: Scenario, ids: Ids) -> None:
    if not scenario.rolling_stock:
        return
    parent = add(root, "rollingstock", id=ids.new("rollingstock"))
    vehicles, formations = add(parent, "vehicles"), add(parent, "formations")
    for stock in scenario.rolling_stock:
        formation = add(formations, "formation", **ids.keyed("formation", stock.id), name=stock.id)
        vehicle = add(vehicles, "vehicle", id=ids.new(f"{stock.id}_vehicle"), name=stock.id)
        _vehicle(vehicle, stock, ids)
        _formation(formation, stock, vehicle)
        put(formation, rm_more=_unsaid(stock, formation, vehicle))


def _speeds(stock: RollingStock) -> list[float]:
    top = stock.max_speed_kmh or _TOP_KMH
    return [*np.arange(0.0, top, _STEP_KMH).tolist(), top]


def _vehicle(vehicle: Element, stock: RollingStock, ids: Ids) -> None:
    gross = stock.mass_t and stock.mass_t + stock.load_t
    put(vehicle, length=stock.length_m, speed=stock.max_speed_kmh)
    put(vehicle, tareWeight=stock.mass_t, bruttoWeight=gross)
    if not (stock.max_force_kn or stock.tractive_effort):
        return
    given = sorted((row.speed_kmh, row.force_kn) for row in stock.tractive_effort)
    capped = stock.max_force_kn or stock.max_power_kw
    speeds = sorted({speed for speed, _ in given}.union(_speeds(stock) if capped else ()))
    forces = np.full(len(speeds), stock.max_force_kn or np.inf)
    forces = np.minimum(forces, (stock.max_power_kw or np.inf) * 3.6 / np.maximum(speeds, 1e-9))
    if given:
        forces = np.minimum(forces, np.interp(speeds, *np.transpose(given)))
    power = stock.max_power_kw or float(max(forces * speeds)) / 3.6
    propulsion = add(add(vehicle, "engine"), "propulsion", id=ids.new(f"{stock.id}_propulsion"))
    put(propulsion, power=round(power * 1000), powerType="electric")
    put(propulsion, maxTractEffort=round(float(max(forces)) * 1000))
    put(propulsion, rotationMassFactor=float(stock.rotating_mass_factor))
    _table(add(propulsion, "tractiveEffort"), "tractive effort", speeds, forces.tolist())


def _formation(formation: Element, stock: RollingStock, vehicle: Element) -> None:
    add(add(formation, "trainOrder"), "vehicleRef", orderNumber=1, vehicleRef=vehicle.get("id"))
    if braking := stock.stop_braking_kmh_per_s or stock.signal_braking_kmh_per_s:
        add(formation, "trainBrakeOperation", meanDeceleration=braking / 3.6)
    r, speeds = stock.resistance, _speeds(stock)
    forces = [r.a_kn + r.b_kn_per_kmh * v + r.c_kn_per_kmh2 * v**2 for v in speeds]
    _table(add(formation, "trainResistance"), "resistance", speeds, forces)


def _table(parent: Element, name: str, speeds: list[float], forces_kn: list[float]) -> None:
    table = add(parent, "valueTable", xValueName="speed", xValueUnit="km/h")
    put(table, yValueName=name, yValueUnit="N")
    for speed, force in zip(speeds, forces_kn, strict=True):
        line = add(table, "valueLine", xValue=round(float(speed), 6))
        add(line, "values", yValue=round(force * 1000, 3))


def _unsaid(stock: RollingStock, formation: Element, vehicle: Element) -> dict[str, Any]:
    """The keys that would not come back as they are from the standard's elements."""
    both = Element("rollingstock")
    both.extend(map(_as_read, (vehicle, formation)))
    read = stock_of(Document([(Path(), both)]), [both[1]]).model_dump(mode="json")
    own = stock.model_copy(update={"like": None}).model_dump(mode="json")
    return {key: value for key, value in own.items() if value != read[key]}


def _as_read(element: Element) -> Element:
    copy = Element(element.tag, {k.removeprefix(PREFIX): v for k, v in element.attrib.items()})
    copy.extend(map(_as_read, element))
    return copy
