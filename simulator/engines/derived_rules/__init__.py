"""The station-level graph's rules, derived from the trains' physics and the signals.

That graph knows nothing of blocks or forces. It needs minimum running times, headways, crossing
times and the number of trains that each link holds. This package works those out, so that the
graph behaves like the microsimulation:

1. `running` takes the running times from each train's fastest run.
2. `spacings` lists the pairs of events that must be kept apart, and groups like pairs in classes.
3. `estimates` gives each class a first value from the blocks that the two trains share.
4. `design` chooses small trials in which one train is delayed, and `trials` microsimulates them.
5. `fitting` adjusts the values until the graph reproduces the trials.
6. `rows` writes the values as rules, and `room` counts the trains that fit on each link.

Away from plain line, `waits` adds arcs that follow each train's `stairways` of blocks back to other
trains' events, and `signal_arcs` keeps those in step with edits.

`following` runs steps 2 to 6. `on_demand` serves the runs and pairs that an edit or a temporary
speed limit brings about later. docs/derived-rules.md describes the method for users.
"""

from typing import Any

from infrastructure.base.memory import no_collection
from scenarios.plan import Plan
from scenarios.railway.queues import planned_queues
from scenarios.schema.operation import Rules
from simulator.engines.derived_rules.following import following_rules
from simulator.engines.derived_rules.on_demand import OnDemand, physics_of, railway_of
from simulator.engines.derived_rules.running import flat_out_runs, running_rules
from simulator.engines.derived_rules.waits import survey_of
from simulator.graph.weights.physics import PhysicalRules

__all__ = ["derive_rules", "physical_rules", "physics_of", "rule_tables"]


def derive_rules(plan: Plan) -> Rules:
    """The tables alone, as they can be saved. They are fitted without the signals' arcs."""
    rules = physical_rules(plan, with_signals=False)
    return Rules(**{name: getattr(rules, name) for name in Rules.model_fields})


@no_collection()
def physical_rules(plan: Plan, *, with_signals: bool = True) -> PhysicalRules:
    """The rules, each marked as derived. Delays and temporary speed limits are ignored."""
    railway = railway_of(plan)
    runs = flat_out_runs(railway)
    running = tuple(running_rules(railway, runs))
    queues = planned_queues(railway)
    survey = survey_of(railway, runs, queues) if with_signals else None
    following, shifts = following_rules(queues, runs, survey)
    tables: dict[str, Any] = dict(following) | {"running": running}
    return PhysicalRules(**tables, physics=OnDemand(railway, runs, shifts, survey))


def rule_tables(plan: Plan, derived: Rules) -> Rules:
    """The scenario's own rules and the derived ones. A scenario with these needs no physics."""
    merged = {}
    for (name, own), (_, rows) in zip(plan.scenario.rules, derived, strict=True):
        again = set(rows)
        merged[name] = (*(row for row in own if row not in again), *rows)
    return Rules.model_validate(merged)
