"""Fitting a scenario's random days to a log, so that it runs as late as its railway does.

This is the part of `calibrate` that serves `--replications`. Its steps are:

1. `matching` lays the log on the scenario's plan, and `steps` finds which times the log shows.
2. `replay` takes the log through the graph, to see what each event had to wait for.
3. `drivers` fits the use of power and braking, where the scenario has real physics.
4. `times` fits early running, and the running times and dwells with their variation.
5. `primary` tells primary from knock-on delay, and fits the random delays and the kinds of day.
6. `scaling` runs days of the fitted scenario, and scales its delays to match the log.

docs/random-days.md describes the method for users.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.kernels import Floats
from scenarios.logs import Log
from scenarios.plan import Plan, make_plan
from scenarios.plan.events import EVENT_NAMES
from scenarios.plan.rules import StationTimes
from scenarios.plan.variation import RANDOM_KEYS
from scenarios.railway import build_railway, has_physics
from scenarios.schema import Scenario
from simulator.engines.rules import derived_rules
from simulator.graph.longest_path.packed import Packed
from simulator.graph.stations.live import LiveGraph
from simulator.studies.calibration.behaviour.drivers import MOST_BIAS, Crew, fit_drivers
from simulator.studies.calibration.behaviour.matching import Matched, match
from simulator.studies.calibration.behaviour.primary import fit_primary, split_delays
from simulator.studies.calibration.behaviour.replay import Replayer
from simulator.studies.calibration.behaviour.scaling import Scaled, punctuality, scale_delays
from simulator.studies.calibration.behaviour.steps import Step, steps_of
from simulator.studies.calibration.behaviour.times import (
    LEAST_DELAY_S,
    Fitted,
    fit_early,
    fit_times,
    rows_of,
    samples_of,
)
from simulator.studies.calibration.learnt import Learnt

_FITTED = (*RANDOM_KEYS, "random_days", "early_running")
_ONE_DAY = ("delays", "observed")  # they say what happens on one day, and not on the log's


def learn_behaviour(scenario: Scenario, log: Log, *, real_physics: bool) -> Learnt:
    """Drivers are fitted only with `real_physics`, and not to distances guessed from the log."""
    plan = make_plan(scenario.model_copy(update=dict.fromkeys((*_FITTED, *_ONE_DAY), ())))
    matched = match(plan, log.events)
    if np.isnan(matched.actual[np.repeat([bool(v.arriving) for v in plan.visits], 2)]).all():
        note = "No random days were fitted: the log follows no train of the timetable on its way."
        return Learnt(scenario, assumptions=[note])
    graph = LiveGraph(plan, derived_rules(plan))
    replayer, steps = Replayer(graph, matched), steps_of(matched)
    weights, floors = replayer.weights.copy(), replayer.floors
    replay = replayer.run(weights, floors)
    early = fit_early(samples_of(steps, matched, replay, weights, floors), matched)
    least = StationTimes(scenario.rules, early)
    floors = floors - _early_by_event(plan, least)

    notes, crews = [], dict[str, Crew]()
    if real_physics and has_physics(scenario):
        crews = fit_drivers(build_railway(plan), steps, matched, replay, weights, floors)
        notes += [_misfit(name, crew) for name, crew in crews.items() if crew.bias > MOST_BIAS]
        crews = {name: crew for name, crew in crews.items() if crew.bias <= MOST_BIAS}
    driven = {step: crew for crew in crews.values() for step in crew.times}
    for step, crew in driven.items():
        step.put(weights, crew.percentiles(step)[1])
    if crews:
        replay = replayer.run(weights, floors)

    slowest = {step: float(crew.times[step].max()) for step, crew in driven.items()}
    fitted = fit_times(
        samples_of(steps, matched, replay, weights, floors), matched.resolution, slowest
    )
    tolerances = _adopt(fitted, weights)
    split = split_delays(matched, replayer.run(weights, floors), tolerances)
    primary = fit_primary(split)
    running, dwells = rows_of([*fitted, *_unlogged_runs(driven)])
    tables: dict[str, list[Any]] = {
        "random_delays": primary.rules,
        "random_days": primary.kinds,
        "random_running": running,
        "random_dwells": dwells,
        "random_drivers": [row for crew in crews.values() for row in crew.rows],
        "early_running": early,
    }
    keys = {key: tuple(rows) for key, rows in tables.items()}
    plan = replace(plan, scenario=plan.scenario.model_copy(update=keys), least=least)
    packed = Packed.of(graph.dag)
    packed.floors[packed.place] = floors
    scaled = scale_delays(plan, packed, matched)
    keys["random_delays"] = scaled.rules
    changed = {key: rows for key, rows in keys.items() if rows or getattr(scenario, key)}
    notes += _scaling_notes(scaled)
    return Learnt(scenario.model_copy(update=changed), *_shown(matched, split, scaled), notes)


def _early_by_event(plan: Plan, least: StationTimes) -> Floats:
    """How much early running lowers each event's floor."""
    pairs = (
        (least.due(visit) - least.aim(visit), least.early(visit, EVENT_NAMES[1]) * visit.stop)
        for visit in plan.visits
    )
    return np.array([seconds for pair in pairs for seconds in pair])


