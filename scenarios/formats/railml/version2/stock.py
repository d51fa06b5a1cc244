"""The rolling stock of railML 2: each formation, as the sum of its vehicles."""

from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from scenarios.formats.railml import extension
from scenarios.formats.railml.document import Document, called
from scenarios.schema.stock import RollingStock

Table = list[tuple[float, float]]  # km/h and kN, by rising speed
Member = tuple[list[Element], float]  # a vehicle, then the families it belongs to; and how many

_NO_LIMIT_KMH = 999.0
_KMH = {"km/h": 1.0, "kmh": 1.0, "m/s": 3.6, "mph": 1.609344}
_KN = {"n": 1e-3, "kn": 1.0}
_USUAL_ACCELERATION = 1.0  # m/s², at the start, of a train of which only the power is known


def vehicles_of(document: Document) -> Iterator[RollingStock]:
    """The formations, and the powered vehicles that are in none."""
    formations = document.defined("formation").values()
    used = {ref.get("vehicleRef") for ref in document.all("vehicleRef")}
    used |= {vehicle.get("vehicleFamilyRef") for vehicle in document.all("vehicle")}
    for formation in formations:
        yield stock_of(document, [formation])
    for id_, vehicle in document.defined("vehicle").items():
        if id_ not in used and vehicle.find("engine") is not None:
            yield stock_of(document, [vehicle])


def is_powered(document: Document, formation: Element) -> bool:
    """One that does not list its vehicles is taken to be."""
    members = _members(document, formation)
    return not members or any(_child(own, "engine") is not None for own, _ in members)


def stock_of(document: Document, formations: Sequence[Element]) -> RollingStock:
    """Of formations that are coupled together. A formation's own figures replace its vehicles'."""
    each = [(formation, _members(document, formation)) for formation in formations]
    members = [member for _, own in each for member in own]

    def total(*names: str) -> float | None:
        sums = [
            _first(document, [formation], names)
            or sum((_first(document, own, names) or 0.0) * count for own, count in vehicles)
            for formation, vehicles in each
        ]
        return round(sum(sums), 6) or None

    speeds = [_first(document, own, ("speed",)) for own in (formations, *(m for m, _ in members))]
    tare, gross = total("tareWeight"), total("bruttoWeight", "weight")
    load = gross - tare if gross and tare else total("nettoWeight")
    keys: dict[str, Any] = {
        "id": "+".join(map(extension.key_of, formations)),
        "length_m": total("length"),
        "mass_t": tare or gross,
        "load_t": round(load, 6) if tare and load and load > 0 else None,
        "rotating_mass_factor": _rotating(document, members),
        "max_speed_kmh": min((v for v in speeds if v and v < _NO_LIMIT_KMH), default=None),
        **_traction(document, members, gross or tare),
        "resistance": _resistance(document, formations),
        "stop_braking_kmh_per_s": _braking(document, formations, members),
    }
    more = extension.more(document, formations[0]) if len(formations) == 1 else {}
    return document.record(RollingStock, formations[0], **(keys | more))


def _members(document: Document, formation: Element) -> list[Member]:
    if formation.tag == "vehicle":
        return [(_with_families(document, formation), 1.0)]
    return [
        (
            _with_families(document, document.referred(ref, "vehicleRef", "vehicle")),
            document.figure(ref, "vehicleCount") or 1.0,
        )
        for ref in formation.iterfind("trainOrder/vehicleRef")
    ]


def _with_families(document: Document, vehicle: Element) -> list[Element]:
    own = [vehicle]
    known = document.defined("vehicle")
    while (family := known.get(own[-1].get("vehicleFamilyRef", ""))) not in (None, *own):
        assert family is not None
        own.append(family)
    return own


def _first(document: Document, elements: Sequence[Element], names: Sequence[str]) -> float | None:
    figures = (document.figure(element, name) for element in elements for name in names)
    return next(filter(None, figures), None)


def _child(elements: Sequence[Element], path: str) -> Element | None:
    return next((found for each in elements for found in each.iterfind(path)), None)


