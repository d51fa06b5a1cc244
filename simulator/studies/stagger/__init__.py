"""Shift departures by a few seconds, so that braking trains feed starting ones.

`runs` finds how far each run between two stops may move, and `search` chooses the shifts on a rough
model of the supply. The shifted timetable is then microsimulated. If a train is later than it was,
it and the trains that held it keep their old times, and the search is made again. The shifts are
kept only if no train is later and the supply gives less.

They are chosen and checked on a day with no delays, for a timetable should not be fitted to one
day's luck. The saving is also reported for the day that `energy` runs.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, OperationError, Problem
from rollingstock.driving.table import StrategyChoice, strategy_of
from scenarios.plan import Plan, make_plan
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import by_visit
from scenarios.plan.trains import Visit
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from simulator.engines.interface import Draw, travel_of
from simulator.engines.microsimulation import Microsimulation, Simulated
from simulator.results import Result
from simulator.results.events import delay_summary
from simulator.studies.energy import accounted
from simulator.studies.stagger.runs import Shifts, coupled_trains, runs_of
from simulator.studies.stagger.search import best_shifts, powers_of
from simulator.timetabling import load_timetabled

_MOST_SHIFT_S = 60
_ATTEMPTS = 6
_LATER = 0.5  # seconds; less is rounding
_UNDISTURBED = Draw(Disturbance(), np.empty(0, np.int64), np.empty(0))
_FIGURES = (
    *(f"{name}_energy_kwh" for name in ("supply", "traction", "taken_up", "wasted")),
    *("peak_power_kw", "min_voltage_v", "mean_arrival_delay_s", "punctuality"),
)


def stagger(
    scenario: Source, *, max_shift_s: int = 10, strategy: StrategyChoice = "timed", seed: int = 0
) -> Result:
    """Move departures by up to `max_shift_s` whole seconds, to take less from the supply.

    `result.scenario` has the new timetable. The table shifts has a row for each call that moved.
    """
    if max_shift_s not in range(1, _MOST_SHIFT_S + 1):
        mend = f"Give whole seconds from 1 to {_MOST_SHIFT_S}"
        raise InputError(Problem(argument("max_shift_s"), f"{max_shift_s!r} is out of range", mend))
    scenario = load_timetabled(scenario)
    plan = make_plan(scenario)

    def simulated(plan: Plan, draw: Draw) -> Simulated:
        return Microsimulation(plan, travel_of(plan, seed), strategy).run(draw)

    usual = simulated(plan, _UNDISTURBED)
    planned, lateness = _figures(plan, usual), _lateness(plan, usual)
    runs = runs_of(plan, usual.operation, int(max_shift_s))
    powers, fixed = powers_of(plan, usual, runs), coupled_trains(plan)
    kept: Shifts = {}
    shifted, improved = plan, planned
    for _ in range(_ATTEMPTS):
        shifts = best_shifts(runs, powers, int(max_shift_s), fixed)
        if not shifts:
            break
        try:
            trial = make_plan(_shifted(scenario, shifts))
            day = simulated(trial, _UNDISTURBED)
        except (InputError, OperationError):  # the shifts put trains in an order that cannot work
            break
        later = (_lateness(trial, day) > lateness + _LATER).any(axis=1)
        if late := {trial.visits[n].train.id for n in np.flatnonzero(later)}:
            holds = day.operation.holds
            fixed |= late | {h.by_train for h in holds if h.by_train and h.visit.train.id in late}
            continue
        if (found := _figures(trial, day))["supply_energy_kwh"] < planned["supply_energy_kwh"]:
            kept, shifted, improved = shifts, trial, found
        break
    before, after = (_figures(p, simulated(p, Draw.of(p, seed))) for p in (plan, shifted))
    saving = before["supply_energy_kwh"] - after["supply_energy_kwh"]
    table = _table(kept)
    summary = {
        "trains": len(plan.trains),
        "departures_shifted": int(np.count_nonzero(table["departure_shift_s"])),
        "max_shift_s": max_shift_s,
        "before": before,
        "after": after,
        "saving_kwh": saving,
        "saving_percent": 100 * saving / max(abs(before["supply_energy_kwh"]), 1e-9),
        "undisturbed_saving_kwh": planned["supply_energy_kwh"] - improved["supply_energy_kwh"],
        "strategy": strategy_of(strategy).name,
        "seed": seed,
    }
    return Result("stagger", summary, {"shifts": table}, scenario=shifted.scenario)


def _figures(plan: Plan, day: Simulated) -> dict[str, Any]:
    found = accounted(plan, day).summary | delay_summary(plan, by_visit(day.times))
    return {key: found[key] for key in _FIGURES if found.get(key) is not None}


def _lateness(plan: Plan, day: Simulated) -> np.ndarray[Any, Any]:
    """Of each visit's arrival and departure, where they have a planned time."""
    planned = np.array([(v.planned_arrival, v.planned_departure) for v in plan.visits], float)
    return np.asarray(np.fmax(by_visit(day.times) - planned, 0.0))


def _shifted(scenario: Scenario, shifts: Shifts) -> Scenario:
    calls = list(scenario.timetable)
    for visit, moves in shifts.items():
        assert visit.row is not None
        call = calls[visit.row]
        times = zip(("arrival", "departure"), (call.arrival, call.departure), moves, strict=True)
        update = {key: time + move for key, time, move in times if time is not None}
        calls[visit.row] = call.model_copy(update=update)
    return scenario.model_copy(update={"timetable": tuple(calls)})


def _table(shifts: Mapping[Visit, tuple[int, int]]) -> pd.DataFrame:
    rows = [
        (
            visit.train.id,
            visit.station,
            arrival if visit.planned_arrival is not None else 0,
            departure if visit.planned_departure is not None else 0,
        )
        for visit, (arrival, departure) in shifts.items()
    ]
    return pd.DataFrame(rows, columns=["train", "station", "arrival_shift_s", "departure_shift_s"])
