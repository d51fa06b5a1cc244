"""Lengths of track, as the diagram has them and as edits name them.

The diagram knows only lines and positions on them. A track that is drawn point by point has edges
instead, and its "lines" are the ways between neighbouring timing points. So there, a length that
the dispatcher drags over becomes every edge that trains take along it, and an edge is shaded on
every line whose trains run over it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import DIRECTIONS
from scenarios.plan.drawn_incidents import stretches_after
from scenarios.plan.incidents import Incident
from scenarios.plan.stretches import Stretch
from scenarios.plan.trains import Visit
from scenarios.schema.edits import Edit
from simulator.desk.forecast import Outlook
from simulator.desk.saving import written
from simulator.report.charts import Json
from simulator.report.diagram.marks import shaded_incidents, shaded_limits
from simulator.results.incidents import between_timing_points

_SIDES = {1: "down", -1: "up"}
_TOUCHING_M = 5.0


def on_edges(edits: Sequence[Edit], outlook: Outlook) -> tuple[Edit, ...]:
    """The edits, with those that restrict a line of a drawn track put on its edges."""
    if not outlook.graph.edited.network.is_drawn:
        return tuple(edits)
    return tuple(each for edit in edits for each in _on_edges(edit, _ways(outlook)))


def _on_edges(edit: Edit, ways: Iterable[Visit]) -> Iterator[Edit]:
    restricts = edit.edit in ("blockage", "speed_limit") and edit.line
    if not restricts or edit.from_m is None or edit.to_m is None:
        yield edit
        return
    found: dict[str, list[Stretch]] = {}
    for visit in ways:
        hop = visit.leaving
        if hop and hop.line.id == edit.line and edit.direction in (None, _SIDES[hop.direction]):
            origin, length = (
                hop.line.stations[hop.start].position,
                visit.after.distance - visit.distance,
            )
            scale = hop.direction * length / hop.length
            near, far = sorted((end - origin) * scale for end in (edit.from_m, edit.to_m))
            for stretch in stretches_after(visit, near, far):
                found.setdefault(stretch.line, []).append(stretch)
    if not found:
        what, mend = "no train runs there in that direction", "Choose track that trains use"
        raise InputError(Problem("edit", what, mend))
    keys = {key: value for key, value in written(edit).items() if key not in ("line", "direction")}
    for edge, stretches in found.items():
        low, high = min(each.low for each in stretches), max(each.high for each in stretches)
        place = {"edge": edge, "from_m": round(low, 1), "to_m": min(round(high, 1), high)}
        if edit.direction and edit.edit == "speed_limit":
            place["direction"] = _SIDES[stretches[0].direction]
        if round(high - low):
            yield Edit.model_validate(keys | place)


def shading(outlook: Outlook) -> list[Json]:
    """The boxes of the day's speed limits and incidents."""
    limits, incidents = (
        outlook.graph.edited.weights.restrictions,
        outlook.graph.limits.incidents.all,
    )
    if not outlook.graph.edited.network.is_drawn:
        return shaded_limits(limits) + shaded_incidents(incidents)
    ways = _ways(outlook)

    def on_lines(incident: Incident) -> Incident:
        each = (between_timing_points(incident, edge, ways) for edge in incident.stretches)
        return replace(incident, stretches=tuple(stretch for found in each for stretch in found))

    boxes = shaded_incidents(map(on_lines, incidents))
    for limit, box in zip(limits, shaded_limits(limits), strict=True):
        direction = DIRECTIONS[limit.direction] if limit.direction else 0
        edge = Stretch(limit.edge or "", limit.from_m, limit.to_m, direction, is_edge=True)
        places = shaded_incidents([on_lines(Incident("", "reduced_power", stretches=(edge,)))])
        keys = ("line", "direction", "from_m", "to_m")
        boxes += [box | {key: place[key] for key in keys} for place in places]
    return _joined(boxes)


def _joined(boxes: list[Json]) -> list[Json]:
    """Boxes that touch, and differ in nothing else, as one."""
    alike: dict[object, list[Json]] = {}
    for box in sorted(boxes, key=lambda box: box["from_m"]):
        row = alike.setdefault(tuple(box[key] for key in ("label", "line", "start", "end")), [])
        if row and box["from_m"] <= row[-1]["to_m"] + _TOUCHING_M:
            row[-1]["to_m"] = max(row[-1]["to_m"], box["to_m"])
            if row[-1]["direction"] != box["direction"]:
                row[-1]["direction"] = None
        else:
            row.append(box)
    return [box for row in alike.values() for box in row]


def _ways(outlook: Outlook) -> list[Visit]:
    """One visit for each different way from a platform to the next."""
    visits = (visit for visit in outlook.timetable.visits if visit.leaving)
    return list({(v.arriving, v.platform, v.leaving, v.after.platform): v for v in visits}.values())
