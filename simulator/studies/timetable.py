"""Make a timetable from services, or find a path for one more train."""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from scenarios.clock import time_given
from scenarios.convert.naming import station_naming
from scenarios.convert.stock_library import with_stock
from scenarios.plan import Plan
from scenarios.plan.events import by_visit
from scenarios.reading.load import load_scenario
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.schema.services import USUAL_ALLOWANCE_PERCENT, Service
from scenarios.spelling import suggest
from simulator.results import Result
from simulator.results.events import stations_table, visits_table
from simulator.timetabling.building import timetabled
from simulator.timetabling.services import Placed
from simulator.timetabling.surroundings import Built

_MOVE_COLUMNS = ["train", "station", "change", "seconds"]


def timetable(
    scenario: Source,
    *,
    stops: Sequence[str] = (),
    at: float | str | None = None,
    stock: str | None = None,
    allowance_percent: float | None = None,
) -> Result:
    """Give the scenario's `services` times, platforms and workings, so that no signal checks them.

    The trains of its timetable keep their times. With `stops` and `at`, one extra train of `stock`
    is given a path too, leaving at that time or as soon after as it can.

    The result's `scenario` has the trains, and its tables are services, trains, moves and
    conflicts. Raises OperationError, naming the bottleneck, if the services do not fit.
    """
    scenario = load_scenario(scenario)
    if stops or at is not None or stock or allowance_percent is not None:
        scenario = _with_extra(with_stock(scenario, stock), stops, at, stock, allowance_percent)
    if not scenario.services:
        mend = f"List some under services, or ask for one extra train with {mention('stops')}"
        raise InputError(Problem(scenario.where("services"), "there are no services", mend))
    built = timetabled(scenario)
    plan, trains, moves = built.railway.plan, trains_table(built), moves_table(built.trains)
    by_service = trains.groupby("service", sort=False)
    services = by_service.agg(
        trains=("train", "size"),
        units=("unit", "nunique"),
        mean_journey_s=("journey_s", "mean"),
        most_moved_s=("moved_s", "max"),
        most_waiting_s=("waiting_s", "max"),
    ).reset_index()
    summary = {
        "trains": len(plan.trains),
        "new_trains": len(built.trains),
        "units": sum(not train.previous for train in plan.trains),
        "conflicts": len(built.conflicts),
        "moved_trains": int(moves["train"].nunique()),
        "most_moved_s": float(trains["moved_s"].max()),
        "services": services.to_dict("records"),
        "assumptions": [a for a in built.scenario.assumptions if a not in scenario.assumptions],
    }
    tables = {
        "services": services,
        "trains": trains,
        "moves": moves,
        "conflicts": conflicts_table(built),
    }
    return Result("timetable", summary, tables, planned_details(plan), built.scenario)


def _with_extra(
    scenario: Scenario,
    stops: Sequence[str],
    at: float | str | None,
    stock: str | None,
    allowance_percent: float | None,
) -> Scenario:
    if len(stops) < 2 or isinstance(stops, str):
        what, mend = "an extra train needs two stops or more", "List them in the order of travel"
        raise InputError(Problem(argument("stops"), what, mend))
    if at is None:
        raise InputError(
            Problem(argument("at"), "an extra train needs a time", "Give one, as 8:15")
        )
    naming = station_naming(scenario)
    for stop in stops:
        if naming.id_of(stop) not in naming.ids:
            fault = f"unknown station {stop!r}", suggest("station", stop, naming.spellings)
            raise InputError(
                Problem(argument("stops"), *naming.ambiguity("station", stop) or fault)
            )
    if not stock and len(scenario.rolling_stock) != 1:
        mend = f"Name one of {', '.join(s.id for s in scenario.rolling_stock) or 'the library'}"
        raise InputError(Problem(argument("stock"), "an extra train needs rolling stock", mend))
    taken = {call.train for call in scenario.timetable} | {f"{s.id}-1" for s in scenario.services}
    names = (f"extra{n if n > 1 else ''}" for n in count(1))
    extra = Service(
        id=next(name for name in names if f"{name}-1" not in taken),
        rolling_stock=stock,
        stops=tuple(stops),
        first=time_given("at", at),
        allowance_percent=checked_allowance(allowance_percent),
    )
    added = scenario.model_copy(update={"services": (*scenario.services, extra)})
    added._places = {**scenario._places, ("services", len(scenario.services)): argument("stops")}
    return load_scenario(added)


def checked_allowance(percent: float | None) -> float:
    if percent is not None and not 0 <= percent <= 100:
        what = f"{percent:g} is out of range"
        raise InputError(Problem(argument("allowance_percent"), what, "Give 0 to 100"))
    return USUAL_ALLOWANCE_PERCENT if percent is None else percent


def trains_table(built: Built) -> pd.DataFrame:
    """A row for each train that was placed. Units are numbered in the order in which they start."""
    units: dict[str, int] = {}
    firsts = (train for train in built.railway.plan.trains if not train.previous)
    for number, first in enumerate(sorted(firsts, key=lambda t: t.visits[0].departure), 1):
        train = first
        units[train.id] = number
        while train.next:
            units[(train := train.next).id] = number
    return pd.DataFrame(
        {
            "train": each.id,
            "service": each.path.route.train.service,
            "origin": each.path.route.steps[0].station,
            "destination": each.path.route.steps[-1].station,
            "departure_s": float(each.departure),
            "arrival_s": float(each.arrival),
            "journey_s": float(each.arrival - each.departure),
            "moved_s": float(0 if each.asked is None else each.departure - each.asked),
            "waiting_s": float(sum(seconds for *_, seconds in _waits(each))),
            "unit": units[each.id],
            "next_train": each.next_train,
        }
        for each in built.trains
    )


def moves_table(trains: Sequence[Placed]) -> pd.DataFrame:
    """What each train does only because of others."""
    rows = []
    for train in trains:
        if train.asked is not None and train.departure != train.asked:
            origin = train.path.route.steps[0].station
            rows.append((train.id, origin, "leaves later", float(train.departure - train.asked)))
        rows += ((train.id, *wait) for wait in _waits(train))
    return pd.DataFrame(rows, columns=_MOVE_COLUMNS)


def _waits(train: Placed) -> list[tuple[str, str, float]]:
    route, found = train.path.route, []
    calls = zip(train.path.calls(), route.steps, route.dwells, strict=True)
    for (step, arrival, departure), usual, dwell in calls:
        if arrival is not None and departure is not None and step.stop:
            if not usual.stop:
                found.append((step.station, "stops for another train", float(departure - arrival)))
            elif departure - arrival > dwell:
                found.append((step.station, "waits longer", float(departure - arrival - dwell)))
    return found


def conflicts_table(built: Built) -> pd.DataFrame:
    rows = [
        (h.visit.train.id, h.visit.station, h.time, h.seconds, h.cause, h.by_train, h.section)
        for h in built.conflicts
    ]
    columns = ["train", "station", "time_s", "seconds", "cause", "by_train", "section"]
    return pd.DataFrame(rows, columns=columns)


def planned_details(plan: Plan) -> dict[str, Callable[[], pd.DataFrame]]:
    """What the diagram of a plan needs."""
    times = [time for visit in plan.visits for time in (visit.arrival, visit.departure)]
    return {
        "visits": lambda: visits_table(plan, by_visit(np.array(times))),
        "stations": lambda: stations_table(plan),
    }
