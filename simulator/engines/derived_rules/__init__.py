"""The station-level graph's rule tables, derived from the physics. See docs/derived-rules.md."""

from dataclasses import replace

from infrastructure.base.memory import no_collection
from scenarios.plan import Plan
from scenarios.railway import build_railway
from scenarios.schema.operation import Rules
from simulator.engines.derived_rules.following import following_rules
from simulator.engines.derived_rules.running import flat_out_runs, running_rules

_UNSEEN = ("delays", "observed", "random_delays", "speed_restrictions")


@no_collection()
def derive_rules(plan: Plan) -> Rules:
    """Rows marked as derived. The scenario's delays and temporary limits play no part."""
    scenario = plan.scenario.model_copy(update=dict.fromkeys(_UNSEEN, ()))
    railway = build_railway(replace(plan, scenario=scenario))
    runs = flat_out_runs(railway)
    running = tuple(running_rules(railway, runs))
    return following_rules(railway, runs).model_copy(update={"running": running})


def rule_tables(plan: Plan, derived: Rules) -> Rules:
    """The scenario's own rows and the derived ones, which together need no physics."""
    merged = {}
    for (name, own), (_, rows) in zip(plan.scenario.rules, derived, strict=True):
        again = set(rows)
        merged[name] = (*(row for row in own if row not in again), *rows)
    return Rules.model_validate(merged)
