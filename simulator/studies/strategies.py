"""Driving strategies side by side, over a whole timetable.

`compare` studies one run. Here every train is driven by each strategy in turn, on the same random
days, so a difference between two strategies is never one of luck. Each day gives its energy from
the supply, its peak power and its punctuality.

The headway needs no random day. It is that between a train and another just like it, and is worked
out once for each *kind* of train: those with the same vehicle, platforms and planned intervals.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import count

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from rollingstock.driving.table import StrategyChoice, for_any_train, strategy_of
from scenarios.plan import Plan, make_plan
from scenarios.plan.events import by_visit
from scenarios.plan.rules import RuleTable
from scenarios.plan.trains import Train
from scenarios.railway import Railway, build_railway
from scenarios.reading.source import Source
from simulator.engines.interface import Draw, travel_of
from simulator.engines.microsimulation import Microsimulation
from simulator.micro import Progress, free_run
from simulator.results import Result
from simulator.results.events import delay_summary
from simulator.studies.energy import accounted
from simulator.studies.headway import signal_headways
from simulator.timetabling import load_timetabled

_FIGURES = (
    *("supply_energy_kwh", "traction_energy_kwh", "wasted_energy_kwh"),
    *("peak_power_kw", "peak_quarter_hour_kw", "min_voltage_v"),
    *("mean_arrival_delay_s", "punctuality"),
)


def compare_strategies(
    scenario: Source,
    strategies: Sequence[StrategyChoice] | None = None,
    *,
    replications: int = 10,
    order: str | None = None,
    signalling: str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """Microsimulate the timetable under each strategy, by default under all of them.

    `replications` is the number of days; a scenario whose days are all alike runs one. The tables
    are strategies, days and headways.
    """
    chosen = _named(strategies)
    if not isinstance(replications, int | np.integer) or replications < 1:
        what = f"{replications!r} is no number of days"
        raise InputError(Problem(argument("replications"), what, "Give 1 or more"))
    scenario = load_timetabled(scenario)
    plan = make_plan(scenario)
    draws = Draw.days(plan, seed, replications)
    if all(not len(draw.events) and not draw.variation for draw in draws):
        draws = draws[:1]
    rows, done, travel = [], count(1), travel_of(plan, seed)
    for name, strategy in chosen.items():
        engine = Microsimulation(plan, travel, strategy, order, signalling)
        for number, draw in enumerate(draws):
            day = engine.run(draw)
            found = accounted(plan, day).summary | delay_summary(plan, by_visit(day.times))
            figures = {key: found[key] for key in _FIGURES if found.get(key) is not None}
            rows.append({"strategy": name, "day": number, **figures})
            if progress:
                progress(next(done), len(chosen) * len(draws))
    days, railway = pd.DataFrame(rows), build_railway(plan, signalling)
    headways = pd.DataFrame(
        [row for name, each in chosen.items() for row in _headways(railway, name, each)],
        columns=["strategy", "train", "service", "trains", "headway_s", "critical_signal"],
    )
    table = _means(days, headways)
    summary = {
        "trains": len(plan.trains),
        "replications": len(draws),
        "strategies": table.set_index("strategy").to_dict("index"),
        "notes": list(_notes(plan)),
        "seed": seed,
    }
    tables = {"strategies": table, "days": days, "headways": headways}
    return Result("strategies", summary, tables, scenario=scenario)


def _named(strategies: Sequence[StrategyChoice] | None) -> dict[str, StrategyChoice]:
    given = [strategies] if isinstance(strategies, str) else list(strategies or for_any_train())
    chosen = {strategy_of(each).name: each for each in given}
    if len(chosen) < len(given):
        what = "two of them have the same name"
        raise InputError(Problem(argument("strategies"), what, "Give each once, under its own"))
    return chosen


def _means(days: pd.DataFrame, headways: pd.DataFrame) -> pd.DataFrame:
    """The means over days. The saving is paired: each day against the first strategy's same day."""
    by_strategy = days.drop(columns="day").groupby("strategy", sort=False)
    table = by_strategy.mean()
    supply = days.pivot_table("supply_energy_kwh", "day", "strategy", sort=False)
    savings = supply.rsub(supply.iloc[:, 0], axis=0)
    table["saving_kwh"], table["saving_error_kwh"] = savings.mean(), savings.sem()
    weighted = headways.assign(total=headways["headway_s"] * headways["trains"]).groupby("strategy")
    table["mean_headway_s"] = weighted["total"].sum() / weighted["trains"].sum()
    table["max_headway_s"] = weighted["headway_s"].max()
    return table.reset_index()


def _headways(
    railway: Railway, name: str, strategy: StrategyChoice
) -> Iterator[tuple[object, ...]]:
    rules = RuleTable(railway.plan.scenario.driving, "train", "service")
    kinds: dict[Hashable, list[Train]] = {}
    for train in railway.plan.trains:
        start = train.visits[0].departure
        calls = tuple(
            (v.platform, v.stop, round(v.arrival - start, 2), round(v.departure - start, 2))
            for v in train.visits
        )
        rule = id(rules.row(train.id, train.service))
        kinds.setdefault((train.service, train.rolling_stock, rule, calls), []).append(train)
    journeys = free_run(railway, strategy, [trains[0] for trains in kinds.values()])
    for trains in kinds.values():
        train = trains[0]
        own = {movement: run for movement, run in journeys.items() if movement.train is train}
        signals = signal_headways(railway, own, train, train)
        if len(signals):
            critical = signals.iloc[signals["headway_s"].round(6).argmax()]
            yield name, train.id, train.service, len(trains), critical.headway_s, critical.id


def _notes(plan: Plan) -> Iterator[str]:
    rules = RuleTable(plan.scenario.driving, "train", "service")
    if ruled := sum(bool(rules.row(train.id, train.service)) for train in plan.trains):
        yield f"The scenario's own driving rules hold for {ruled} of {len(plan.trains)} trains."
