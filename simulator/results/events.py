"""The tables and figures of arrivals and departures, which are the same for every engine.

An engine gives one time for each event number. `real_events` arranges those as `times`, with a row
for each visit and the columns arrival and departure, and the other functions take that array.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from scenarios.plan import Plan
from scenarios.plan.events import by_visit
from scenarios.plan.trains import Visit
from simulator.results.columns import Columns, Text, frame

if TYPE_CHECKING:
    import pandas as pd

PUNCTUAL_S = 180.0


def planned_times(plan: Plan) -> NDArray[np.float64]:
    """A row for each visit: its arrival and departure in the timetable, NaN where it has none."""
    times = [time for v in plan.visits for time in (v.planned_arrival, v.planned_departure)]
    return by_visit(np.array(times, dtype=np.float64))


def real_events(plan: Plan, flat: NDArray[np.float64]) -> NDArray[np.float64]:
    """A row for each visit, without the arrival at an origin and the departure from a terminus."""
    times = by_visit(flat).copy()
    for train in plan.trains:
        first, last = train.visits[0], train.visits[-1]
        if first.planned_arrival is None:
            times[first.index, 0] = np.nan
        if last.planned_departure is None:
            times[last.index, 1] = np.nan
    return times


def event_columns(plan: Plan, times: NDArray[np.float64], *, passes: bool = False) -> Columns:
    """A row for each call of the timetable; with `passes`, for every station on the way."""
    visits = [visit for visit in plan.visits if passes or visit.row is not None]
    index = [visit.index for visit in visits]
    planned, actual = planned_times(plan)[index], times[index]
    return {
        "train": Text.of([visit.train.id for visit in visits]),
        "service": Text.of([visit.train.service for visit in visits]),
        "station": Text.of([visit.station for visit in visits]),
        "platform": Text.of([visit.stay.platform.id for visit in visits]),
        "stop": np.array([visit.stop for visit in visits]),
        "planned_arrival_s": planned[:, 0],
        "planned_departure_s": planned[:, 1],
        "arrival_s": actual[:, 0],
        "departure_s": actual[:, 1],
    }


def events_table(plan: Plan, times: NDArray[np.float64]) -> pd.DataFrame:
    return frame(event_columns(plan, times))


def visits_table(plan: Plan, times: NDArray[np.float64]) -> pd.DataFrame:
    visits = plan.visits
    return frame(event_columns(plan, times, passes=True)).assign(
        line=[visit.platform.line for visit in visits],
        position_m=[plan.network.station_of(visit.platform).position for visit in visits],
        line_in=[visit.arriving and visit.arriving.line.id for visit in visits],
        line_out=[visit.leaving and visit.leaving.line.id for visit in visits],
        distance_m=[visit.distance for visit in visits],
    )


def stations_table(plan: Plan) -> pd.DataFrame:
    lines = plan.network.lines.values()
    stations = [(line.id, station) for line in lines for station in line.stations]
    return frame(
        {
            "line": Text.of(line for line, _ in stations),
            "station": Text.of(station.id for _, station in stations),
            "name": Text.of(station.name for _, station in stations),
            "position_m": np.array([station.position for _, station in stations]),
        }
    )


def is_scored(visit: Visit) -> bool:
    """Whether its arrival has a time: at a stop, or where a train leaves the model at speed."""
    return bool((visit.stop or not visit.leaving) and visit.arriving and visit.timed)


def scored_arrivals(plan: Plan) -> list[Visit]:
    return list(filter(is_scored, plan.visits))


def cancellations(plan: Plan) -> dict[str, Any]:
    """The summary's count of cancelled arrivals, if there are any."""
    count = plan.scenario.cancelled_arrivals
    return {"cancelled_arrivals": count} if count else {}


def delay_summary(plan: Plan, times: NDArray[np.float64]) -> dict[str, Any]:
    """Delays and punctuality of the `scored_arrivals`. Early counts as on time.

    A cancelled arrival is not punctual, so cancelling a late train gains nothing.
    """
    counted = scored_arrivals(plan)
    late = times[[v.index for v in counted], 0] - [v.arrival for v in counted]
    ends = times[[train.visits[-1].index for train in plan.trains], 0]
    return delay_figures(late, ends, plan.scenario.cancelled_arrivals)


def delay_figures(
    late: NDArray[np.float64], ends: NDArray[np.float64], cancelled: int
) -> dict[str, Any]:
    """The same, from how late each scored arrival is and the time at which each train ends."""
    delays = np.maximum(late, 0.0)
    return {
        "trains": len(ends),
        "trains_completed": int(np.isfinite(ends).sum()),
        "mean_arrival_delay_s": float(delays.mean()),
        "max_arrival_delay_s": float(delays.max()),
        "punctuality": int((delays <= PUNCTUAL_S).sum()) / (len(delays) + cancelled),
        **({"cancelled_arrivals": cancelled} if cancelled else {}),
    }
