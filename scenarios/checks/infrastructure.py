"""Checks on rolling stock, signalling, lines and junctions."""

from itertools import pairwise

from scenarios.checks.findings import Findings
from scenarios.checks.names import Names
from scenarios.checks.power_supply import check_power_supply
from scenarios.checks.signalling import check_signalling
from scenarios.schema import Key, Scenario
from scenarios.schema.infrastructure import Line, Signal, Station
from scenarios.schema.stock import RollingStock


def check_infrastructure(scenario: Scenario, names: Names, found: Findings) -> None:
    found.unique(("rolling_stock",), "rolling stock", [s.id for s in scenario.rolling_stock])
    for number, stock in enumerate(scenario.rolling_stock):
        for index, (slower, faster) in enumerate(pairwise(stock.tractive_effort), 1):
            if faster.speed_kmh <= slower.speed_kmh:
                found.add(
                    ("rolling_stock", number, "tractive_effort", index),
                    f"the tractive effort of {stock.id!r} goes from {slower.speed_kmh:g} km/h "
                    f"to {faster.speed_kmh:g} km/h",
                    "List it by rising speed",
                )
        _check_regeneration(stock, ("rolling_stock", number), found)
    check_signalling(scenario, found)
    found.unique(("lines",), "line", [line.id for line in scenario.lines])
    for number, line in enumerate(scenario.lines):
        for check in (_check_stations, _check_extent, _check_steps, _check_signals):
            check(line, ("lines", number), found)
        check_power_supply(line, ("lines", number), found)
    for number, junction in enumerate(scenario.junctions):
        key = ("junctions", number)
        known = names.refer((*key, "station"), "station", junction.station)
        if len(set(junction.lines)) < max(2, len(junction.lines)):
            what = f"the junction at {junction.station!r} does not join different lines"
            found.add(key, what, "Name two lines or more, each once")
        for name in junction.lines:
            if names.refer((*key, "lines"), "line", name) and known:
                names.on_line(key, junction.station, name)


def _check_regeneration(stock: RollingStock, key: Key, found: Findings) -> None:
    limited = stock.min_regeneration_speed_kmh or stock.max_regeneration_power_kw
    stated = "regeneration_efficiency" in stock.model_fields_set or key in found.damaged
    if limited and not stated:
        what = f"{stock.id!r} has a limit on regeneration, but no regeneration_efficiency"
        found.add(key, what, "Add it, such as 0.8, or 0 for a train that does not regenerate")


def _check_stations(line: Line, key: Key, found: Findings) -> None:
    listed = (*key, "stations")
    if len(line.stations) < 2 and listed not in found.damaged:
        found.add(key, f"line {line.id!r} has fewer than two stations", "List at least two")
    ring = "List it once: a ring is two lines joined by junctions at both ends"
    found.unique(listed, f"on line {line.id!r}, station", [s.id for s in line.stations], ring)
    mapped = bool(line.geometry) or bool({key, (*key, "geometry")} & found.damaged)
    if len(line.geometry) == 1 and (*key, "geometry") not in found.damaged:
        what = f"the geometry of line {line.id!r} is a single point"
        found.add((*key, "geometry"), what, "List at least two points")
    placed: dict[float, Station] = {}
    for index, station in enumerate(line.stations):
        at = (*listed, index)
        found.unique((*at, "platforms"), "platform", [p.id for p in station.platforms])
        if station.position_m is not None:
            other = placed.setdefault(station.position_m, station)
            if other.id != station.id:
                what = (
                    f"stations {other.id!r} and {station.id!r} are both at "
                    f"{station.position_m:.10g} m, which makes a section of zero length"
                )
                found.add(at, what, "Move one, or make them one station")
        if at in found.damaged:
            continue
        if (station.lon is None) != (station.lat is None):
            found.add(at, f"station {station.id!r} has only one of lon and lat", "Give both")
        elif station.position_m is None and (station.lon is None or not mapped):
            mend = "Give it one, or give it lon and lat and the line a geometry"
            found.add(at, f"station {station.id!r} has no position_m", mend)


def _check_extent(line: Line, key: Key, found: Findings) -> None:
    start, end = line.start_m, line.end_m
    if start is not None and end is not None and start >= end:
        what = f"line {line.id!r} starts at {start:.10g} m and ends at {end:.10g} m"
        found.add((*key, "end_m"), what, "Make end_m greater than start_m")
        return
    placed: dict[str, tuple[Station | Signal, ...]] = {
        "station": line.stations,
        "signal": line.signals,
    }
    for noun, things in placed.items():
        for index, thing in enumerate(things):
            if thing.position_m is None:
                continue
            if start is not None and thing.position_m < start:
                beyond = f"before the line's start_m of {start:.10g}"
            elif end is not None and thing.position_m > end:
                beyond = f"beyond the line's end_m of {end:.10g}"
            else:
                continue
            what = f"{noun} {thing.id!r} at {thing.position_m:.10g} m is {beyond}"
            found.add((*key, f"{noun}s", index), what, "Move it, or lengthen the line")


def _check_steps(line: Line, key: Key, found: Findings) -> None:
    for name in ("speed_limits", "gradients", "curves", "block_lengths", "feeding_sections"):
        steps, first = getattr(line, name), dict[float, int]()
        for index, step in enumerate(steps):
            if steps[first.setdefault(step.from_m, index)] != step:
                what = f"two different {name} start at {step.from_m:.10g} m"
                found.add((*key, name, index), what, "Keep one of them")
    if isinstance(line.tracks, int):
        return
    stations = [station.id for station in line.stations]
    for index, step in enumerate(line.tracks):
        at, origin = (*key, "tracks", index), step.from_station
        unplaced = origin is None and step.from_m is None and index and at not in found.damaged
        if unplaced or (origin is not None and step.from_m is not None):
            what = "a change in the number of tracks needs one place"
            found.add(at, what, "Give either 'from', a station, or 'from_m'")
        elif origin is not None and origin not in stations and not found.lost(origin, Station):
            found.unknown(at, "station", origin, stations, f" on line {line.id!r}")


def _check_signals(line: Line, key: Key, found: Findings) -> None:
    found.unique((*key, "signals"), "signal", [signal.id for signal in line.signals])
    standing: dict[tuple[float, str, str], str] = {}
    for index, signal in enumerate(line.signals):
        at = (*key, "signals", index)
        others = {
            standing.setdefault((signal.position_m, signal.direction, track), signal.id)
            for track in ([signal.track] if signal.track else ["slow", "fast"])
        } - {signal.id}
        if others and at not in found.damaged:
            what = (
                f"{signal.direction} signals {min(others)!r} and {signal.id!r} are both at "
                f"{signal.position_m:.10g} m on one track"
            )
            found.add(at, what, "Move or remove one")