def _adopt(fitted: list[Fitted], weights: Floats) -> Floats:
    """Put the fitted medians in `weights`, and give the most that each event may be over them."""
    tolerances = np.full(len(weights), LEAST_DELAY_S)
    for fit in fitted:
        for step in fit.steps:
            step.put(weights, fit.median)
            tolerances[step.shown_by] = fit.tolerance
    return tolerances


def _unlogged_runs(driven: dict[Step, Crew]) -> list[Fitted]:
    """The graphs have no drivers, so they need the drivers' times where the log gives none."""
    alike: dict[object, list[Step]] = {}
    for step, crew in driven.items():
        if step.shown_by < 0:
            place = step.here.station, step.there.station, step.here.train.service
            alike.setdefault((*place, *crew.percentiles(step).round()), []).append(step)
    fitted = []
    for own in alike.values():
        low, median, high = driven[own[0]].percentiles(own[0]).tolist()
        fitted.append(Fitted(own, low, median, high, tolerance=0.0))
    return fitted


def _misfit(service: str, crew: Crew) -> str:
    return (
        f"No drivers were fitted{f' for {service}' if service else ''}: the best leave the running"
        f" times {crew.bias:.0%} out. Check the distances, the speed limits and the vehicles."
    )


def _scaling_notes(scaled: Scaled) -> list[str]:
    if (scaled.probability_factor, scaled.size_factor) == (1, 1):
        return []
    return [
        f"To match the log's punctuality, the primary delays are {scaled.probability_factor:.2f}"
        f" times as likely and {scaled.size_factor:.2f} times as long as those found in it."
    ]


def _shown(
    matched: Matched, split: pd.DataFrame, scaled: Scaled
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables and the summary."""
    days = split.groupby("day").agg(
        primary_delays=("primary_s", np.count_nonzero),
        primary_s=("primary_s", "sum"),
        knock_on_s=("knock_on_s", "sum"),
    )
    summary = {
        "event": scaled.event,
        "logged_punctuality": punctuality(scaled.logged, matched.resolution),
        "simulated_punctuality": punctuality(scaled.simulated),
        "logged_delay_p90_s": float(np.quantile(scaled.logged, 0.9)),
        "simulated_delay_p90_s": float(np.quantile(scaled.simulated, 0.9)),
        "primary_delays_a_day": float(days["primary_delays"].mean()),
        "primary_delay_min_a_day": float(days["primary_s"].mean() / 60),
        "knock_on_delay_min_a_day": float(days["knock_on_s"].mean() / 60),
        "probability_factor": scaled.probability_factor,
        "size_factor": scaled.size_factor,
    }
    percentiles = np.arange(1, 100)
    spread = {
        "percentile": percentiles,
        "logged_s": np.percentile(scaled.logged, percentiles),
        "simulated_s": np.percentile(scaled.simulated, percentiles),
    }
    lost = split[(split["primary_s"] > 0) | (split["knock_on_s"] >= 1)]
    tables = {
        "lost_time": lost.drop(columns=["origin", "stop", "clear"]).reset_index(drop=True),
        "lost_by_day": days.reset_index(),
        "delay_percentiles": pd.DataFrame(spread),
    }
    return tables, {"random_days": summary}
