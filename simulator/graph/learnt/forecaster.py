"""Forecasts of a logged day from a scenario's learnt weights, for `predict` and `backtest` both."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.schema import Scenario
from scenarios.schema.forecast import Quantity
from simulator.graph.learnt.cases import Cases
from simulator.graph.learnt.day import Indices, LoggedDay
from simulator.graph.learnt.features import features
from simulator.graph.learnt.following import Arcs, longest_path
from simulator.graph.learnt.trees import Trees
from simulator.graph.learnt.units import turnarounds_of
from simulator.graph.learnt.usual import Tables, Usual

COVERAGE = 0.8  # the share of times that should fall within the interval
ENDS: tuple[Quantity, ...] = ("low", "high")


def first_guess(end: str, ahead_s: Floats) -> Floats:
    """One end of the interval, from the forecast time. It is a guess, which the trees correct."""
    reach = np.minimum(ahead_s, 3600.0)
    return -15.0 - 0.05 * reach if end == "low" else 30.0 + 0.1 * reach


def cautions(scenario: Scenario, unseen: float, derived_plan: bool) -> Iterator[str]:
    """Reasons to trust a forecast less. `unseen` is the share of steps with no row of their own."""
    if not scenario.forecast.steps:
        yield "the scenario has learnt nothing, so each train keeps its delay; calibrate it first"
    elif unseen >= 0.05:
        yield f"calibration never saw {unseen:.0%} of these runs and dwells, and takes an average"
    if not scenario.forecast.trees:
        yield "the intervals are a guess, since none has been learnt"
    if derived_plan:
        yield "the log has no plan, and the one derived from it gives away some of the future"


@dataclass(frozen=True)
class Outlook:
    """Arrays by case, in seconds after midnight."""

    cases: Cases
    own: Floats  # if no other train held it up more than is usual
    times: Floats
    arcs: Arcs
    low: Floats
    high: Floats


class Forecaster:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._tables = Tables(scenario.forecast)
        self._trees = {quantity: Trees(scenario, quantity) for quantity in ("time", *ENDS)}

    def on(self, day: LoggedDay) -> "DayForecaster":
        return DayForecaster(self, day)


class DayForecaster:
    def __init__(self, forecaster: Forecaster, day: LoggedDay) -> None:
        self._trees, self._usual = forecaster._trees, Usual(forecaster._tables, day)
        self._turnarounds = turnarounds_of(forecaster._scenario, day)
        self.unseen_steps = int((~self._usual.seen).sum())

    def at(self, nows: Floats, reach_s: float = np.inf) -> Outlook:
        """The forecasts at some moments. A shorter reach saves work, and changes none of them."""
        # A train's unit may be working another that is not due to end for hours.
        cases = Cases(self._usual.day, nows, np.inf if self._turnarounds else reach_s)
        usual, found = features(self._usual, cases)
        every: Indices = np.arange(len(cases))
        own = np.maximum(np.round(usual + self._trees["time"](found, every)), np.ceil(cases.now))
        own = cases.accumulated(own, np.maximum)
        times, arcs = longest_path(
            cases, own, self._usual.headway, found["overdue_s"], self._turnarounds
        )
        low, high = (
            np.round(times + first_guess(end, found["ahead_s"]) + self._trees[end](found, every), 1)
            for end in ENDS
        )
        return Outlook(cases, own, times, arcs, low.clip(cases.now, times), np.maximum(high, times))
