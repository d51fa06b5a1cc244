"""Derived rules as an entry of the disk cache, and back again.

The entry holds the tables, and how far the fit moved them from their estimates. It cannot hold the
physics that serve an edit or a temporary speed limit, so those are set up again if they are needed.
"""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from infrastructure.base.disk_cache import Arrays
from scenarios.plan import Plan
from scenarios.schema.operation import Rules
from simulator.graph.weights.physics import PhysicalRules, Physics


def as_arrays(rules: PhysicalRules) -> Arrays:
    tables = {name: list(map(_filled, getattr(rules, name))) for name in Rules.model_fields}
    text = json.dumps([tables, list(rules.physics.shifts.items())])
    return {"json": np.frombuffer(text.encode(), np.uint8)}


def _filled(row: object) -> dict[str, Any]:
    return {key: value for key, value in vars(row).items() if value is not None}


def from_arrays(arrays: Arrays, plan: Plan) -> PhysicalRules:
    tables, shifts = json.loads(arrays["json"].tobytes())
    physics = _Later(partial(_physics, plan, shifts))
    return PhysicalRules.model_validate(tables | {"physics": physics})


def _physics(plan: Plan, shifts: list[Any]) -> Physics:
    from simulator.engines.derived_rules import physics_of  # it loads the microsimulation

    return physics_of(plan, {_as_tuples(like): moved for like, moved in shifts})


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


@Physics.register
class _Later:
    """Stands in for the physics, and makes them when they are first asked anything."""

    def __init__(self, make: Callable[[], Physics]) -> None:
        self._make = make
        self._made: Physics | None = None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self._made = self._made or self._make()
        vars(self)[name] = found = getattr(self._made, name)
        return found
