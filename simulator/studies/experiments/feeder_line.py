"""The model study of stopping patterns: seven patterns, for nine demands and three supplies.

This repeats section 3 of Nagai, Ieda, Shimo-Ozono and Shida (see `studies.patterns`) on an invented
commuter line. Demand varies in its volume and in how far people travel, and supply in train-km. For
each combination, every pattern is given its best zones, ratios and stops, and then the best kind
of pattern is set beside the paper's.
"""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios import examples
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario
from simulator.parallel import replicate
from simulator.results import Result
from simulator.studies.experiments import Settings
from simulator.studies.patterns.corridor import Corridor, corridor_of
from simulator.studies.patterns.design import Design
from simulator.studies.patterns.feeder import feeder_demand
from simulator.studies.patterns.fitting import CANDIDATES, fit_kind
from simulator.studies.patterns.shapes import ALL_STOPS, KINDS, LOCAL_FIRST, ZONAL
from simulator.studies.patterns.trials import Bench

SUPPLIES = {"high": 1.0, "medium": 0.75, "low": 0.5}  # shares of the line's capacity
PEAK_FLOWS = (20_000, 50_000, 80_000)
DISTANCES = (0.35, 0.5, 0.65)
PATTERNS = len(KINDS)
_START = 8 * 3600.0
_CASE = ["supply", "peak_flow", "distance"]
# The kind of pattern that the paper's table 2 marks as best, for each distance in turn.
_Z, _L, _A = ZONAL, LOCAL_FIRST, ALL_STOPS
PAPER_BEST = {
    ("high", 20_000): (_L, _L, _L),
    ("high", 50_000): (_L, _Z, _Z),
    ("high", 80_000): (_A, _Z, _Z),
    ("medium", 20_000): (_L, _L, _Z),
    ("medium", 50_000): (_L, _Z, _Z),
    ("medium", 80_000): (_L, _Z, _Z),
    ("low", 20_000): (_L, _L, _L),
    ("low", 50_000): (_L, _Z, _Z),
    ("low", 80_000): (None, None, None),
}


@dataclass(frozen=True)
class Case:
    supply: str
    peak_flow: int
    distance: float
    pattern: int


def conduct(settings: Settings) -> Result:
    """The tables are cases, a row for each pattern, and best, a row for each demand and supply."""
    tasks = [Case(*case) for case in product(SUPPLIES, PEAK_FLOWS, DISTANCES, range(PATTERNS))]
    rows = replicate(
        prepare,
        work,
        tasks,
        workers=settings.workers,
        scheduler=settings.scheduler,
        executor=settings.executor,
        checkpoint=None if settings.checkpoint is None else Path(settings.checkpoint),
        progress=settings.progress,
    )
    cases = pd.DataFrame(list(rows))
    best = best_of(cases)
    summary = {
        "cases": len(cases),
        "feasible": int(cases["feasible"].sum()),
        "max_relative_gap": float(cases["relative_gap"].max()),
        "cells": len(best),
        "cells_agreeing": int(best["agrees"].sum()),
        "findings": _findings(cases, best),
    }
    return Result("experiment", summary, {"best": best, "cases": cases}, scenario=_example())


def _example() -> Scenario:
    return load_scenario(examples.folder("feeder-line"))


def prepare() -> Corridor:
    return corridor_of(_example(), "main", "up", "ten-car")


def work(corridor: Corridor, case: Case) -> dict[str, Any]:
    flows = feeder_demand(len(corridor.stations), case.peak_flow, case.distance)[::-1, ::-1]
    kind, budget = KINDS[case.pattern], SUPPLIES[case.supply] * corridor.capacity_train_km
    fitted = fit_kind(Bench(corridor, flows, budget, _START), kind, CANDIDATES)
    row = fitted.trial.row()
    names = {"pattern": row.pop("name"), "family": kind.family, "budget_train_km": budget}
    found = {"services": _services(fitted.trial.design, corridor), "candidates": fitted.candidates}
    return {key: getattr(case, key) for key in _CASE} | names | row | found


def _services(design: Design, corridor: Corridor) -> str:
    """Such as "1 semi-express: S26–S14, S10, S01; 2 local: S14–S01"."""
    names, parts = corridor.stations, []
    for service in design.services:
        first, until = service.stops[0], service.stopping_until
        zone = names[first] + f"–{names[until]}" * (until > first)
        calls = (names[stop] for stop in service.stops if stop > until)
        parts.append(f"{service.trains} {service.name}: {', '.join([zone, *calls])}")
    return "; ".join(parts)


def best_of(cases: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for _, cell in cases.groupby(_CASE, sort=False):
        ranked = cell[cell["feasible"]].sort_values("mean_disutility_min", kind="stable")
        row = cell.iloc[0][[*_CASE, "budget_train_km"]].to_dict()
        row |= dict.fromkeys(("pattern", "family", "mean_disutility_min", "lead_min"))
        if len(ranked):
            row |= ranked.iloc[0][["pattern", "family", "mean_disutility_min"]].to_dict()
        if len(ranked) > 1:
            row["lead_min"] = ranked["mean_disutility_min"].diff().iloc[1]
        paper = PAPER_BEST[row["supply"], row["peak_flow"]][DISTANCES.index(row["distance"])]
        row |= {"paper_family": paper, "agrees": row["family"] == paper}
        row |= dict.fromkeys(("paper_family_behind_min", "paper_family_behind_percent"))
        if len(theirs := ranked.loc[ranked["family"] == paper, "mean_disutility_min"]):
            behind = theirs.iloc[0] - row["mean_disutility_min"]
            row["paper_family_behind_min"] = behind
            row["paper_family_behind_percent"] = 100 * behind / row["mean_disutility_min"]
        rows.append(row)
    return pd.DataFrame(rows)


def _findings(cases: pd.DataFrame, best: pd.DataFrame) -> list[str]:
    def ours(flow: int, distance: float) -> str:
        cells = best.query("peak_flow == @flow and distance == @distance").fillna(
            {"pattern": "none"}
        )
        return "; ".join(f"{cell.pattern} ({cell.supply} supply)" for cell in cells.itertuples())

    refused = cases[~cases["feasible"]]
    foreseen = len(refused.query("supply == 'low' and peak_flow == @PEAK_FLOWS[-1]"))
    kinds = best.groupby(["peak_flow", "distance"])["family"].nunique(dropna=False)
    return [
        f"{len(refused)} of {len(cases)} cases are not feasible, {foreseen} of them with the lowest"
        " supply and the highest demand. In the paper, those 21 and no others.",
        f"Heavy, long demand: the paper favours zonal expresses. Ours: {ours(80_000, 0.65)}.",
        f"Light, short demand: the paper favours local-first. Ours: {ours(20_000, 0.35)}.",
        "Heavy, short demand: the paper favours all-stops if supply is high."
        f" Ours: {ours(80_000, 0.35)}.",
        "The paper finds that supply matters little. It leaves our best kind of pattern unchanged"
        f" for {(kinds == 1).sum()} of the {len(kinds)} demands.",
        f"We agree with its table on the best kind, or that none is feasible, in"
        f" {best['agrees'].sum()} of {len(best)} combinations of demand and supply.",
        *_leads(best),
    ]


def _leads(best: pd.DataFrame) -> list[str]:
    behind = best.loc[~best["agrees"], "paper_family_behind_percent"].dropna()
    if behind.empty:
        return []
    return [
        f"In the {len(behind)} where the paper's kind is feasible but not our best, it is behind by"
        f" {behind.min():.1f}% to {behind.max():.1f}% of the disutility."
    ]