def _rotating(document: Document, members: Sequence[Member]) -> float | None:
    """The mean by mass, of the vehicles that give one."""
    masses, factors = [], []
    for own, count in members:
        parts = (_child(own, path) for path in ("engine/propulsion", "wagon"))
        if factor := _first(document, [p for p in parts if p is not None], ["rotationMassFactor"]):
            masses.append(count * (_first(document, own, ("bruttoWeight", "tareWeight")) or 1.0))
            factors.append(max(factor, 1.0))
    return round(float(np.average(factors, weights=masses)), 6) if sum(masses) > 0 else None


def _traction(document: Document, members: Sequence[Member], mass: float | None) -> dict[str, Any]:
    """A vehicle with several kinds of propulsion uses its first."""
    engines = [(_child(own, "engine/propulsion"), count) for own, count in members]
    given = [
        (
            _table(document, engine.find("tractiveEffort/valueTable")),
            (document.figure(engine, "maxTractEffort") or 0.0) / 1000,
            (document.figure(engine, "power") or 0.0) / 1000,
            count,
        )
        for engine, count in engines
        if engine is not None
    ]
    speeds = sorted({speed for table, *_ in given for speed, _ in table})
    if not speeds:
        force = sum(force * count for _, force, _, count in given)
        power = sum(power * count for *_, power, count in given)
        return {"max_force_kn": force or None, "max_power_kw": power or None}
    total = np.zeros(len(speeds))
    for table, force, power, count in given:
        if table:
            total += count * np.interp(speeds, *np.transpose(table))
        else:
            most = force or _USUAL_ACCELERATION * (mass or 0.0) / len(given)
            total += count * np.minimum(most, (power or np.inf) * 3.6 / np.maximum(speeds, 1e-3))
    rows = zip(speeds, total.round(6).tolist(), strict=True)
    return {"tractive_effort": [{"speed_kmh": v, "force_kn": force} for v, force in rows]}


def _table(document: Document, table: Element | None) -> Table:
    """Of several curves, the highest."""
    if table is None:
        return []
    scales = []
    for axis, units, usual in (("x", _KMH, "km/h"), ("y", _KN, "N")):
        if (unit := table.get(f"{axis}ValueUnit", usual)).lower() not in units:
            what = f"{called(table)} is in {unit!r}, which is not a unit that is read"
            document.refuse(table, what, "Give speeds in km/h or m/s, and forces in N or kN")
        scales.append(units[unit.lower()])
    rows = {
        round(document.number(line, "xValue") * scales[0], 6): max(values) * scales[1]
        for line in table.iterfind("valueLine")
        if (values := [document.number(each, "yValue") for each in line.iterfind("values")])
    }
    return sorted(rows.items())


def _resistance(document: Document, formations: Sequence[Element]) -> dict[str, float] | None:
    """The parabola that fits the formation's table best, with no term below zero."""
    tables = [_table(document, own.find("trainResistance/valueTable")) for own in formations]
    if not all(tables):
        return None
    from scipy.optimize import nnls

    terms = np.zeros(3)
    for table in tables:
        speeds, forces = np.array(table).T
        powers = np.vander(speeds, 3, increasing=True) * (np.arange(3) < len(table))
        terms += nnls(powers, forces)[0]
    names = ("a_kn", "b_kn_per_kmh", "c_kn_per_kmh2")
    return {name: round(float(terms[n]), 5 + 2 * n) for n, name in enumerate(names)}


def _braking(
    document: Document, formations: Sequence[Element], members: Sequence[Member]
) -> float | None:
    """The formation's mean deceleration, or else the least of its vehicles'."""
    vehicles = [vehicle for own, _ in members for vehicle in own]
    for owners in (formations, vehicles):
        rates = [document.figure(e, "meanDeceleration") for own in owners for e in own.iter()]
        if any(rates):
            return round(min(abs(rate) for rate in rates if rate) * 3.6, 6)
    return None
