"""A scenario's generated layout, written out as a `track` that can be edited point by point.

The trains keep their platforms and tracks. Both scenarios are then run, and the summary says by how
much their times differ.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from infrastructure.base.errors import InputError, OperationError, Problem
from infrastructure.track.routes import counts_of
from scenarios.convert.signalling import settings_along, signalling_of
from scenarios.convert.track import graph_of
from scenarios.plan import Plan, make_plan
from scenarios.plan.calls import calls_of
from scenarios.plan.trains import Train, Visit
from scenarios.railway import Railway, build_railway
from scenarios.railway.drawing import Drawing
from scenarios.reading.load import load_scenario
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.schema.driving import Driving
from scenarios.schema.operation import Call, SpeedRestriction
from scenarios.schema.track import TrackLayout
from simulator.results import Result
from simulator.studies.run import run
from simulator.timetabling import load_timetabled

_ROUNDS = 3  # naming one train's way may displace another train


def layout(scenario: Source) -> Result:
    """The track that is generated from a scenario's `lines`, as the `track` of `result.scenario`.

    The summary has the layout's size, `max_difference_s` between the two scenarios' simulated
    times, and `warnings` about anything that a `track` cannot hold.
    """
    given = load_timetabled(scenario)
    if given.track:
        what, mend = "the scenario has a track already", "Edit it as it is"
        raise InputError(Problem(given.where("track"), what, mend))
    plan = make_plan(given)
    in_steps = any(system.resolution for system in signalling_of(given).systems)
    drawing = Drawing(build_railway(plan, "fixed" if in_steps else None))
    changes, warnings = _changes(given, drawing)
    changes["driving"] = tuple(_driving(rule, drawing.railway) for rule in given.driving)
    drawn = _with_same_ways(given.model_copy(update=changes), plan, drawing)
    summary = counts_of(graph_of(drawn)) | {"max_difference_s": _difference(given, drawn)}
    return Result("layout", summary | {"warnings": warnings}, {}, scenario=drawn)


def _changes(given: Scenario, drawing: Drawing) -> tuple[dict[str, Any], list[str]]:
    stations = {
        s.id: {"id": s.id, "name": s.name, "lon": s.lon, "lat": s.lat}
        for line in reversed(given.lines)
        for s in line.stations
    }
    rows = drawing.rows | {
        "stations": [stations[id_] for id_ in drawing.railway.plan.network.places]
    }
    filled = {
        key: [{name: value for name, value in row.items() if value is not None} for row in own]
        for key, own in rows.items()
    }
    settings = [each for line in given.lines for _, each in settings_along(given, line)]
    changes: dict[str, Any] = {
        "lines": (),
        "junctions": (),
        "track": TrackLayout.model_validate(filled),
        "signalling": settings[0],
        "speed_restrictions": tuple(_restrictions(given, drawing)),
    }
    warnings = []
    if len(set(settings)) > 1:
        warnings.append(f"a track has one signalling, so all of it has that of {given.lines[0].id}")
    if any(line.power_supply or line.feeding_sections for line in given.lines):
        warnings.append("a track is fed as one section, so the lines' power supply is left out")
    for key in ("incidents", "random_incidents"):
        own = getattr(given, key)
        placed = ("line", "direction", "track", "from_m", "at_m")
        changes[key] = tuple(r for r in own if all(getattr(r, k, None) is None for k in placed))
        if lost := len(own) - len(changes[key]):
            warnings.append(f"{lost} of the {key} are placed on a line, and are left out")
    return changes, warnings


def _driving(rule: Driving, railway: Railway) -> Driving:
    """The rule with its manual operations placed along the way of its first train."""
    trains = (t for t in railway.plan.trains if rule.train in (None, t.id))
    train = next((train for train in trains if rule.service in (None, train.service)), None)
    operations = (
        each.model_copy(update={"position_m": movement.visits[0].distance + at, "line": None})
        for movement in railway.movements
        if movement.train is train
        for each in rule.operations
        for at in movement.positions_of(each.position_m, each.line)
    )
    return rule.model_copy(update={"operations": tuple(operations)}) if rule.operations else rule


def _restrictions(given: Scenario, drawing: Drawing) -> Iterator[SpeedRestriction]:
    for limit in given.speed_restrictions:
        for edge in (edge for edge in drawing.edges if limit.line in (None, edge.line.id)):
            if part := edge.covering(*sorted((limit.from_m, limit.to_m))):
                yield limit.model_copy(update={"line": None, "edge": edge.id, **part})


def _with_same_ways(drawn: Scenario, plan: Plan, drawing: Drawing) -> Scenario:
    """Its timetable names each train's platforms, and its edges if it would take others."""
    astray: set[Train] = set()
    for _ in range(_ROUNDS):
        calls = (c for train in plan.trains for c in _calls(train, plan, drawing, train in astray))
        drawn = load_scenario(drawn.model_copy(update={"timetable": tuple(calls)}))
        found = {
            own
            for own, other in zip(plan.trains, make_plan(drawn).trains, strict=True)
            if [drawing.platform_ids[visit.platform] for visit in own.visits]
            != [visit.platform.id for visit in other.visits]
        }
        if found <= astray:
            break
        astray |= found
    return drawn


def _calls(train: Train, plan: Plan, drawing: Drawing, pinned: bool) -> Iterator[Call]:
    listed = [visit for visit in train.visits if visit.row is not None]
    for call, visit, following in zip(
        calls_of(train, plan.network), listed, [*listed[1:], listed[-1]], strict=True
    ):
        reached = train.visits[visit.sequence + 1 : following.sequence + 1]
        keys: dict[str, Any] = {"line": None, "track": None, "opposite_track": False}
        keys["platform"] = drawing.platform_ids[visit.platform] if visit.platform.has_face else None
        fast = any(v.arriving and v.arriving.link.running_line.fast for v in reached)
        if pinned or fast or call.opposite_track:
            keys["via"] = tuple(dict.fromkeys(_edges(reached, drawing)))
        yield call.model_copy(update=keys)


def _edges(visits: list[Visit], drawing: Drawing) -> Iterator[str]:
    for visit in visits:
        assert visit.arriving
        yield drawing.edge_of(visit.arriving).id
        if edge := drawing.platform_edges.get(visit.platform):
            yield edge.id


def _difference(given: Scenario, drawn: Scenario) -> float | None:
    """The most by which any arrival or departure differs, or None if the timetable cannot run."""
    try:
        times = [
            run(each)["events"][["arrival_s", "departure_s"]].to_numpy() for each in (given, drawn)
        ]
    except OperationError:
        return None
    return round(float(np.nanmax(np.abs(times[0] - times[1]))), 3)
