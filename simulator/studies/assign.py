"""Assign demand to a timetable in user equilibrium.

This gives the loads to expect on an ordinary day, once passengers have learnt which trains are
crowded. No train is simulated: all keep their planned times. The model is in
`simulator.passengers.equilibrium`, and this module turns its outcome into tables.
"""

from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.errors import InputError, Problem
from scenarios.plan import Plan, make_plan
from scenarios.reading.source import Source
from simulator.passengers.equilibrium import Equilibrium, equilibrium
from simulator.passengers.population import has_demand, populate
from simulator.results import Result
from simulator.results.events import events_table, planned_times, stations_table, visits_table
from simulator.timetabling import load_timetabled

TIGHT = 1e-4  # a relative gap above this is warned of


def assign(scenario: Source, *, seed: int = 0) -> Result:
    """Spread the passengers over the planned trains until none can do better by changing.

    Raises OperationError, naming the section, if the trains cannot carry them. The tables are
    events, with the loads, and sections.
    """
    scenario = load_timetabled(scenario)
    if not has_demand(scenario):
        what, mend = "there is no demand to assign", "Add demand to the scenario"
        raise InputError(Problem(scenario.where("demand"), what, mend))
    plan = make_plan(scenario)
    found = equilibrium(plan, populate(scenario, list(plan.network.places), seed))
    return assignment(plan, found)


def assignment(plan: Plan, found: Equilibrium) -> Result:
    times = np.array([(visit.arrival, visit.departure) for visit in plan.visits])
    ends = np.array([(not visit.arriving, not visit.leaving) for visit in plan.visits])
    times[ends & np.isnan(planned_times(plan))] = np.nan
    loads = _loads(found)
    listed = loads[[visit.row is not None for visit in plan.visits]].reset_index(drop=True)
    tables = {
        "events": pd.concat([events_table(plan, times), listed], axis=1),
        "sections": _sections(plan, loads),
    }
    details = {
        "visits": lambda: pd.concat([visits_table(plan, times), loads], axis=1),
        "stations": lambda: stations_table(plan),
    }
    summary = scores(found) | {"warnings": _warnings(plan, found)}
    return Result("assign", summary, tables, details, plan.scenario)


def scores(found: Equilibrium) -> dict[str, Any]:
    parts = found.parts
    total, in_train = sum(parts.values()), parts["ride"] + parts["crowding"]
    in_station = parts["wait"] + parts["transfer"]
    return {
        "relative_gap": found.relative_gap,
        "iterations": found.rounds,
        "passengers": found.people,
        "stranded": found.stranded,
        "total_disutility_min": total,
        "mean_disutility_min": found.mean_disutility,
        "disutility_parts_min": parts,
        "shares": {
            "in_train_of_total": in_train / total if total else 0.0,
            "crowding_of_in_train": parts["crowding"] / in_train if in_train else 0.0,
            "transfer_of_in_station": parts["transfer"] / in_station if in_station else 0.0,
        },
        "max_load_factor": float((found.load / found.service.calls["capacity"]).max()),
    }


def _loads(found: Equilibrium) -> pd.DataFrame:
    call_of, capacity = found.service.call_of, found.service.calls["capacity"]
    last = np.maximum.accumulate(call_of)
    capacity = np.where(np.isfinite(capacity), capacity, np.nan)
    columns = {
        "boarded": np.where(call_of < 0, 0.0, found.boarded[last]),
        "alighted": np.where(call_of < 0, 0.0, found.alighted[last]),
        "load": found.load[last],
        "load_factor": (found.load / capacity)[last],
    }
    return pd.DataFrame(columns).round(6)


def _sections(plan: Plan, loads: pd.DataFrame) -> pd.DataFrame:
    """A row for each pair of neighbouring stations and each service over it."""
    leaving = [visit for visit in plan.visits if visit.leaving]
    names = [(v.station, v.after.station, v.train.service or "") for v in leaving]
    table = pd.DataFrame(names, columns=["from", "to", "service"]).join(
        loads.iloc[[visit.index for visit in leaving]].reset_index(drop=True)
    )
    return table.groupby(["from", "to", "service"], sort=False, as_index=False).agg(
        trains=("load", "size"),
        passengers=("load", "sum"),
        mean_load_factor=("load_factor", "mean"),
        max_load_factor=("load_factor", "max"),
    )


def _warnings(plan: Plan, found: Equilibrium) -> list[str]:
    warnings = []
    if found.stranded:
        warnings.append(
            f"{found.stranded:,.0f} passengers have no train that serves their journey in time,"
            " and are scored as stranded, which is worse than any journey"
        )
    if found.relative_gap > TIGHT:
        warnings.append(f"the relative gap came down only to {found.relative_gap:.1e}")
    uncrowded = np.isinf(found.service.calls["capacity"]).any()
    if uncrowded and plan.scenario.passengers.weights.crowding != "none":
        warnings.append("some trains have no capacity, so nobody feels crowded on them")
    return warnings
