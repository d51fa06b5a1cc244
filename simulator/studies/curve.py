"""The running-curve calculator: one train, alone on one path.

A running curve is a train's speed against distance, from which its running time and energy follow.
This study needs no timetable: either a scenario and two of its stations, or a file for the path
and one for the train. It uses the same motion code as the microsimulation, so it also serves to
compare that with published curves.
"""

from collections.abc import Iterator, Mapping
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH, KWH, PERMILLE
from rollingstock.driving.eco import net_energy
from rollingstock.driving.planning import Conditions
from rollingstock.driving.strategies import fastest, timed
from rollingstock.driving.table import STRATEGIES, StrategyChoice, for_lone_curve, strategy_of
from rollingstock.dynamics.course import Course, integral, weak_brakes
from rollingstock.dynamics.curve import PHASES, Curve
from rollingstock.vehicle import Vehicle
from scenarios.convert.vehicles import stock_named, vehicle_of
from scenarios.formats.single_run.files import read_path, read_train
from scenarios.formats.single_run.foreign import RunningPath
from scenarios.limits import LONGEST_S
from scenarios.railway.lone_path import lone_path
from scenarios.reading.load import load_scenario
from scenarios.reading.source import Source
from simulator.results import Result

# A run this close to the time asked for, in seconds, keeps that time.
_ON_TIME = 0.02


def curve(
    path_file: Source,
    train_file: str | Path | None = None,
    *,
    from_station: str | None = None,
    to_station: str | None = None,
    stock: str | None = None,
    service: str | None = None,
    from_stop: int | None = None,
    to_stop: int | None = None,
    strategy: StrategyChoice = "fastest",
    time_s: float | None = None,
    regeneration: float = 0.0,
) -> Result:
    """Run a train from rest at one stop to rest at a later one, passing any between.

    With no `train_file`, `path_file` is a scenario. Its rolling stock `stock` takes the shortest
    way from `from_station` to `to_station`, under any limits for that stock or for `service`.

    Otherwise either file may be TTOBench's or railtoolkit's. Stops count from 0, and default to
    the first and the last. The strategies `timed` and `eco` take `time_s` seconds over the run. A
    function is told that time if it is given, and need not keep it.
    `regeneration` is the share of the braking work that comes back, from 0 to 1. It counts in the
    net energy, which `eco` makes least.
    """
    problems = list(_strategy_problems(strategy, time_s))
    if not 0 <= regeneration <= 1:
        what = f"{regeneration:g} is no share of the braking work"
        problems.append(
            Problem(argument("regeneration"), what, "Give a share from 0 to 1, such as 0.7")
        )
    of_scenario = {"from_station": from_station, "to_station": to_station, "stock": stock}
    of_files = {"from_stop": from_stop, "to_stop": to_stop}
    problems += _mixed_forms(train_file, of_scenario | {"service": service}, of_files)
    if train_file is None:
        if problems:
            raise InputError(problems)
        assert from_station and to_station
        path, vehicle = _in_scenario(path_file, from_station, to_station, stock, service)
        start, stop = path.stops
        _refuse_weak_brakes(path, f"the way from {path.id}", vehicle, start, stop)
    else:
        file = str(path_file)
        try:
            path = read_path(file)
            start, stop = _ends(path, file, from_stop, to_stop)
        except InputError as error:
            problems += error.problems
        try:
            vehicle = read_train(train_file)
        except InputError as error:
            problems += error.problems
        if problems:
            raise InputError(problems)
        _refuse_weak_brakes(path, file, vehicle, start, stop)

    course = Course.build(path.profile, vehicle)
    run = quickest = fastest(course, start, stop)
    chosen = strategy_of(strategy)
    if planner := chosen.planner(Conditions(course, regeneration)):
        duration = (time_s or quickest.duration) if chosen.keeps_time else inf
        run = planner(start, stop, duration, 0.0)
    elif time_s is not None:
        run = timed(course, start, stop, time_s)
    if time_s is not None and not chosen.own_pace:
        _refuse_missed_time(run, time_s)
    summary = {
        "path": path.id,
        "train": vehicle.id,
        "strategy": chosen.name,
        "distance_m": stop - start,
        "running_time_s": run.duration,
        "fastest_s": quickest.duration,
        "traction_energy_kwh": float(run.traction[-1]) / KWH,
        "regeneration": float(regeneration),
        "net_energy_kwh": net_energy(run, regeneration) / KWH,
        "notch_changes": run.notch_changes,
    }
    return Result("curve", summary, {"curve": _table(run, course, path)})


