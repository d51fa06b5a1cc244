"""Choosing a stopping pattern that fits the demand.

On a commuter line, expresses shorten long journeys but make others wait or change. Which mix is
best depends on how many travel and how far. This study takes one line, direction and hour, builds a
timetable for each of seven standard patterns within the same train-km, and ranks them by the
passengers' disutility in user equilibrium. It then tries to improve on the best.

1. `peak` picks the hour and its demand, and `corridor` describes the line.
2. `shapes` describes the seven kinds of pattern, and makes first guesses at a `design` for each.
3. `generator` gives a design a timetable, with `routes`, `timing` and `slots`.
4. `trials` scores it, and `fitting` finds each kind's best zones, ratios and stops.
5. `search` tries small changes to the best, which may leave its kind.
6. `winner` runs the best in the microsimulation.

`feeder` and `rules` describe the demand and give rules of thumb. They, the patterns and the scoring
are from Nagai, Ieda, Shimo-Ozono and Shida, "A Method for the Choice of Train Scheduling Pattern on
Commuter Railway Lines which Is Fitted to the Characteristics of the Demand".
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from scenarios.clock import parse_clock
from scenarios.convert.infrastructure import refuse_drawn
from scenarios.convert.stock_library import with_stock
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.schema.fields import Direction
from scenarios.schema.stock import RollingStock
from scenarios.spelling import refuse_unknown
from simulator.passengers.disutility import crowding_function
from simulator.results import Result
from simulator.studies.assign import TIGHT
from simulator.studies.patterns import tables
from simulator.studies.patterns.corridor import Corridor, corridor_of
from simulator.studies.patterns.design import Design
from simulator.studies.patterns.fitting import CANDIDATES, fit_kind
from simulator.studies.patterns.peak import HOUR, Peak, find_peak, section_flows, timetabled
from simulator.studies.patterns.rules import advice
from simulator.studies.patterns.search import Search, search
from simulator.studies.patterns.shapes import KINDS
from simulator.studies.patterns.trials import Bench, Trial
from simulator.studies.patterns.winner import trial_run, winning_scenario
from simulator.timetabling import load_timetabled

# With no timetable to go by: all-stops trains for this load, and at least this many an hour.
_PLANNED_LOAD = 1.5
_FEWEST_TRAINS = 6.0
# No train can set out before 0:00, so an hour before 3:00 is planned as 24:00 and after.
_EARLIEST, _DAY = 3 * HOUR, 24 * HOUR
_ALL_SUPPLY = 0.99  # a cycle is whole seconds, so the train-km are seldom met exactly

_MOST = {"train_km": 100_000, "dwell_s": 600, "evaluations": 1_000_000, "candidates": 1_000_000}


def patterns(
    scenario: Source,
    *,
    line: str | None = None,
    direction: Direction | None = None,
    start: float | str | None = None,
    train_km: float | None = None,
    rolling_stock: str | None = None,
    dwell_s: float | None = None,
    candidates: int = CANDIDATES,
    improve: bool = True,
    evaluations: int = 60,
    time_limit_s: float = 30.0,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Rank seven stopping patterns for one hour and direction, and search on from the best.

    Each pattern first gets the best of up to `candidates` choices of zones, ratios and stops.
    `result.scenario` is the winner with its demand, or the given scenario if nothing is feasible.
    The tables are patterns, stops, loads, flows, search and, from the winner's run, events.
    """
    scenario = with_stock(load_timetabled(scenario), rolling_stock, "rolling_stock")
    refuse_drawn(scenario, "a stopping pattern", "Describe the corridor under lines")
    _refuse_sizes(train_km=train_km, dwell_s=dwell_s, time_limit_s=time_limit_s)
    _refuse_sizes(candidates=candidates, evaluations=evaluations)
    if line is not None:
        refuse_unknown("line", line, [each.id for each in scenario.lines])
    if direction is not None:
        refuse_unknown("direction", direction, ("down", "up"))
    peak = find_peak(scenario, line, direction, _seconds(start))
    running = timetabled(scenario, peak)
    stock = _stock(scenario, rolling_stock, running)
    corridor = corridor_of(scenario, peak.line, peak.direction, stock.id if stock else None)
    if dwell_s:
        corridor = replace(corridor, dwell=np.full(len(peak.stations), float(dwell_s)))
    train_km, basis = _supply(train_km, sum(running.values()), corridor, peak, stock)
    bench = Bench(corridor, peak.flows, train_km, peak.start + _DAY * (peak.start < _EARLIEST))
    done = count(1)

    def scored() -> None:
        if progress:
            progress(next(done), (len(KINDS) - 1) * candidates + 1 + improve * evaluations)

    def attempt(design: Design, origin: Trial) -> Trial:
        """A search keeps to the train-km that suited the pattern from which it began."""
        thinned = origin.train_km < _ALL_SUPPLY * bench.train_km
        trial = bench.attempt(design, origin.train_km if thinned else bench.train_km)
        scored()
        return trial

    trials = [fit_kind(bench, kind, candidates, scored).trial for kind in KINDS]
    # On a short line other patterns come to the same as all-stops, which is then the true name.
    trials.sort(key=lambda trial: (trial.mean, trial.design.name != "all-stops"))
    best, found = trials[0], None
    if improve and best.found:
        alighting = peak.flows.sum(axis=0).tolist()
        starts = [trial for trial in trials if trial.found]
        found = search(starts, attempt, peak.stations, alighting, evaluations, time_limit_s)
    shown = trials if found is None or found.best is best else [found.best, *trials]
    summary = _setting(peak, bench, basis) | {
        "patterns": [trial.row() for trial in trials],
        "best": best.design.name if best.found else None,
        "improved": None if shown is trials else shown[0].row(),
        "search": _searched(found, best),
        "advice": _advice(scenario, bench),
        "run": None,
        "warnings": _warnings(shown, train_km, found, stock),
    }
    result = Result("patterns", summary, _tables(peak, shown, found), scenario=scenario)
    if not best.found:
        return result
    winner = winning_scenario(bench, shown[0], scenario.name, doors=bool(stock and stock.doors))
    summary["run"], ran = trial_run(winner)
    if ran:
        events = {"events": ran["events"]}
        result = replace(result, tables={**result.tables, **events}, details=ran.details)
    return replace(result, scenario=winner)


