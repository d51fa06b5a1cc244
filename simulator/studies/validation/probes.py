"""Extra days that try the predictor on arrival delays and on incidents.

A scenario's own delays are often all at departures, which are the easiest to predict. So a few more
days are drawn for each of these, and scored apart. They keep the scenario's given delays, and have
none of its random ones.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.errors import OperationError
from scenarios.plan import Plan
from scenarios.plan.disturbances import given_delays
from scenarios.plan.luck import Luck
from scenarios.plan.random_delays import RandomRules
from scenarios.plan.random_incidents import RandomIncidents
from scenarios.plan.variation import Variation
from scenarios.schema.incidents import RandomIncident
from scenarios.schema.operation import RandomDelay
from simulator.engines.interface import Draw, Engine
from simulator.studies.validation import scores

LABELS = {"arrival_delays": "Arrival delays", "incidents": "Incidents"}
DAYS = 4  # of each, at most

_ARRIVALS = RandomDelay(
    event="arrival", probability=0.03, distribution="exponential", mean_s=180, max_s=900
)
_LASTS = {"distribution": "uniform", "min_s": 300, "max_s": 900}
_INCIDENTS = (
    {"kind": "breakdown", "probability": 1},
    {"kind": "blockage", "per_hour": 10},
    {"kind": "signal_failure", "per_hour": 10},
    {"kind": "reduced_power", "probability": 1, "power_percent": 50},
)


def probe(plan: Plan, engines: Mapping[str, Engine], seed: int, days: int) -> dict[str, Any]:
    """For each of `LABELS`, the number of days and each prediction's score."""
    due, found = scores.due_times(plan), dict[str, Any]()
    for name, draws in zip(LABELS, (_arrivals, _incidents), strict=True):
        late = []
        for draw in draws(plan, Luck(seed), days):
            with suppress(OperationError):  # a train with half its power may stall
                times = {key: e.run(draw).times[: len(due)].copy() for key, e in engines.items()}
                late.append(scores.late_events(due, times))
        found[name] = {"replications": len(late)}
        for engine in scores.LABELS:
            errors = [scores.errors_of(each, engine)["error_s"] for each in late]
            found[name][engine] = scores.score(pd.concat(errors) if late else pd.Series())
    return found


def _arrivals(plan: Plan, luck: Luck, days: int) -> Iterator[Draw]:
    scenario = plan.scenario.model_copy(update={"random_delays": (_ARRIVALS,)})
    rules = RandomRules(scenario, plan.visits)
    return (Draw(given_delays(plan), *rules.on_day(luck, day)) for day in range(days))


def _incidents(plan: Plan, luck: Luck, days: int) -> Iterator[Draw]:
    """One incident a day, of each kind in turn: the middle one of the many that its rule draws."""
    for day in range(days):
        rule = RandomIncident.model_validate(_INCIDENTS[day % len(_INCIDENTS)] | _LASTS)
        scenario = plan.scenario.model_copy(update={"random_incidents": (rule,)})
        drawn = RandomIncidents(scenario, plan.trains).on_day(luck, day)
        variation = Variation(incidents=drawn[len(drawn) // 2 :][:1])
        yield Draw(given_delays(plan), np.empty(0, np.int64), np.empty(0), variation)
