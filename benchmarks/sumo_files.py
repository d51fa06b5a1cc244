"""A scenario of one double-track line, written as Eclipse SUMO's network, stops and routes."""

import shutil
import subprocess
import sys
from bisect import bisect_left
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from xml.etree import ElementTree

from scenarios.schema import Scenario

Tag = tuple[str, dict[str, object], list["Tag"]]
SIGNS = {"down": 1, "up": -1}


def program(name: str) -> str:
    found = shutil.which(name) or shutil.which(name, path=Path(sys.executable).parent)
    return found or sys.exit(f"{name} is absent. Install it with: pip install eclipse-sumo")


def write_sumo(scenario: Scenario, folder: Path) -> list[str]:
    """Gives the command that runs it, at SUMO's step of 1 s, writing each stop's times."""
    folder.mkdir(parents=True, exist_ok=True)
    line = scenario.lines[0]
    cuts = {
        way: sorted(
            {line.start_m, line.end_m, *(s.position_m for s in line.signals if s.direction == way)}
        )
        for way in SIGNS
    }
    nodes, edges, stops, stop_edges = [], [], [], {}
    for way, sign in SIGNS.items():
        for n, position in enumerate(cuts[way]):
            kind = "rail_signal" if 0 < n < len(cuts[way]) - 1 else "dead_end"
            nodes.append(_tag("node", id=f"{way}{n}", x=position, y=10 * sign, type=kind))
        for n, (low, high) in enumerate(pairwise(cuts[way])):
            ends = dict(zip(("from", "to"), (f"{way}{n}", f"{way}{n + 1}")[::sign], strict=True))
            speed = line.speed_limits[0].speed_kmh / 3.6
            edges.append(
                _tag("edge", id=f"{way}{n}", **ends, length=high - low, speed=speed, allow="rail")
            )
        half = scenario.rolling_stock[0].length_m / 2
        for station in line.stations:
            n = bisect_left(cuts[way], station.position_m) - 1
            centre = abs(station.position_m - cuts[way][n + (sign < 0)])
            place = {"lane": f"{way}{n}_0", "startPos": centre - half, "endPos": centre + half}
            stops.append(_tag("trainStop", id=f"{station.id}{way}", **place, personCapacity=3000))
            stop_edges[station.id, way] = n, centre
    _write(folder / "line.nod.xml", "nodes", nodes)
    _write(folder / "line.edg.xml", "edges", edges)
    _write(folder / "stops.xml", "additional", stops)
    _write(
        folder / "trains.xml", "routes", [_vehicle_type(scenario), *_trains(scenario, stop_edges)]
    )
    _write(folder / "people.xml", "routes", list(_people(scenario, stop_edges)))
    files = [
        "-n",
        "line.nod.xml",
        "-e",
        "line.edg.xml",
        "-o",
        "line.net.xml",
        "--no-internal-links",
    ]
    subprocess.run([program("netconvert"), *files], cwd=folder, check=True, capture_output=True)
    begin = min(call.departure for call in scenario.timetable if call.departure) - 60
    return [
        program("sumo"),
        *("-n", folder / "line.net.xml", "-a", folder / "stops.xml"),
        *("-r", f"{folder / 'trains.xml'},{folder / 'people.xml'}", "--begin", str(begin)),
        *("--stop-output", folder / "calls.xml", "--time-to-teleport", "-1"),
        *("--no-step-log", "--no-warnings", "--xml-validation", "never"),
    ]


def read_calls(folder: Path) -> list[dict[str, str]]:
    return [each.attrib for each in ElementTree.parse(folder / "calls.xml").iter("stopinfo")]


def _vehicle_type(scenario: Scenario) -> Tag:
    stock = scenario.rolling_stock[0]
    kmh, drag = range(0, 130, 2), stock.resistance
    tables = {
        "speedTable": [v / 3.6 for v in kmh],
        "tractionTable": [
            min(stock.max_force_kn, stock.max_power_kw * 3.6 / max(v, 1)) for v in kmh
        ],
        "resistanceTable": [
            drag.a_kn + drag.b_kn_per_kmh * v + drag.c_kn_per_kmh2 * v**2 for v in kmh
        ],
    }
    return _tag(
        "vType",
        id=stock.id,
        vClass="rail",
        carFollowModel="Rail",
        trainType="custom",
        length=stock.length_m,
        mass=stock.mass_t * 1000,
        massFactor=stock.rotating_mass_factor,
        maxSpeed=stock.max_speed_kmh / 3.6,
        decel=stock.stop_braking_kmh_per_s / 3.6,
        speedDev=0,
        personCapacity=stock.max_passengers,
        boardingDuration=0.5 / stock.doors,
        **{name: " ".join(f"{value:.4f}" for value in table) for name, table in tables.items()},
    )


def _way(scenario: Scenario, one: str, other: str) -> str:
    positions = {station.id: station.position_m for station in scenario.lines[0].stations}
    return "down" if positions[one] < positions[other] else "up"


def _trains(scenario: Scenario, places: dict) -> Iterator[Tag]:
    trains = [list(calls) for _, calls in groupby(scenario.timetable, lambda call: call.train)]
    dwell, stock = scenario.rules.dwell[0].seconds, scenario.rolling_stock[0].id
    for calls in sorted(trains, key=lambda calls: calls[0].departure):
        way = _way(scenario, calls[0].station, calls[-1].station)
        first, last = (places[call.station, way][0] for call in (calls[0], calls[-1]))
        edges = " ".join(f"{way}{n}" for n in range(first, last + SIGNS[way], SIGNS[way]))
        stops = [
            _tag(
                "stop", trainStop=f"{call.station}{way}", duration=dwell, until=call.departure or 0
            )
            for call in calls
        ]
        keys = {"id": calls[0].train, "type": stock, "line": way, "departPos": "stop"}
        yield (
            "vehicle",
            keys | {"depart": calls[0].departure - 30},
            [_tag("route", edges=edges), *stops],
        )


def _people(scenario: Scenario, places: dict) -> Iterator[Tag]:
    for n, row in enumerate(sorted(scenario.demand, key=lambda row: row.start)):
        way = _way(scenario, row.origin, row.destination)
        edge, centre = places[row.origin, way]
        ride = {"from": f"{way}{edge}", "trainStop": f"{row.destination}{way}", "lines": way}
        band = {"begin": row.start, "end": row.end, "number": round(row.passengers)}
        if band["number"]:
            yield "personFlow", {"id": f"p{n}", "departPos": centre, **band}, [_tag("ride", **ride)]


def _tag(name: str, **keys: object) -> Tag:
    return name, keys, []


def _write(path: Path, root: str, tags: list[Tag]) -> None:
    def element(name: str, keys: dict[str, object], children: list[Tag]) -> ElementTree.Element:
        made = ElementTree.Element(name, {key: str(value) for key, value in keys.items()})
        made.extend(element(*child) for child in children)
        return made

    ElementTree.ElementTree(element(root, {}, tags)).write(path)
