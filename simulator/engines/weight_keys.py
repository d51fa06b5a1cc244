"""What the station level's weights depend on, as the names of their entries in the disk cache.

Every key of the scenario counts unless it is listed here, so a new key is safe by default. The
derivation is given a scenario without the listed keys, so it cannot come to depend on one.
"""

import marshal
from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple

from pydantic import BaseModel

from infrastructure.base import disk_cache
from infrastructure.signalling.systems import is_built_in
from scenarios.plan import Plan
from scenarios.plan.variation import RANDOM_KEYS
from scenarios.schema import Scenario

_RANDOM = ("random_days", *RANDOM_KEYS)
_OF_THE_DAY = ("delays", "observed", "speed_restrictions", "incidents", *_RANDOM)
_PASSENGERS = ("demand", "demand_matrices", "gate_records", "passengers", "transfers")
_GRAPH_ONLY = ("early_running", "connections")
_UNSEEN = ("name", "assumptions", "forecast", *_OF_THE_DAY, *_PASSENGERS, *_GRAPH_ONLY)
_BY_VALUE = 2  # the last version of marshal in which equal values give equal bytes


class Keys(NamedTuple):
    rules: str
    graph: str  # with no delays


def seen_by_derivation(scenario: Scenario) -> Scenario:
    blank = {name: Scenario.model_fields[name].default for name in _UNSEEN}
    return scenario.model_copy(update=blank)


def keys_of(plan: Plan) -> Keys | None:
    """None if the cache is off, or if the weights may depend on a user's own code."""
    if not disk_cache.folder() or not is_built_in():
        return None
    seen = (name for name in Scenario.model_fields if name not in _UNSEEN)
    # A caller may have made the plan with other platforms or orders than the scenario's own.
    orders = (
        [[visit.index for visit in order] for order in plan.links.values()],
        [(at.full_id, [s.first.index for s in stays]) for at, stays in plan.platforms.items()],
    )
    try:
        rules = disk_cache.key_of(*_values(plan.scenario, seen), marshal.dumps(orders, _BY_VALUE))
        return Keys(rules, disk_cache.key_of(rules.encode(), *_values(plan.scenario, _GRAPH_ONLY)))
    except ValueError:  # some value is not plain data
        return None


def _values(scenario: Scenario, names: Iterable[str]) -> list[bytes]:
    return [_as_bytes(getattr(scenario, name)) for name in names]


def _as_bytes(value: object) -> bytes:
    """Every field in full. Pydantic's own dump would round the times, and take far longer."""
    if isinstance(value, BaseModel):
        value = (value,)
    try:
        if isinstance(value, tuple | list) and value and isinstance(value[0], BaseModel):
            value = list(map(attrgetter(*type(value[0]).model_fields), value))
        return marshal.dumps(value, _BY_VALUE)  # type: ignore[arg-type]
    except ValueError:  # it holds further records
        if isinstance(value, dict):
            value = list(value.items())
        if not isinstance(value, tuple | list):
            raise
        return marshal.dumps([_as_bytes(item) for item in value], _BY_VALUE)
