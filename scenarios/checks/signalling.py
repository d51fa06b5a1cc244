"""Checks on signalling: the aspects, the stretches, and the trains' brakes under ETCS."""

from itertools import pairwise

from scenarios.checks.findings import Findings
from scenarios.schema import Key, Scenario
from scenarios.schema.signalling import Aspect
from scenarios.schema.stock import EtcsOnBoard


def check_signalling(scenario: Scenario, found: Findings) -> None:
    _check_aspects(scenario.signalling.aspects, ("signalling", "aspects"), found)
    for number, line in enumerate(scenario.lines):
        if line.signalling and line.signalling.aspects:
            key: Key = ("lines", number, "signalling", "aspects")
            _check_aspects(line.signalling.aspects, key, found)
        starts = [stretch.from_m for stretch in line.signalling_stretches]
        for index, stretch in enumerate(line.signalling_stretches):
            key = ("lines", number, "signalling_stretches", index)
            if stretch.from_m in starts[:index]:
                found.add(key, f"two stretches begin at {stretch.from_m:g} m", "Keep one of them")
            if stretch.aspects:
                _check_aspects(stretch.aspects, (*key, "aspects"), found)
    for number, stock in enumerate(scenario.rolling_stock):
        key = ("rolling_stock", number, "etcs")
        if stock.etcs and not any(damaged[:3] == key for damaged in found.damaged):
            _check_brakes(stock.etcs, stock.id, key, found)


def _check_brakes(etcs: EtcsOnBoard, stock: str, key: Key, found: Findings) -> None:
    if bool(etcs.brake_percentage) == bool(etcs.decelerations):
        has = "both brake_percentage and" if etcs.decelerations else "no brake_percentage and no"
        mend = "Give brake_percentage for a lambda train, or decelerations for a gamma train"
        found.add(key, f"the etcs of {stock!r} has {has} decelerations", mend)
        return
    needed = {"emergency_build_up_s": "such as 2.5", "service_build_up_s": "such as 2.5"}
    if etcs.brake_percentage:
        needed = {"brake_position": "as passenger_p, freight_p or freight_g"}
    for name, hint in needed.items():
        if getattr(etcs, name) is None:
            found.add(key, f"the etcs of {stock!r} has no {name}", f"Add it, {hint}")
    speeds = [band.from_kmh for band in etcs.decelerations]
    if speeds and (speeds[0] or speeds != sorted(set(speeds))):
        what = f"the decelerations of {stock!r} do not rise from 0 km/h"
        found.add((*key, "decelerations"), what, "List them by rising from_kmh, the first from 0")


def _check_aspects(aspects: tuple[Aspect, ...], key: Key, found: Findings) -> None:
    found.unique(key, "aspect", [aspect.name for aspect in aspects])
    if found.damaged & {key, *((*key, index) for index in range(len(aspects)))}:
        return
    if len(aspects) < 2:
        found.add(key, "there are fewer than two aspects", "List a stop and a proceed aspect")
    if aspects and aspects[0].speed_kmh != 0:
        what = f"the first aspect, {aspects[0].name!r}, does not mean stop"
        found.add((*key, 0), what, "List the most restrictive first, with speed_kmh: 0")
    for index, (before, aspect) in enumerate(pairwise(aspects), 1):
        if aspect.speed_kmh is None:
            if index < len(aspects) - 1:
                what = f"aspect {aspect.name!r} has no speed_kmh"
                found.add((*key, index), what, "Give it one: only the last aspect may have none")
        elif before.speed_kmh is not None and aspect.speed_kmh <= before.speed_kmh:
            what = f"aspect {aspect.name!r} is no faster than {before.name!r} before it"
            found.add((*key, index), what, "List the aspects by rising speed")
