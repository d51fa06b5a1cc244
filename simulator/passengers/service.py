"""The train service as passengers see it: calls, departure boards and walks between platforms.

The plan's objects are turned into the arrays of `state`. Only stops are kept, since a passing train
is of no use to anybody. A departure board lists the calls that leave one station for one neighbour
in order of time, so that the next few trains each way are quick to find. A call with no boarding is
on no board.
"""

from dataclasses import dataclass
from math import inf, nan

import numpy as np

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records
from infrastructure.network.lines import Platform
from scenarios.plan import Plan
from scenarios.plan.trains import Visit
from scenarios.plan.transfers import Transfers
from scenarios.schema.stock import RollingStock
from simulator.passengers.state import CALL, GROUP, STATION, Ints

_UNLIMITED = np.iinfo(np.int32).max


@dataclass(frozen=True, eq=False)
class Service:
    """Its arrays are as they stand before the day begins. Stations count as in `plan.network`."""

    calls: Records
    stations: Records
    groups: Records
    departure_boards: Ints
    order: Ints  # all the calls that trains leave, by departure
    walks: Floats
    call_of: Ints  # for each visit; -1 for a pass

    @staticmethod
    def of(plan: Plan) -> "Service":
        stops = [visit for visit in plan.visits if visit.stop]
        numbers = {station: n for n, station in enumerate(plan.network.places)}
        platforms: dict[str, dict[Platform, int]] = {station: {} for station in numbers}
        local = [
            (here := platforms[v.station]).setdefault(v.stay.platform, len(here)) for v in stops
        ]
        calls = np.zeros(len(stops), CALL)
        calls["visit"] = [visit.index for visit in stops]
        calls["train"] = [visit.train.number for visit in stops]
        calls["station"] = [numbers[visit.station] for visit in stops]
        calls["arrival"] = [visit.arrival for visit in stops]
        calls["departure"] = [visit.departure for visit in stops]
        last_stops = {visit.train: visit for visit in stops}
        towards = np.array(
            [-1 if v is last_stops[v.train] else numbers[v.after.station] for v in stops], np.int64
        )
        calls["last"] = towards < 0
        calls["first"] = np.roll(calls["last"], 1)
        calls["arrival"] = np.where(calls["first"], calls["departure"], calls["arrival"])
        calls["departure"] = np.where(calls["last"], calls["arrival"], calls["departure"])
        calls["arrived"] = calls["departed"] = nan
        calls["local_platform"] = local
        calls["boarding"] = [visit.boarding for visit in stops]
        calls["alighting"] = [visit.alighting for visit in stops]
        _tie_portions(calls, stops)
        offsets = np.cumsum([0, *map(len, platforms.values())])
        calls["platform"] = offsets[calls["station"]] + local
        for name, column in zip(("capacity", "limit", "doors"), _room(plan).T, strict=True):
            calls[name] = column[calls["train"]]

        leaving = np.flatnonzero(towards >= 0).astype(np.int32)
        order = leaving[np.argsort(calls["departure"][leaving], kind="stable")]
        keys = calls["station"].astype(np.int64) * len(numbers) + towards
        offered = order[calls["boarding"][order] > 0]
        departure_boards = offered[np.argsort(keys[offered], kind="stable")]
        kinds, starts = np.unique(keys[departure_boards], return_index=True)
        groups = np.zeros(len(kinds), GROUP)
        groups["start"] = groups["first_due"] = starts
        groups["end"] = np.append(starts, len(departure_boards))[1:]
        stations = np.zeros(len(numbers), STATION)
        edges = np.searchsorted(kinds // len(numbers), np.arange(len(numbers) + 1))
        stations["first_group"], stations["end_group"] = edges[:-1], edges[1:]
        stations["queue_head"] = stations["queue_tail"] = stations["walking"] = -1
        call_of = np.full(len(plan.visits), -1, np.int32)
        call_of[calls["visit"]] = np.arange(len(calls))
        return Service(
            calls, stations, groups, departure_boards, order, _walks(plan, platforms), call_of
        )


def _tie_portions(calls: Records, stops: list[Visit]) -> None:
    calls["comes_with"] = calls["goes_with"] = np.arange(len(calls))
    rings: dict[tuple[str, Visit], list[int]] = {}
    for number, visit in enumerate(stops):
        if visit.stay.visits:
            rings.setdefault(("comes_with", visit.arrives_with), []).append(number)
            rings.setdefault(("goes_with", visit.leaves_with), []).append(number)
    for (field, _), ring in rings.items():
        calls[field][ring] = ring[1:] + ring[:1]


def _room(plan: Plan) -> Floats:
    """For each train: its capacity, hard limit and doors."""
    scenario, unknown = plan.scenario, RollingStock(id="unknown")
    named = {stock.id: stock for stock in scenario.rolling_stock}
    stocks = [named.get(train.rolling_stock or "", unknown) for train in plan.trains]
    if scenario.passengers.dwell == "flow":
        for train, stock in zip(plan.trains, stocks, strict=True):
            if not stock.doors and stock.max_passengers != 0:
                what = (
                    f"dwell is by flow, but the rolling stock of train {train.label} has no doors"
                )
                mend = "Give it doors, the number on one side, or make dwell fixed"
                raise InputError(Problem(scenario.where("passengers", "dwell"), what, mend))
    limits = (_UNLIMITED if s.max_passengers is None else s.max_passengers for s in stocks)
    return np.array(
        [
            (stock.capacity or inf, min(limit, _UNLIMITED), min(stock.doors or 1, _UNLIMITED))
            for stock, limit in zip(stocks, limits, strict=True)
        ]
    )


def _walks(plan: Plan, platforms: dict[str, dict[Platform, int]]) -> Floats:
    transfers, rows = Transfers(plan.scenario), 0
    counts = [len(here) for here in platforms.values()]
    walks = np.zeros((sum(counts), max(counts), 2))
    for station, here in platforms.items():
        for one in here:
            walks[rows, : len(here)] = [transfers.between(station, one, other) for other in here]
            rows += 1
    return walks
