"""The running times and headways that the station-level graph needs.

A scenario may state them, or they are derived from its physics (`derived_rules`). A scenario with
neither still runs, with a warning.
"""

from scenarios.plan import Plan, make_plan
from scenarios.railway import has_physics
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.schema.operation import Rules
from simulator.engines.derived_rules import derive_rules, physical_rules, rule_tables
from simulator.graph.stations.doubts import doubts
from simulator.graph.stations.live import LiveGraph
from simulator.timetabling import load_timetabled


def derived_rules(plan: Plan) -> Rules | None:
    return physical_rules(plan) if has_physics(plan.scenario) else None


def with_derived_rules(scenario: Source) -> Scenario:
    """The scenario with the rules derived from its physics added to its own, to read or save.

    A scenario without physics is returned unchanged.
    """
    scenario = load_timetabled(scenario)
    if not has_physics(scenario):
        return scenario
    plan = make_plan(scenario)
    return scenario.model_copy(update={"rules": rule_tables(plan, derive_rules(plan))})


def graph_warnings(plan: Plan, graph: LiveGraph) -> list[str]:
    """Warnings for whatever no rule covers: runs with no running time, and any `doubts`."""
    weights = graph.edited.weights
    unruled = sum(weights.running(visit) is None for visit in plan.visits if visit.leaving)
    warning = (
        f"{unruled} runs between stations have no running rule and no physics,"
        " so a late train makes up all its time on them"
    )
    return [warning, *doubts(graph)] if unruled else [*doubts(graph)]
