"""How far to trust the predictor: both graphs against the microsimulation, on the same delays.

Each replication draws one set of delays and gives it to every engine. The microsimulation is taken
as the truth, so this measures the graphs' simplifications, not agreement with a real railway. A
naive baseline, in which each train simply keeps its own delay, shows how much the graphs add.
`scores` compares the times, and `passengers` the loads and disutility. `probes` adds days with
arrival delays and with incidents.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import cycle
from numbers import Integral
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base import disk_cache
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from scenarios.plan import Plan, make_plan
from scenarios.plan.events import by_visit
from scenarios.plan.variation import is_random
from scenarios.railway import has_physics
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.schema.operation import RandomDelay
from simulator.engines.interface import Draw, Engine, travel_of
from simulator.engines.travel import Travel
from simulator.engines.weight_keys import keys_of
from simulator.micro import Progress
from simulator.parallel.seeds import refuse_below
from simulator.results import Result
from simulator.results.events import stations_table, visits_table
from simulator.studies.validation import passengers, probes, scores
from simulator.studies.validation.engines import (
    BASELINE,
    LEVELS,
    MEANINGS,
    SIMULATED,
    timed_engines,
)
from simulator.timetabling import load_timetabled

DEFAULT_DELAYS = RandomDelay(probability=0.02, distribution="exponential", mean_s=90, max_s=600)
_DEFAULT_ARRIVALS = DEFAULT_DELAYS.model_copy(update={"event": "arrival", "probability": 0.01})
_REPLICATIONS = 20
_FEWEST_REPLICATIONS = 3
_MOST_JOURNEYS = 1_500_000  # over all the replications, by default
_LEAST_TIMED_S = 0.05  # some systems count processor time in steps of 16 ms


@dataclass
class _Trials:
    late: list[pd.DataFrame] = field(default_factory=list)  # by replication
    days: list[dict[str, passengers.Day]] = field(default_factory=list)  # likewise, with demand
    simulating_s: float = 0.0
    # For each level: its greatest error, and that replication's times by engine.
    worst: dict[str, tuple[float, Mapping[str, Floats]]] = field(default_factory=dict)


def validate(
    scenario: Source,
    *,
    replications: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """Score both levels of the predictor, and carrying delays forward, against `run`.

    A scenario with given delays but no random ones is run once. One with neither is given
    `DEFAULT_DELAYS`, and the like at arrivals. By default there are 20 replications, or as few as 3
    with many passengers. Up to 4 more days have arrival delays alone, and 4 an incident each.
    `progress` is called with the replications finished and their number. The tables are
    by_station, by_delay, by_replication, worst and, with demand, passenger_errors; the details are
    late_events, station_case, block_case and stations.
    """
    scenario = load_timetabled(scenario)
    if replications is None:
        replications = _usual_replications(scenario)
    _refuse(scenario, replications, seed)
    delays, disturbed = _with_delays(scenario)
    plan = make_plan(disturbed)
    draws = Draw.days(plan, seed, 1 if delays == "given" else replications)
    travel = travel_of(plan, seed)
    kept = bool((keys := keys_of(plan)) and disk_cache.load(keys.rules))
    engines, first_day = timed_engines(plan, travel, draws[0])
    trials = _try(plan, engines, travel, draws, progress)
    events = scores.named(plan, pd.concat(trials.late, ignore_index=True))
    errors = {engine: scores.errors_of(events, engine) for engine in scores.LABELS}
    summary: dict[str, Any] = {name: scores.score(e["error_s"]) for name, e in errors.items()}
    simulation = trials.simulating_s / len(draws)
    if trials.simulating_s < _LEAST_TIMED_S:
        simulation = _seconds(engines[SIMULATED], draws)
    for level in LEVELS:
        seconds = _seconds(engines[level], draws)
        summary[level] |= {"speedup": simulation / seconds, "pass_s": seconds}
        summary[level]["whole_s"] = first_day[level]
    summary["station"]["weights_kept"] = kept
    summary |= {
        "simulation_s": simulation,
        "simulation_whole_s": first_day[SIMULATED],
        **probes.probe(plan, engines, seed, min(replications, probes.DAYS)),
        "meaning": list(MEANINGS),
        "trains": len(plan.trains),
        "events": int(np.isfinite(scores.due_times(plan)).sum()) * len(draws),
        "delays": delays,
        "replications": len(draws),
        "seed": seed,
        "warnings": _warnings(scenario, delays, events),
    }
    tables = scores.score_tables(errors)
    if travel:
        compared = tables["passenger_errors"] = passengers.compare(trials.days)
        summary["passengers"] = {
            "count": len(travel.crowd.numbers),
            "mean_disutility_min": float(compared["simulated_min"].mean()),
        }
        for level in LEVELS:
            summary[level] |= passengers.score(compared, level)
    details: dict[str, Callable[[], pd.DataFrame]] = {
        "late_events": events.copy,
        **{f"{x}_case": partial(_case, plan, trials.worst[x][1], x) for x in LEVELS},
        "stations": lambda: stations_table(plan),
    }
    return Result("validate", summary, tables, details, scenario)


def _usual_replications(scenario: Scenario) -> int:
    people = max(1, round(sum(row.passengers for row in scenario.demand)))
    return max(_FEWEST_REPLICATIONS, min(_REPLICATIONS, _MOST_JOURNEYS // people))


def _refuse(scenario: Scenario, replications: object, seed: object) -> None:
    problems = [
        Problem(name, f"{value!r} is out of range", f"Give a whole number, at least {least}")
        for name, value, least in (("replications", replications, 1), ("seed", seed, 0))
        if not isinstance(value, Integral) or int(value) < least
    ]
    if not has_physics(scenario):
        what = "the scenario does not say how its trains move, so it cannot be microsimulated"
        mend = "Give every train rolling stock with its mass, force and brakes, or use predict"
        problems.append(Problem(scenario.where("rolling_stock"), what, mend))
    if problems:
        raise InputError(problems)
    refuse_below("replications", replications, 1)


def _with_delays(scenario: Scenario) -> tuple[str, Scenario]:
    """Which delays there are to score on, and a scenario that has them."""
    if is_random(scenario):
        return "random", scenario
    if scenario.delays or scenario.observed or scenario.incidents:
        return "given", scenario
    return "default", scenario.model_copy(
        update={"random_delays": (DEFAULT_DELAYS, _DEFAULT_ARRIVALS)}
    )


def _try(
    plan: Plan,
    engines: Mapping[str, Engine],
    travel: Travel | None,
    draws: Sequence[Draw],
    progress: Progress | None,
) -> _Trials:
    due, trials = scores.due_times(plan), _Trials()
    if travel and progress:
        progress(0, len(draws))  # the first replication is still some seconds away
    for number, draw in enumerate(draws, 1):
        times, day = {}, {}
        for name, engine in engines.items():
            start = process_time()
            outcome = engine.run(draw)
            if name == SIMULATED:
                trials.simulating_s += process_time() - start
            times[name] = outcome.times[: len(due)].copy()
            if travel and name != BASELINE:
                day[name] = passengers.Day.of(travel.crowd)
        trials.days.append(day)
        late = scores.late_events(due, times)
        trials.late.append(late.assign(replication=number))
        for level in LEVELS:
            error = scores.errors_of(late, level)["error_s"].abs().to_numpy().max(initial=0.0)
            if number == 1 or error > trials.worst[level][0]:
                trials.worst[level] = error, times
        if progress:
            progress(number, len(draws))
    return trials


def _seconds(engine: Engine, draws: Sequence[Draw]) -> float:
    """The processor time of one warm call."""
    upcoming, calls = cycle(draws), 1
    while True:
        start = process_time()
        for _ in range(calls):
            engine.run(next(upcoming))
        if (spent := process_time() - start) >= _LEAST_TIMED_S:
            return spent / calls
        calls *= 4


def _case(plan: Plan, times: Mapping[str, Floats], level: str) -> pd.DataFrame:
    """One replication's visits as simulated, with the level's times beside them."""
    predicted = by_visit(np.where(np.isnan(times[SIMULATED]), np.nan, times[level]))
    return visits_table(plan, by_visit(times[SIMULATED])).assign(
        predicted_arrival_s=predicted[:, 0], predicted_departure_s=predicted[:, 1]
    )


def _warnings(scenario: Scenario, delays: str, events: pd.DataFrame) -> list[str]:
    found = []
    if delays == "given":
        found.append("the scenario has no random_delays, so it was run once, on its given delays")
    elif delays == "default":
        rule = DEFAULT_DELAYS
        found.append(
            f"the scenario has no delays, so {rule.probability:.0%} of departures and"
            f" {_DEFAULT_ARRIVALS.probability:.0%} of arrivals were delayed at random:"
            f" exponentially, with a mean of {rule.mean_s:g} s and at most {rule.max_s:g} s"
        )
    if scenario.order != "planned":
        found.append(
            f"trains were simulated {scenario.order}, but the predictor keeps the planned order"
        )
    if events.empty:
        found.append(f"no event was {scores.LATE_S:g} s late, so there is nothing to score")
    return found
