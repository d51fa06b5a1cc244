"""Sharing one train's running-time margin among its sections, for the least energy.

A timetable allows more time than the fastest run needs, and a driver can spend that margin on
coasting. A second of it saves more energy on some sections than on others, so moving the times of
the stops on the way can save energy without lengthening the journey.

Here a section runs from one stop to the next. The train is alone, and keeps its first departure,
its last arrival and its dwells.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem, StallError
from infrastructure.base.units import KMH, KWH
from infrastructure.network.profiles import Profile, Steps
from rollingstock.driving.eco import allowances, eco
from rollingstock.driving.strategies import Stall, fastest
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve
from scenarios.plan import Plan, make_plan
from scenarios.plan.lookup import train_named
from scenarios.plan.trains import Visit
from scenarios.railway import Movement, build_railway
from scenarios.railway.movements import distances_run
from scenarios.railway.supply import supply_of
from scenarios.reading.source import Source
from simulator.results import Result
from simulator.studies.gradients import gradients_table
from simulator.timetabling import load_timetabled

_ON_TIME = 0.05  # seconds


def share_margin(scenario: Source, train: str, *, with_regeneration: bool = False) -> Result:
    """Retime a train's calls. Planned and proposed times are both driven by `eco`.

    `with_regeneration` counts braking against traction at the train's two efficiencies. The
    tables are sections and calls; the details are curves and gradients.
    """
    scenario = load_timetabled(scenario)
    plan = make_plan(scenario)
    chosen = train_named(plan, train, argument("train"))
    if any(visit.coupled_to or visit.carries for visit in chosen.visits):
        what = f"train {train} runs coupled with another, whose times would have to change too"
        raise InputError(Problem(argument("train"), what, "Choose a train that runs alone"))
    laid = build_railway(plan).movements
    movements, distances = [m for m in laid if m.train is chosen], distances_run(plan, laid)
    train, visits, course = chosen.id, chosen.visits, _unfolded(movements)
    credit = 0.0
    if with_regeneration:
        credit = supply_of(scenario).electrics[course.vehicle.id].round_trip
    stops = [visit for visit in visits if visit.stop]
    if len(stops) < 2:
        where = scenario.where("timetable", visits[0].row or 0)
        what = f"train {train} makes no run from stop to stop"
        raise InputError(Problem(where, what, "Choose a train that stops at least twice"))
    positions = [distances[stop.index] for stop in stops]
    ends = list(pairwise(positions))
    planned = [plan.least.due(there) - here.departure for here, there in pairwise(stops)]
    quickest = [_fastest(course, stop, *end) for stop, end in zip(stops, ends, strict=False)]
    least = [curve.duration for curve in quickest]
    if sum(planned) < sum(least) - _ON_TIME:
        raise InputError(
            Problem(
                scenario.where("timetable", visits[0].row or 0),
                f"train {train} has no margin to share: it is given {sum(planned):.1f} s of"
                f" running, and the fastest run takes {sum(least):.1f} s",
                "Make its last arrival later, or shorten its dwells",
            )
        )
    proposed = allowances.share_allowance(course, positions, sum(planned), regeneration=credit)
    before, after = (
        [
            eco(course, *end, time, regeneration=credit)
            for end, time in zip(ends, times, strict=True)
        ]
        for times in (planned, proposed)
    )
    sections = pd.DataFrame(
        {
            "from": [stop.station for stop in stops[:-1]],
            "to": [stop.station for stop in stops[1:]],
            "distance_m": np.diff(positions),
            "fastest_s": least,
            "planned_s": planned,
            "proposed_s": proposed,
            **{
                f"{name}_energy_kwh": [(c.traction[-1] - credit * c.braking[-1]) / KWH for c in run]
                for name, run in (("fastest", quickest), ("planned", before), ("proposed", after))
            },
        }
    )
    was, now = (float(sections[f"{name}_energy_kwh"].sum()) for name in ("planned", "proposed"))
    summary = {
        "train": train,
        "regeneration": with_regeneration,
        "running_time_s": sum(planned),
        "fastest_s": sum(least),
        "margin_s": sum(planned) - sum(least),
        "planned_energy_kwh": was,
        "proposed_energy_kwh": now,
        "saving_kwh": was - now,
        "sections_too_short": int(np.sum(np.subtract(least, planned) > _ON_TIME)),
    }
    tables = {"sections": sections, "calls": _calls(plan, visits, distances, proposed, after)}
    details = {
        "curves": lambda: _curves({"planned": before, "proposed": after}),
        "gradients": lambda: gradients_table(movements, 0.0, distances[visits[-1].index]),
    }
    return Result("margins", summary, tables, details, scenario)


def _unfolded(movements: list[Movement]) -> Course:
    """The train's whole way as one course, by its distance from the origin.

    Where it reverses, the track that it stands on is taken to be that of the way in.
    """

    def steps(name: str) -> Iterator[tuple[float, float]]:
        for movement in movements:
            stations, own = movement.blocks.stations, getattr(movement.blocks.profile, name)
            behind = movement.course.vehicle.length if movement is movements[0] else 0.0
            start = movement.distance - behind
            yield from (
                (start + d, v) for d, v in own.travelled(stations[0] - behind, stations[-1])
            )

    profile = Profile(*(Steps.of(steps(name)) for name in ("limits", "gradients", "curvatures")))
    return Course.build(profile, movements[0].course.vehicle)


def _fastest(course: Course, here: Visit, start: float, end: float) -> Curve:
    try:
        return fastest(course, start, end)
    except Stall as stall:
        raise StallError(
            f"Train {here.train.label} stalls {stall.position - start:.0f} m after"
            f" {here.station_name}. Give it more force or less mass, or correct the gradient."
        ) from None


def _calls(
    plan: Plan, visits: list[Visit], distances: list[float], times: list[float], curves: list[Curve]
) -> pd.DataFrame:
    rows, section, left = [], -1, visits[0].departure
    for visit in visits:
        if not 0 <= section < len(times):  # up to its first stop, or beyond its last
            arrival, departure = visit.arrival, visit.departure
        elif visit.stop:
            arrival = left + times[section]
            departure = arrival + visit.departure - plan.least.due(visit)
        else:
            arrival = departure = left + curves[section].time_at(distances[visit.index])
        if visit.stop:
            section, left = section + 1, departure
        if visit.row is not None:
            planned = (visit.planned_arrival, visit.planned_departure)
            proposed = (
                arrival if visit.arriving or planned[0] is not None else None,
                departure if visit.leaving or planned[1] is not None else None,
            )
            rows.append((visit.train.id, visit.station, visit.stop, *planned, *proposed))
    clocks = ["planned_arrival_s", "planned_departure_s", "arrival_s", "departure_s"]
    table = pd.DataFrame(rows, columns=["train", "station", "stop", *clocks])
    return table.astype(dict.fromkeys(clocks, float))


def _curves(runs: dict[str, list[Curve]]) -> pd.DataFrame:
    parts = [
        pd.DataFrame(
            {"times": name, "distance_m": curve.position, "speed_kmh": curve.speed / KMH}
        ).iloc[curve.thinned()]
        for name, curves in runs.items()
        for curve in curves
    ]
    return pd.concat(parts, ignore_index=True)
