"""Writing the fitted values as headway and crossing rules.

Each class gets a rule of its own. More general rules are added for the pairs of trains that are not
in the plan, for use where the tables are saved without the physics. A train that comes in from
where its leader has gone may have to wait for the leader's whole run, so such *opposing* pairs
never share a general rule with others.
"""

from statistics import median

from scenarios.plan.rules import Case
from scenarios.schema.operation import CrossingRule, HeadwayRule
from simulator.engines.derived_rules.fitting import SHARE
from simulator.engines.derived_rules.spacings import Kind
from simulator.graph.weights.selectors import FACTS

Selectors = dict[str, str | bool | None]

_RULE = ("kind", "leader_event", "follower_event")
_STOPS = ("leader_stops", "follower_stops")
_GENERAL = (
    _RULE,
    (*_RULE, *_STOPS),
    (*_RULE, *_STOPS, "station"),
    (*_RULE, *_STOPS, "station", "follower_from", "follower_to"),
)
_OPPOSING = ((*_RULE, *_STOPS, "station", "leader_to", "follower_from", "follower_to"),)
_EVENTS = ("arrival", "departure")


def pair_rules(
    seconds: dict[Kind, list[float]], facts: list[Case], lag: float
) -> tuple[list[HeadwayRule], list[CrossingRule]]:
    """A general rule takes its classes' median. The most general is `lag`, the signals' own."""
    rows = [(_selectors(kind, facts), value) for kind, value in seconds.items()]
    groups: dict[tuple[tuple[str, str | bool | None], ...], list[list[float]]] = {}
    for kind, (selectors, value) in zip(seconds, rows, strict=True):
        _, station, leader_departs, follower_departs, _, _ = kind
        turns_back = selectors["leader_to"] == selectors["follower_from"] != station
        opposing = leader_departs and not follower_departs and turns_back
        for names in _OPPOSING if opposing else _GENERAL:
            key = tuple((name, selectors[name]) for name in names if name in selectors)
            groups.setdefault(key, []).append(value)
    headways = [HeadwayRule(seconds=lag, derived=True)]
    crossings = [CrossingRule(seconds=lag, derived=True)]
    general = [(dict(key), [*map(median, zip(*v, strict=True))]) for key, v in groups.items()]
    for selectors, values in (*general, *rows):
        least, unhindered = (round(value - 0.0005, 3) for value in values)
        row = {**selectors, "seconds": least, "derived": True}
        if "kind" not in selectors:
            crossings.append(CrossingRule.model_validate(row))
            continue
        row["seconds"] = least = max(least, 0.0)
        if unhindered > least:
            row.update(unhindered_s=unhindered, loss_share=SHARE)
        headways.append(HeadwayRule.model_validate(row))
    return headways, crossings


def _selectors(kind: Kind, facts: list[Case]) -> Selectors:
    rule, station, leader_departs, follower_departs, leader, follower = kind
    found: Selectors = {"station": station}
    if rule == "crossing":
        found.update(leader_event=_EVENTS[leader_departs], follower_event=_EVENTS[follower_departs])
    else:
        found["kind"] = rule
    for role, number in (("leader", leader), ("follower", follower)):
        found.update(zip((f"{role}_{name}" for name in FACTS), facts[number], strict=True))
    return found
