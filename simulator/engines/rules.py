"""The running times and headways that the station-level graph needs.

A scenario may state them, or they are derived from its physics (`derived_rules`). A scenario with
neither still runs, with a warning.

Derived rules are kept on disk, and so is the graph that they give on a day with no delays.
`weight_keys` says what each depends on.
"""

from infrastructure.base import disk_cache
from scenarios.convert.physics import has_physics
from scenarios.plan import Plan, make_plan
from scenarios.plan.luck import Luck
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.schema.operation import Rules
from simulator.engines import kept_rules
from simulator.engines.weight_keys import Keys, keys_of
from simulator.graph.stations.doubts import doubts
from simulator.graph.stations.live import LiveGraph
from simulator.timetabling import load_timetabled


def derived_rules(plan: Plan) -> Rules | None:
    return _kept_or_derived(plan, keys_of(plan)) if has_physics(plan.scenario) else None


def station_graph(plan: Plan, luck: Luck | None = None) -> LiveGraph:
    """The plan's graph with its derived rules, taking from the disk whatever is kept there."""
    if not has_physics(plan.scenario):
        return LiveGraph(plan, luck=luck)
    keys = keys_of(plan)
    return LiveGraph(plan, _kept_or_derived(plan, keys), luck=luck, key=keys and keys.graph)


def _kept_or_derived(plan: Plan, keys: Keys | None) -> Rules:
    if keys and (kept := disk_cache.load(keys.rules)):
        return kept_rules.from_arrays(kept, plan)
    from simulator.engines.derived_rules import physical_rules  # it loads the microsimulation

    rules = physical_rules(plan)
    if keys:
        disk_cache.save(keys.rules, kept_rules.as_arrays(rules))
    return rules


def with_derived_rules(scenario: Source) -> Scenario:
    """The scenario with the rules derived from its physics added to its own, to read or save.

    A scenario without physics is returned unchanged.
    """
    from simulator.engines.derived_rules import derive_rules, rule_tables

    scenario = load_timetabled(scenario)
    if not has_physics(scenario):
        return scenario
    plan = make_plan(scenario)
    return scenario.model_copy(update={"rules": rule_tables(plan, derive_rules(plan))})


def graph_warnings(graph: LiveGraph) -> list[str]:
    """Warnings for whatever no rule covers: runs with no running time, and any `doubts`."""
    unruled = graph.gaps.unruled
    warning = (
        f"{unruled} runs between stations have no running rule and no physics,"
        " so a late train makes up all its time on them"
    )
    return [warning, *doubts(graph)] if unruled else [*doubts(graph)]
