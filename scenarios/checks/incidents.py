"""Checks that an incident's keys suit its kind, and say just once where and when it is.

Whether that place is on the railway is checked later, by `scenarios.plan.incidents`.
"""

from collections.abc import Iterator

from scenarios.checks.findings import Findings
from scenarios.convert.incident_keys import Fault, incident_faults, span_faults
from scenarios.schema import Scenario
from scenarios.schema.incidents import RandomIncident

# For a random rule of each kind: the keys that it needs, and the others that only some kinds take.
_RANDOM_KEYS = {
    "blockage": (("per_hour",), ()),
    "signal_failure": (("per_hour",), ("wait_s", "speed_kmh")),
    "breakdown": (("probability",), ("trains",)),
    "reduced_power": (("probability", "power_percent"), ("trains",)),
}


def check_incidents(scenario: Scenario, found: Findings) -> None:
    for index, incident in enumerate(scenario.incidents):
        if ("incidents", index) not in found.damaged:
            for what, mend in incident_faults(incident):
                found.add(("incidents", index), what, mend)
    for index, rule in enumerate(scenario.random_incidents):
        if ("random_incidents", index) not in found.damaged:
            for what, mend in _rule_faults(rule):
                found.add(("random_incidents", index), what, mend)
    for key in ("incidents", "random_incidents"):
        named = (((key, n), each.id) for n, each in enumerate(getattr(scenario, key)) if each.id)
        for again, first in found.repeats(named):
            found.add(again, f"it has the same id as {found.where(first)}", "Rename one")


def _rule_faults(rule: RandomIncident) -> Iterator[Fault]:
    needed, optional = _RANDOM_KEYS[rule.kind]
    every = dict.fromkeys(name for keys in _RANDOM_KEYS.values() for part in keys for name in part)
    given = [name for name in every if getattr(rule, name) not in (None, ())]
    if lacking := [name for name in needed if name not in given]:
        yield f"a random {rule.kind} lacks {' and '.join(lacking)}", f"Give {' and '.join(needed)}"
    elif unused := [name for name in given if name not in (*needed, *optional)]:
        yield f"a random {rule.kind} has no use for {' or '.join(unused)}", "Remove that"
    yield from span_faults(rule.start, rule.end)
