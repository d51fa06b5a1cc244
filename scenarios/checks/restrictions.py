"""Checks on temporary speed limits."""

from scenarios.checks.findings import Findings
from scenarios.clock import format_clock
from scenarios.schema import Scenario
from scenarios.schema.infrastructure import Line, Station
from scenarios.schema.operation import SpeedRestriction
from scenarios.spelling import suggest


def edge_fault(scenario: Scenario, limit: SpeedRestriction) -> tuple[str, str] | None:
    """What is wrong with a limit's `edge`, or with its having none, and the mend."""
    if not scenario.track:
        what = "only a track that is drawn point by point has edges"
        return (what, "Give the line, and positions on it") if limit.edge else None
    lengths = {edge.id: edge.length_m for edge in scenario.track.edges}
    if limit.line or not limit.edge:
        what = "a track that is drawn point by point has edges, and no lines"
        return what, "Name the edge, and measure from_m and to_m from its from node"
    if limit.edge not in lengths:
        return f"unknown edge {limit.edge!r}", suggest("edge", limit.edge, lengths)
    if max(limit.from_m, limit.to_m) <= 0 or min(limit.from_m, limit.to_m) >= lengths[limit.edge]:
        what = f"the limit is not on edge {limit.edge!r}"
        return what, f"Give offsets from 0 to {lengths[limit.edge]:g} m"
    return None


def check_restrictions(scenario: Scenario, found: Findings) -> None:
    whole = not {Line, Station} & {*found.unread, *(model for model, _ in found.dropped)}
    whole &= all(s.position_m is not None for line in scenario.lines for s in line.stations)
    for index, limit in enumerate(scenario.speed_restrictions):
        key = ("speed_restrictions", index)
        if limit.start is not None and limit.end is not None and limit.end <= limit.start:
            what = f"end {format_clock(limit.end)} is not after start {format_clock(limit.start)}"
            found.add(key, what, "Correct it: 01:00 after midnight is 25:00")
        low, high = sorted((limit.from_m, limit.to_m))
        spans = {
            line.id: (min(positions), max(positions))
            for line in scenario.lines
            if limit.line in (None, line.id)
            and (positions := [s.position_m for s in line.stations if s.position_m is not None])
        }
        if fault := edge_fault(scenario, limit):
            found.add(key, *fault)
        elif low == high:
            found.add(key, f"from_m and to_m are both {low:g}", "Give the limit's two ends")
        elif whole and spans and not any(low < b and a < high for a, b in spans.values()):
            ranges = ", ".join(f"{a:g} to {b:g} m on {name}" for name, (a, b) in spans.items())
            what = f"no train runs from {low:g} to {high:g} m"
            found.add(key, what, f"Put it between stations: {ranges}", "limit off the line")