def _mixed_forms(
    train_file: object, of_scenario: Mapping[str, object], of_files: Mapping[str, object]
) -> Iterator[Problem]:
    """The arguments that do not go with a scenario, or with two files, whichever is given."""
    ends = f"{mention('from_station')} and {mention('to_station')}"
    if train_file is None and not (of_scenario["from_station"] and of_scenario["to_station"]):
        mend = f"Give a scenario with {ends}, or a path file and a train file"
        yield Problem(argument("train_file"), "there is no train file, nor two stations", mend)
        return
    form = "a scenario" if train_file is None else "a train file"
    for name, value in (of_files if train_file is None else of_scenario).items():
        if value is not None:
            yield Problem(argument(name), f"it does not go with {form}", "Leave it out")


def _in_scenario(
    source: Source, origin: str, destination: str, stock: str | None, service: str | None
) -> tuple[RunningPath, Vehicle]:
    scenario = load_scenario(source)
    ids = [each.id for each in scenario.rolling_stock]
    if stock is None and len(ids) != 1:
        mend = f"Name one of {', '.join(ids)}" if ids else "Name a vehicle of the library"
        raise InputError(Problem(argument("stock"), "no rolling stock is chosen", mend))
    vehicle = vehicle_of(*stock_named(scenario, stock or ids[0]))
    categories = {vehicle.id, service or vehicle.id}
    profile, *stops = lone_path(scenario, origin, destination, vehicle.length, categories)
    return RunningPath(f"{origin} to {destination}", profile, tuple(stops)), vehicle


def _strategy_problems(strategy: StrategyChoice, time_s: float | None) -> Iterator[Problem]:
    names = for_lone_curve()
    keeping_time = [name for name in names if STRATEGIES[name].keeps_time]
    if callable(strategy):
        pass  # it may be given a time or not
    elif strategy not in names:
        yield Problem(
            argument("strategy"),
            f"there is no strategy {strategy!r}",
            f"Use one of {', '.join(names)}",
        )
    elif strategy not in keeping_time and time_s is not None:
        yield Problem(
            argument("time_s"),
            f"the {strategy} run cannot be given a time",
            f"Add {mention('strategy', *keeping_time)}, or leave out {mention('time_s')}",
        )
    elif strategy in keeping_time and time_s is None:
        yield Problem(
            argument("strategy"),
            f"{strategy} needs a running time",
            f"Add {mention('time_s')}, in seconds",
        )
    if time_s is not None and not 0 < time_s <= LONGEST_S:
        mend = f"Give seconds above 0, and at most {LONGEST_S:,}"
        yield Problem(argument("time_s"), f"{time_s:g} is no running time", mend)


def _ends(
    path: RunningPath, file: str | Path, from_stop: int | None, to_stop: int | None
) -> tuple[float, float]:
    final = len(path.stops) - 1
    first = 0 if from_stop is None else from_stop
    last = final if to_stop is None else to_stop
    problems = [
        Problem(option, f"{file} has no stop {index}", f"Give a stop from 0 to {final}")
        for option, index in ((argument("from_stop"), first), (argument("to_stop"), last))
        if index not in range(final + 1)
    ]
    if not problems and first >= last:
        what = f"a run from stop {first} to stop {last} of {file} " + (
            "has no length" if first == last else "goes against the path's direction"
        )
        problems.append(
            Problem(
                argument("from_stop"), what, f"Start at an earlier stop than {mention('to_stop')}"
            )
        )
    if problems:
        raise InputError(problems)
    return path.stops[int(first)], path.stops[int(last)]


def _refuse_weak_brakes(
    path: RunningPath, file: str | Path, vehicle: Vehicle, start: float, stop: float
) -> None:
    if fall := weak_brakes(path.profile, vehicle, start, stop):
        position, gradient = fall
        raise InputError(
            Problem(
                f"{file} at {position:.0f} m",
                f"the brakes of {vehicle.id} ({vehicle.signal_braking:g} m/s²) cannot hold it on "
                f"the gradient of {gradient / PERMILLE:g}‰",
                "Give the train a higher braking rate, or check the gradient",
            )
        )


def _refuse_missed_time(run: Curve, time_s: float) -> None:
    if abs(run.duration - time_s) > _ON_TIME:
        nearest, more = ("fastest", "more") if run.duration > time_s else ("slowest", "less")
        raise InputError(
            Problem(
                argument("time_s"),
                f"{time_s:g} s cannot be kept: the {nearest} run takes {run.duration:.2f} s",
                f"Give that time or {more}",
            )
        )


def _table(run: Curve, course: Course, path: RunningPath) -> pd.DataFrame:
    """A row for each point. Its limit and phase hold until the next row."""
    limits = course.limit_steps()
    heights = integral(path.profile.gradients, np.concatenate(([path.stops[0]], run.position)))
    phases = [PHASES[phase] for phase in run.phase]
    return pd.DataFrame(
        {
            "distance_m": run.position - run.start,
            "time_s": run.time,
            "speed_kmh": run.speed / KMH,
            "limit_kmh": [limits.at(position) / KMH for position in run.position.tolist()],
            "phase": [*phases, "brake"],
            "height_m": path.altitude + heights[1:] - heights[0],
            "traction_energy_kwh": run.traction / KWH,
        }
    )
