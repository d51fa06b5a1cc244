"""Driving strategies side by side, on one train's run between two stops.

The same running time can be driven in several ways, which trade energy against headway and against
the number of notch changes. `trial` drives each strategy with the train alone. `sweep` then puts it
behind a late leader, to see how much delay it picks up.

The comparison follows Kumazawa and Takeuchi, "Construction of a Comparative Evaluation Method of
the Driving Operation from Multiple Viewpoints", sections 3 and 4.
"""

from collections.abc import Iterator, Mapping
from math import ceil, inf

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from rollingstock.driving.table import STRATEGIES, for_any_train
from scenarios.convert.signalling import system_name
from scenarios.plan import make_plan
from scenarios.plan.lookup import ends_named, span_of, train_named
from scenarios.plan.rules import RuleTable
from scenarios.plan.trains import Train
from scenarios.railway import Railway, build_railway
from scenarios.reading.source import Source
from scenarios.schema.driving import Driving
from simulator.micro.styles import styles_of
from simulator.results import Result
from simulator.studies.compare.sweep import Pair, planned_gap, sweep
from simulator.studies.compare.trial import Outcome, Trial
from simulator.studies.gradients import gradients_table
from simulator.timetabling import load_timetabled

# Results list the strategies that keep time in the reverse of the table's order.
KEEPING_TIME = tuple(name for name in reversed(for_any_train()) if STRATEGIES[name].keeps_time)
_NOT_KEEPING_TIME = tuple(name for name in for_any_train() if name not in KEEPING_TIME)

_ROUNDING = 0.005  # seconds; the fastest time is quoted to two decimals
_ON_TIME = 0.5
# The trade-off curves' margins, as shares of the widest. The first seconds buy the most.
_MARGINS = np.linspace(0, 1, 8) ** 2
_WIDEST = 0.25  # of the fastest time


def compare(
    scenario: Source,
    train: str,
    from_station: str,
    to_station: str,
    *,
    time_s: float | None = None,
    signalling: str | None = None,
) -> Result:
    """Drive one train from one of its stops to a later one by each strategy.

    `time_s` is from leaving the first to reaching the second: by default the fastest time, rounded
    up to 5 s, plus 5 s. The tables are strategies, curves, signals, trade_off and sweep.
    """
    scenario = load_timetabled(scenario)
    railway = build_railway(make_plan(scenario), signalling)
    trial = trial_of(railway, train, from_station, to_station)
    time = _time_to_keep(trial, time_s)
    outcomes = drive_each(trial, time)
    figures = {name: outcome.figures() for name, outcome in outcomes.items()}
    pairs, onsets, gap = [], {}, None
    if trial.second.leaving:
        gap = planned_gap(max(outcome.signals["gap_s"].max() for outcome in outcomes.values()))
        pairs = [Pair(trial, name, trial.shared_times(time), gap) for name in outcomes]
        onsets = {pair.strategy: pair.onset() for pair in pairs}
    summary = {
        "train": trial.first.train.id,
        "from": trial.first.station,
        "to": trial.second.station,
        "signalling": system_name(scenario, signalling),
        "time_s": time,
        "fastest_s": trial.fastest,
        "strategies": {n: own | {"delay_onset_s": onsets.get(n)} for n, own in figures.items()},
        "sweep_gap_s": gap,
        "notes": list(_notes(trial, time, outcomes)),
    }
    tables = {
        "strategies": pd.DataFrame([{"strategy": name, **own} for name, own in figures.items()]),
        "curves": _stacked({name: outcome.curve() for name, outcome in outcomes.items()}),
        "signals": _stacked({name: outcome.signals for name, outcome in outcomes.items()}),
        "trade_off": _trade_off(trial, time),
        "sweep": sweep(pairs, onsets.values()),
    }
    return Result("compare", summary, tables, {"gradients": lambda: _gradients(trial)}, scenario)


def _gradients(trial: Trial) -> pd.DataFrame:
    own = (each for each in trial.railway.movements if each.train is trial.first.train)
    return gradients_table(own, trial.first.distance, trial.second.distance)


def trial_of(railway: Railway, name: str, from_station: str, to_station: str) -> Trial:
    train = train_named(railway.plan, name, argument("train"))
    ends = ends_named(railway.plan.network, from_station, to_station)
    first, second = (train.visits[n] for n in span_of(train, *ends))
    stops = ", ".join(visit.station_name for visit in train.visits if visit.stop)
    problems = [
        Problem(option, f"train {train.label} passes {visit.station_name}", f"Name a stop: {stops}")
        for option, visit in ((argument("from_station"), first), (argument("to_station"), second))
        if not visit.stop
    ]
    if problems:
        raise InputError(problems)
    return Trial(railway, first, second, _manual_rule(railway, train))


def drive_each(trial: Trial, time: float) -> dict[str, Outcome]:
    outcomes = {name: trial.drive(name, trial.own_times(name)) for name in _NOT_KEEPING_TIME}
    outcomes |= {name: trial.drive(name, trial.shared_times(time)) for name in KEEPING_TIME}
    if trial.manual:
        name = trial.manual.strategy
        outcomes[name] = trial.drive(name, trial.own_times(name))
    return outcomes


def _manual_rule(railway: Railway, train: Train) -> Driving | None:
    rule = RuleTable(railway.plan.scenario.driving, "train", "service").row(train.id, train.service)
    if not rule or not rule.operations:
        return None
    styles_of(railway, "fastest")  # refuses a bad operation while its file and row are known
    return rule


def _time_to_keep(trial: Trial, time: float | None) -> float:
    if time is None:
        return 5.0 * ceil((trial.fastest - _ROUNDING) / 5) + 5
    if not 0 < time < inf:
        raise InputError(
            Problem(argument("time_s"), f"{time:g} is no running time", "Give seconds above 0")
        )
    if time < trial.fastest - _ROUNDING:
        what = f"{time:g} s cannot be kept: the fastest run takes {trial.fastest:.2f} s"
        raise InputError(Problem(argument("time_s"), what, "Give that time or more"))
    slowest = trial.drive("timed", trial.shared_times(time)).running_time
    if slowest < time - _ON_TIME:
        what = f"{time:g} s cannot be kept: the slowest run takes {slowest:.2f} s"
        raise InputError(Problem(argument("time_s"), what, "Give that time or less"))
    return max(float(time), trial.fastest)


def _trade_off(trial: Trial, time: float) -> pd.DataFrame:
    margin = time - trial.fastest
    margins = {margin, *(_MARGINS * max(_WIDEST * trial.fastest, margin)).tolist()}
    return pd.DataFrame(
        {"strategy": name, **trial.drive(name, trial.shared_times(trial.fastest + more)).figures()}
        for name in KEEPING_TIME
        for more in sorted(margins)
    )


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat(tables, names=["strategy", None])
    return stacked.reset_index("strategy").reset_index(drop=True)


def _notes(trial: Trial, time: float, outcomes: Mapping[str, Outcome]) -> Iterator[str]:
    if not trial.second.leaving:
        yield (
            f"There is no leader-delay sweep, because train {trial.first.train.label} ends at"
            f" {trial.second.station_name} and so has no departure there to delay."
        )
    if trial.judged > 1:
        yield f"Running times include {trial.dwells:.0f} s at the stops on the way."
    for name in KEEPING_TIME:
        if abs(outcomes[name].running_time - time) > _ON_TIME:
            yield f"The strategy {name} takes {outcomes[name].running_time:.1f} s, not {time:g} s."
