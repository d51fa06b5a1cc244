"""A scenario after a dispatcher's edits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from scenarios.plan import make_plan
from scenarios.schema import Scenario
from scenarios.schema.edits import Edit
from simulator.results import Result


class Edited(NamedTuple):
    scenario: Scenario
    dropped: list[Edit]  # a disconnect edit for each connection dropped to avoid a deadlock
    warnings: list[str]  # of what the edits have left wanting, which the scenario cannot show


def edited(
    scenario: Scenario, edits: Sequence[tuple[Edit, str]], *, drop_connections: bool = False
) -> Edited:
    """`edits` are as `read_edits` gives them. The graph checks them, and finds any deadlock."""
    if not edits:
        return Edited(scenario, [], [])
    # A plain run starts sooner without the predictor.
    from simulator.graph.editing.trains import unit_warnings
    from simulator.graph.stations.live import LiveGraph

    graph = LiveGraph(make_plan(scenario))
    blocking = graph.apply(edits, drop_connections=drop_connections)
    names = (w.connection.model_dump(include={"station", "feeder", "connecting"}) for w in blocking)
    dropped = [Edit.model_validate({"edit": "disconnect", **each}) for each in names]
    return Edited(graph.scenario(), dropped, unit_warnings(graph.edited))


def warned(result: Result, warnings: Sequence[str]) -> Result:
    """The result with these warnings ahead of its own."""
    if not warnings:
        return result
    together = [*warnings, *result.summary.get("warnings", ())]
    return replace(result, summary=result.summary | {"warnings": together})
