"""The engines by the names that users give them."""

from collections.abc import Callable
from typing import Any

from scenarios.plan import Plan
from simulator.engines.graphs import BlockLevel, StationLevel
from simulator.engines.interface import Engine
from simulator.engines.microsimulation import Microsimulation
from simulator.engines.travel import Travel

ENGINES: dict[str, Callable[..., Engine]] = {
    "station": StationLevel,
    "block": BlockLevel,
    "micro": Microsimulation,
}


def make_engine(name: str, plan: Plan, travel: Travel | None = None, **options: Any) -> Engine:
    """Only the microsimulation takes `options`: strategy, order and signalling."""
    return ENGINES[name](plan, travel, **options)
