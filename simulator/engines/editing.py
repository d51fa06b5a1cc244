"""A scenario after a dispatcher's edits."""

from collections.abc import Sequence
from typing import NamedTuple

from scenarios.plan import make_plan
from scenarios.schema import Scenario
from scenarios.schema.edits import Edit


class Edited(NamedTuple):
    scenario: Scenario
    dropped: list[Edit]  # a disconnect edit for each connection dropped to avoid a deadlock


def edited(
    scenario: Scenario, edits: Sequence[tuple[Edit, str]], *, drop_connections: bool = False
) -> Edited:
    """`edits` are as `read_edits` gives them. The graph checks them, and finds any deadlock."""
    if not edits:
        return Edited(scenario, [])
    from simulator.graph.stations.live import (
        LiveGraph,  # a plain run starts sooner without the predictor
    )

    graph = LiveGraph(make_plan(scenario))
    blocking = graph.apply(edits, drop_connections=drop_connections)
    names = (w.connection.model_dump(include={"station", "feeder", "connecting"}) for w in blocking)
    dropped = [Edit.model_validate({"edit": "disconnect", **each}) for each in names]
    return Edited(graph.scenario(), dropped)