def _refuse_sizes(**sizes: float | None) -> None:
    for name, size in sizes.items():
        most = _MOST.get(name, inf)
        if size is not None and not 0 < size <= most:
            mend = "Give a number above 0" + (f" and up to {most:,}" if most < inf else "")
            raise InputError(Problem(argument(name), f"{size:g} cannot be used", mend))


def _seconds(start: float | str | None) -> float | None:
    try:
        return parse_clock(start) if isinstance(start, str) else start
    except ValueError as error:
        what, mend = f"{start!r} is not a time", "Write it as H:MM"
        raise InputError(Problem(argument("start"), what, mend)) from error


def _stock(
    scenario: Scenario, name: str | None, running: dict[str | None, float]
) -> RollingStock | None:
    known = {stock.id: stock for stock in scenario.rolling_stock}
    if not known and name is None:
        return None
    if name is None:
        name = max(known, key=lambda each: running.get(each, 0.0))
    return known[name]


def _supply(
    given: float | None, running: float, corridor: Corridor, peak: Peak, stock: RollingStock | None
) -> tuple[float, str]:
    """The train-km, and what set them."""
    if given or running:
        return (given, "given") if given else (running, "timetable")
    needed = section_flows(peak.flows).max() / (_PLANNED_LOAD * ((stock and stock.capacity) or inf))
    trains = max(float(needed), _FEWEST_TRAINS)
    return min(trains * float(corridor.positions[-1]) / 1000, corridor.capacity_train_km), "demand"


def _setting(peak: Peak, bench: Bench, basis: str) -> dict[str, Any]:
    return {
        "line": peak.line,
        "direction": peak.direction,
        "from": peak.stations[0],
        "to": peak.stations[-1],
        "start_s": peak.start,
        "end_s": peak.start + HOUR,
        "passengers": float(peak.flows.sum()),
        "peak_flow": float(section_flows(peak.flows).max()),
        "rolling_stock": bench.corridor.stock,
        "train_km": bench.train_km,
        "train_km_basis": basis,
        "capacity_train_km": bench.corridor.capacity_train_km,
        "feeder_section": tables.feeder_summary(peak),
    }


def _searched(found: Search | None, best: Trial) -> dict[str, Any] | None:
    if found is None:
        return None
    rate = 1 - found.best.mean / best.mean
    return {
        "evaluations": found.evaluations,
        "stopped_by": found.stopped_by,
        "improvement_rate": rate,
    }


def _advice(scenario: Scenario, bench: Bench) -> list[str]:
    positions = bench.corridor.positions[::-1]
    stopping, express = (times[::-1] for times in bench.link_times)
    crowding = crowding_function(scenario.passengers.weights.crowding)
    rules = advice(positions, bench.flows[::-1, ::-1], stopping, express, bench.train_km, crowding)
    return [f"{row.subject} (rule {row.rule}). {row.advice}" for row in rules.itertuples()]


def _warnings(
    trials: list[Trial], train_km: float, found: Search | None, stock: RollingStock | None
) -> list[str]:
    warnings = [
        f"the relative gap of {trial.design.name} came down only to {trial.found.relative_gap:.1e}"
        for trial in trials
        if trial.found and trial.found.relative_gap > TIGHT
    ]
    warnings += [
        f"{trial.design.name}: only {trial.train_km:,.0f} train-km, since more trains do not fit"
        " or would slow each other"
        for trial in trials
        if 0 < trial.train_km < _ALL_SUPPLY * train_km
    ]
    if found and found.stopped_by == "time":
        warnings.append("the time limit ended the search, so another run may find another design")
    if not (stock and stock.capacity):
        warnings.append("the trains have no capacity, so nobody feels crowded")
    return warnings


def _tables(peak: Peak, trials: list[Trial], found: Search | None) -> dict[str, pd.DataFrame]:
    steps = found.steps if found else []
    return {
        "patterns": pd.DataFrame([trial.row() for trial in trials]),
        "stops": tables.stops_table(trials, peak.stations),
        "loads": tables.loads_table(trials),
        "flows": tables.demand_table(peak),
        "search": pd.DataFrame(steps, columns=["evaluation", "change", "mean_disutility_min"]),
    }
