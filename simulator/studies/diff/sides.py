"""One side of a comparison: its day, and that day's figures.

They are the figures of `run`, with the journey times, the fleet and the energy from the supply
added. A stored result has no scenario, so it gives only what its summary and its events can tell.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from scenarios.plan import Plan, make_plan
from scenarios.plan.rules import StationTimes
from scenarios.schema import Scenario
from simulator.results import Result
from simulator.studies.diff.journeys import has_events, whole_journeys
from simulator.studies.energy import energy
from simulator.studies.predict import predict
from simulator.studies.run import run

_ENERGY = ("supply_energy_kwh", "regenerated_energy_kwh", "peak_power_kw", "min_voltage_v")


@dataclass(frozen=True)
class Side:
    result: Result
    figures: dict[str, Any]
    warnings: list[str]


def side_of(given: Scenario | Result, driving: Mapping[str, Any] | None, seed: int) -> Side:
    """`driving` has the arguments of `run`. Without them, a scenario is predicted instead."""
    more: dict[str, Any] = {}
    if isinstance(given, Result):
        result = given
    elif driving is None:
        result = predict(given, seed=seed)
    else:
        result = run(given, seed=seed, **driving)
        used = energy(given, seed=seed, **driving).summary
        more = {key: used[key] for key in _ENERGY if used.get(key) is not None}
    figures = {k: v for k, v in result.summary.items() if not isinstance(v, list)} | more
    warnings = list(result.summary.get("warnings") or ())
    if has_events(result):
        trains = whole_journeys(result)
        figures["mean_planned_journey_time_s"] = float(trains["planned_s"].mean())
        figures["mean_journey_time_s"] = float(trains["actual_s"].mean())
        timed = trains.dropna(subset="planned_s")
        ends = timed["departure_s"] + timed["planned_s"]
        figures["most_trains_running"] = _most_at_once(timed["departure_s"], ends)
        if result.scenario:
            figures |= _fleet(make_plan(result.scenario))
    return Side(result, figures, warnings)


def _fleet(plan: Plan) -> dict[str, Any]:
    """The distance run, the units that the workings take, and the fewest that any could take."""
    least = StationTimes(plan.scenario.rules)
    leaving: dict[object, list[float]] = {}
    ready: dict[object, list[float]] = {}
    for train in plan.trains:
        first, last = train.visits[0], train.visits[-1]
        free = last.arrival + least.turnaround(train)
        if train.next:  # a working that the timetable gives is taken to be possible
            free = min(free, train.next.visits[0].departure)
        leaving.setdefault((first.station, train.rolling_stock), []).append(first.departure)
        ready.setdefault((last.station, train.rolling_stock), []).append(free)
    # A station must start the day with as many units as it is ever short of.
    fewest = sum(_most_at_once(times, ready.get(place, ())) for place, times in leaving.items())
    units = sum(train.previous is None for train in plan.trains)
    return {
        "train_km": sum(train.visits[-1].distance for train in plan.trains) / 1000,
        "units": units,
        "least_units": min(fewest, units),
    }


def _most_at_once(starts: Iterable[float], ends: Iterable[float]) -> int:
    """The most by which the starts ever outnumber the ends. At one time, an end comes first."""
    steps = Counter(starts)
    steps.subtract(ends)
    return int(np.cumsum([0, *(steps[time] for time in sorted(steps))]).max())
