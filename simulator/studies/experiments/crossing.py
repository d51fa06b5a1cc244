"""How long to wait for a late feeder as delays grow, at a station where two lines cross.

This repeats the case study (section 4) of the paper on evaluating connection rules by Monte Carlo
simulation; see docs/papers.md. For two patterns of demand and nine sizes of random delay, it scores
five thresholds, and sets the best beside the paper's.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from math import inf

import pandas as pd

from scenarios import examples
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario
from simulator.results import Result
from simulator.studies.experiments import Settings
from simulator.studies.intervals import too_few_days
from simulator.studies.thresholds import evaluate_connections
from simulator.studies.thresholds.estimates import is_close

REPLICATIONS = 2000
DEMANDS = {"even": "crossing", "through": "crossing-through"}
LEAST_DELAYS_MIN = range(9)  # a delay is uniform on (a, a + 2) min
# The best thresholds, for each a, as the paper's section 4.4 gives them.
PAPER_BEST_MIN = {
    "even": (inf, inf, inf, inf, 6, 6, 6, 7, 7),
    "through": (inf, inf, 3, 3, 3, 4, 5, 6, 7),
}


def conduct(settings: Settings) -> Result:
    """The tables are scores, a row for each threshold of each case, and best, a row a case."""
    cases = list(product(DEMANDS, LEAST_DELAYS_MIN))
    scores = [
        _scores(demand, least, replace(settings, progress=_part(settings, done, len(cases))))
        for done, (demand, least) in enumerate(cases)
    ]
    best = pd.DataFrame([_best(*case, table) for case, table in zip(cases, scores, strict=True)])
    doubts = sum(bool(table["too_few_days"].any()) for table in scores)
    days = settings.replications or REPLICATIONS
    warnings = too_few_days(days, [f"some figures in {doubts} of the cases"] if doubts else [])
    summary = {
        "replications": days,
        "seed": settings.seed,
        "cases": len(best),
        "cases_agreeing": int(best["agrees"].sum()),
        "findings": [line for demand in DEMANDS for line in _findings(demand, best)],
        "warnings": warnings,
    }
    tables = {"best": best, "scores": pd.concat(scores, ignore_index=True)}
    return Result("experiment", summary, tables, scenario=_example("even"))


def _example(demand: str) -> Scenario:
    """By its folder, since a folder of the user's may have the example's name."""
    return load_scenario(examples.folder(DEMANDS[demand]))


def _scores(demand: str, least: int, settings: Settings) -> pd.DataFrame:
    scenario, sizes = _example(demand), {"min_s": 60.0 * least, "max_s": 60.0 * (least + 2)}
    delays = tuple(rule.model_copy(update=sizes) for rule in scenario.random_delays)
    # The paper's first threshold is -1 min where a is 0, which never holds, like 0.
    thresholds = [60.0 * max(least + step, 0) for step in (-1, 0, 1, 2, inf)]
    result = evaluate_connections(
        scenario.model_copy(update={"random_delays": delays}),
        thresholds,
        **vars(replace(settings, replications=settings.replications or REPLICATIONS)),
    )
    case = {"demand": demand, "min_delay_s": sizes["min_s"], "max_delay_s": sizes["max_s"]}
    table = result["thresholds"]
    best = table["max_wait_s"].eq(
        inf if (limit := result.summary["best_max_wait_s"]) is None else limit
    )
    marks = {"best": best, "too_few_days": bool(result.summary["warnings"])}
    return table.assign(**case, **marks)[[*case, *table, *marks]]


def _part(settings: Settings, done: int, cases: int) -> Callable[[int, int], None] | None:
    if (progress := settings.progress) is None:
        return None
    return lambda tasks, total: progress(done * total + tasks, cases * total)


def _best(demand: str, least: int, scores: pd.DataFrame) -> dict[str, object]:
    ours = scores[scores["best"]].iloc[0]
    paper = scores[scores["max_wait_s"] == 60 * PAPER_BEST_MIN[demand][least]].iloc[0]
    return {
        **ours[["demand", "min_delay_s", "max_delay_s", "mean_disutility_min", "ci95_min"]],
        "best_max_wait_s": ours["max_wait_s"],
        "paper_max_wait_s": paper["max_wait_s"],
        "paper_above_best_min": paper["above_best_min"],
        "paper_above_best_ci95_min": paper["above_best_ci95_min"],
        "agrees": is_close(paper["above_best_min"], paper["above_best_ci95_min"]),
    }


def _findings(demand: str, best: pd.DataFrame) -> list[str]:
    rows = best[best["demand"] == demand]
    ours, paper = (
        ", ".join("∞" if limit == inf else f"{limit / 60:g}" for limit in rows[column])
        for column in ("best_max_wait_s", "paper_max_wait_s")
    )
    return [
        f"With {demand} demand, as delays grow from 0-2 to 8-10 min, the best threshold is"
        f" {ours} min. The paper found {paper}.",
        f"Its choice is our best, or not shown to be worse, in {rows['agrees'].sum()} of these"
        f" {len(rows)} cases. It costs at most {rows['paper_above_best_min'].max():.3f} min"
        " a passenger more.",
    ]
