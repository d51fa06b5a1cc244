"""The predictor's errors against the microsimulation. Name some cases to run only those.

Each kind of layout in `random_railways` is a case too, and `layouts` names them all. Seeds below
20,000 were used in working out the station level's method, so the figures come from later ones.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.commuter_day import commuter_day
from benchmarks.imports import feed
from benchmarks.random_railways import KINDS, railways
from scenarios.plan import make_plan
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import departure_event
from simulator import load_scenario, validate
from simulator.engines.interface import Draw
from simulator.studies.validation import scores
from simulator.studies.validation.engines import engines_of

FIRST_SEED, RAILWAYS, DAYS = 20_000, 12, 4
PEAK_S = (7 * 3600, 9 * 3600)
LONG = {"probability": 0.005, "distribution": "uniform", "min_s": 900, "max_s": 1800}
SLOW = {"line": "main", "from_m": 4500, "to_m": 5500, "speed_kmh": 25}


def single_peak_delays() -> dict[str, Any]:
    """Each of 1 to 10 minutes, twice, alone, at a departure in the peak that is drawn by lot."""
    plan = make_plan(commuter_day())
    engines, due = engines_of(plan), scores.due_times(plan)
    peak = [
        departure_event(visit)
        for visit in plan.visits
        if visit.stop and visit.leaving and PEAK_S[0] <= visit.departure < PEAK_S[1]
    ]
    late = []
    for n, event in enumerate(np.random.default_rng(0).choice(peak, 20, replace=False)):
        delay = np.array([event]), np.array([60.0 * (n % 10 + 1)])
        draw = Draw(Disturbance(), *delay)
        times = {name: engine.run(draw).times for name, engine in engines.items()}
        late.append(scores.late_events(due, times))
    return _scores(pd.concat(late))


def layouts(kind: str) -> dict[str, Any]:
    """The late events of some random railways together, and each railway's own mean error."""
    late, means = [], []
    for seed, scenario in railways(kind, FIRST_SEED, RAILWAYS):
        plan = make_plan(load_scenario(scenario))
        engines, due = engines_of(plan), scores.due_times(plan)
        days = [
            scores.late_events(due, {k: e.run(draw).times[: len(due)] for k, e in engines.items()})
            for draw in Draw.days(plan, seed, DAYS)
        ]
        late.append(pd.concat(days))
        means.append(scores.errors_of(late[-1], "station")["error_s"].abs().mean())
    middle, worst = np.nanmedian(means), np.nanmax(means)
    print(f"{kind}, station: mean on the median railway {middle:.1f} s, on the worst {worst:.1f} s")
    return _scores(pd.concat(late))


def _scores(events: pd.DataFrame) -> dict[str, Any]:
    return {name: scores.score(scores.errors_of(events, name)["error_s"]) for name in scores.LABELS}


def commuter(**changes: object) -> dict[str, Any]:
    """The bundled line under frequent random delays, with some keys of its scenario replaced."""
    often = {"probability": 0.05, "distribution": "exponential", "mean_s": 120, "max_s": 600}
    scenario = {"extends": "commuter", "delays": [], "random_delays": [often], **changes}
    return validate(scenario, replications=10).summary


def moving_block() -> dict[str, Any]:
    signalling = load_scenario("commuter").signalling
    return commuter(signalling=signalling.model_copy(update={"system": "moving"}))


CASES: dict[str, Callable[[], dict[str, Any]]] = {
    "commuter-day": lambda: validate(commuter_day(disturbed=True)).summary,
    "peak": single_peak_delays,
    "single-track": lambda: validate("single-track").summary,
    "commuter": commuter,
    "long-delays": lambda: commuter(random_delays=[LONG]),
    "first-come": lambda: commuter(order="first-come"),
    "moving-block": moving_block,
    "fastest": lambda: commuter(driving=[{"strategy": "fastest"}]),
    "speed-limit": lambda: commuter(speed_restrictions=[SLOW]),
    "Caltrain": lambda: validate(feed("Caltrain")).summary,
    "BART": lambda: validate(feed("BART"), replications=3).summary,
    **{kind: partial(layouts, kind) for kind in KINDS},
}


def main(names: list[str]) -> None:
    names = [each for name in names for each in (KINDS if name == "layouts" else [name])]
    if not set(names) <= set(CASES):
        sys.exit(f"The cases are {', '.join(CASES)}.")
    for name in names or CASES:
        summary = CASES[name]()
        for engine in scores.LABELS:
            score = summary[engine]
            speed = f"; {score['speedup']:,.0f} times as fast" if "speedup" in score else ""
            print(
                f"{name}, {engine}: mean {score['mae_s']:.2f} s, 95% within {score['p95_s']:.1f} s,"
                f" worst {score['max_s']:.0f} s, bias {score['bias_s']:+.2f} s"
                f" over {score['events']:,} events{speed}",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
