"""The table of driving strategies, which the schema, the command line and the studies all read.

To add a strategy, write a module with a function `planner` (see `planning`) and give it a row here.
A row names its module instead of importing it, so that reading the table loads no numerical
library and `--help` stays quick.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from infrastructure.base.errors import InputError, Problem

if TYPE_CHECKING:
    from rollingstock.driving.planning import Conditions, Planner

StrategyFunction = Callable[[Any], Iterable[Mapping[str, Any]]]
"""A caller's own strategy, from a run between two stops to the driver's operations on it."""

StrategyChoice = str | StrategyFunction
"""What a study takes as its `strategy`: a name from the table, or a function."""


@dataclass(frozen=True)
class Strategy:
    name: str
    purpose: str
    """A few words for the command line's help."""
    module: str | None = None
    """Where its `planner` is, with a leading dot in this package. None uses `cached_runs`."""
    keeps_time: bool = True
    """It is given the time that is left until the train is due at the next stop."""
    keeps_passing_times: bool = False
    """It also keeps the timetable's times at the stations that it passes."""
    own_pace: bool = False
    """It may take another time than it is given, and is followed even by a train that is late."""
    needs_journey: bool = False
    """It needs the signals and the train's whole schedule, so it cannot drive a lone curve."""
    needs_operations: bool = False
    """It follows the `operations` of a `driving` rule, so only a scenario can choose it."""
    function: StrategyFunction | None = None

    def planner(self, conditions: "Conditions") -> "Planner | None":
        if self.module is None:
            return None
        make: Callable[..., Planner] = import_module(self.module, __package__).planner
        return make(conditions, self.function, self.name) if self.function else make(conditions)


STRATEGIES = {
    strategy.name: strategy
    for strategy in (
        Strategy("timed", "coasting to arrive on time", keeps_passing_times=True),
        Strategy("fastest", "flat out", keeps_time=False),
        Strategy("eco", "on time with the least energy", ".eco"),
        Strategy(
            "headway",
            "on time with the shortest headway",
            ".min_headway",
            needs_journey=True,
        ),
        Strategy(
            "manual",
            "by the scenario's operations",
            ".manual",
            keeps_time=False,
            needs_operations=True,
        ),
    )
}


def for_any_train() -> tuple[str, ...]:
    """The strategies that a study can give to all its trains."""
    return tuple(name for name, each in STRATEGIES.items() if not each.needs_operations)


def for_lone_curve() -> tuple[str, ...]:
    """The strategies that can drive one run with no signals and no timetable."""
    return tuple(name for name in for_any_train() if not STRATEGIES[name].needs_journey)


def described(names: Iterable[str]) -> str:
    return "; ".join(f"{name}: {STRATEGIES[name].purpose}" for name in names)


def strategy_of(choice: StrategyChoice) -> Strategy:
    """The row that a study's `strategy` names, or a new one for a function."""
    if callable(choice):
        return Strategy(
            _name_of(choice),
            "by the caller's function",
            ".custom",
            own_pace=True,
            function=choice,
        )
    if choice not in for_any_train():
        mend = f"Use {', '.join(for_any_train())}; or give manual operations under driving"
        raise InputError(Problem("strategy", f"{choice!r} is unknown", mend))
    return STRATEGIES[choice]


def _name_of(function: Callable[..., object]) -> str:
    while isinstance(function, partial) and not hasattr(function, "__name__"):
        function = function.func
    name = str(getattr(function, "__name__", type(function).__name__))
    return "custom" if name == "<lambda>" else name
