"""Give a timetable new running times, for other stock, other limits or another allowance."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.arguments import mention
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH
from infrastructure.network.profiles import Steps
from rollingstock.driving.boundary import fastest_from, stopping_places
from rollingstock.dynamics.course import Course
from scenarios.convert.stock_library import with_stock
from scenarios.plan import Plan, make_plan
from scenarios.railway import Movement, Railway, build_railway
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from simulator.results import Result
from simulator.studies.timetable import (
    checked_allowance,
    conflicts_table,
    moves_table,
    planned_details,
    trains_table,
)
from simulator.timetabling import load_timetabled
from simulator.timetabling.retiming import coupled_units, retimed
from simulator.timetabling.surroundings import undisturbed

_GENEROUS_PERCENT = 20
_WASTE = 0.01  # the share of the running time that limits must cost to be worth a warning


def retime(
    scenario: Source, *, stock: str | None = None, allowance_percent: float | None = None
) -> Result:
    """Time every train anew, keeping its stops and dwells, and where possible departure and order.

    `stock` takes over all the trains. They run `allowance_percent` slower than they could. By
    default that is what the timetable allows its own stock if `stock` is given, and otherwise 5.

    The result's `scenario` has the new times. Its tables are trains, moves, limits and conflicts.
    """
    old = with_stock(load_timetabled(scenario), stock)
    before = make_plan(undisturbed(old, old.timetable))
    percent = checked_allowance(allowance_percent)
    if stock and allowance_percent is None:
        percent = _allowance_of(before, percent)
    if len(kept := coupled_units(before)) == len(before.trains):
        what, mend = "all its units split or join, and those keep their times", "Retime it by hand"
        raise InputError(Problem(old.where("timetable"), what, mend))
    built = retimed(_worked_by(old, stock, kept), percent / 100)
    after, trains = built.railway.plan, trains_table(built)
    journeys = {t.id: t.visits[-1].arrival - t.visits[0].departure for t in before.trains}
    trains.insert(6, "old_journey_s", trains["train"].map(journeys))
    limits = _limits(built.railway)
    warnings = [
        _waste(row) for row in limits.to_dict("records") if row["lost_percent"] > 100 * _WASTE
    ]
    if allowance_percent is None and percent > _GENEROUS_PERCENT:
        warnings.append(
            f"The timetable gives its present stock an allowance of {percent:g}%, which is kept."
            f" If that stock is quicker than the real one, correct it or give"
            f" {mention('allowance_percent')}."
        )
    if kept:
        warnings.append(
            f"{len(kept)} trains keep their stock and times: their units split or join."
        )
    linked = {train.id for train in after.trains if train.next}
    if parted := [train for train in before.trains if train.next and train.id not in linked]:
        warnings.append(
            f"The unit of {', '.join(train.label for train in parted)} can no longer wait in its"
            " platform for its next working, which therefore needs another unit."
        )
    was, now = (float(trains[name].mean()) for name in ("old_journey_s", "journey_s"))
    summary = {
        "trains": len(after.trains),
        "conflicts": len(built.conflicts),
        "journey_time_change_percent": 100 * (now / was - 1) if was else 0.0,
        "old_mean_journey_s": was,
        "mean_journey_s": now,
        "stock": stock,
        "allowance_percent": percent,
        "moved_trains": int((trains["moved_s"] > 0).sum()),
        "most_moved_s": float(trains["moved_s"].max()),
        "order_changes": len(set(_changes_of_order(before, after))),
        "old_units": sum(not train.previous for train in before.trains),
        "units": sum(not train.previous for train in after.trains),
        "warnings": warnings,
    }
    tables = {
        "trains": trains,
        "moves": moves_table(built.trains),
        "limits": limits,
        "conflicts": conflicts_table(built),
    }
    return Result("retime", summary, tables, planned_details(after), built.scenario)


def _worked_by(scenario: Scenario, stock: str | None, kept: set[str]) -> Scenario:
    """Without the running rules too, which stood for the old running times."""
    calls = tuple(
        call.model_copy(update={"rolling_stock": stock})
        if stock and call.train not in kept
        else call
        for call in scenario.timetable
    )
    rules = scenario.rules.model_copy(update={"running": ()})
    changed = scenario.model_copy(update={"timetable": calls, "rules": rules})
    changed._places = scenario._places  # no record has moved
    return changed


def _quickest(movement: Movement, course: Course) -> float:
    """Its running time flat out, without the dwells."""
    visits, places = movement.visits, stopping_places(course, movement.blocks.stations)
    ends = [n for n, visit in enumerate(visits) if visit.stop or n in (0, len(visits) - 1)]
    return sum(
        fastest_from(
            course, places[a], places[b + (not visits[b].stop)], at_speed=not visits[a].stop
        ).time_at(places[b])
        for a, b in pairwise(ends)
    )


def _alike(railway: Railway) -> list[list[Movement]]:
    """The movements that have one course and the same stops."""
    groups: dict[object, list[Movement]] = {}
    for movement in railway.movements:
        key = movement.course, tuple(visit.stop for visit in movement.visits)
        groups.setdefault(key, []).append(movement)
    return list(groups.values())


def _allowance_of(plan: Plan, otherwise: float) -> float:
    """Over all the trains, in percent. It is `otherwise` if their stock cannot be driven."""
    try:
        groups = _alike(build_railway(plan))
    except InputError:
        return otherwise
    quickest = sum(len(group) * _quickest(group[0], group[0].course) for group in groups)
    planned = 0.0
    for visits in (movement.visits for group in groups for movement in group):
        dwells = (max(v.departure - v.arrival, plan.least.dwell(v)) for v in visits[1:-1])
        planned += visits[-1].arrival - visits[0].departure - sum(dwells)
    return round(min(max(100 * (planned / quickest - 1), 0.0), 100.0), 1)


def _limits(railway: Railway) -> pd.DataFrame:
    """For each vehicle, the running time that speed limits below its top speed cost its trains."""
    rows = []
    for group in _alike(railway):
        movement, vehicle = group[0], group[0].course.vehicle
        profile, places = movement.blocks.profile, movement.blocks.stations
        free = Course.build(replace(profile, limits=Steps.of([(0.0, vehicle.max_speed)])), vehicle)
        limited = Course.build(profile, vehicle)
        highest = max(speed for _, speed in profile.limits.travelled(places[0], places[-1]))
        times = (len(group) * _quickest(movement, course) for course in (limited, free))
        rows.append((vehicle.id, vehicle.max_speed / KMH, highest / KMH, len(group), *times))
    columns = ["rolling_stock", "top_speed_kmh", "highest_limit_kmh", "runs", "limited", "free"]
    how = dict.fromkeys(columns[1:3], "max") | dict.fromkeys(columns[3:], "sum")
    table = (
        pd.DataFrame(rows, columns=columns).groupby(columns[0], sort=False).agg(how).reset_index()
    )
    lost = (table["limited"] - table["free"]).clip(lower=0)
    table = table.assign(lost_s=lost / table["runs"], lost_percent=100 * lost / table["limited"])
    return table[[*columns[:3], "lost_s", "lost_percent"]].round(1)


def _waste(row: dict[Hashable, Any]) -> str:
    stock, top, limit = row["rolling_stock"], row["top_speed_kmh"], row["highest_limit_kmh"]
    cause = (
        f"The line's limit wastes {stock}: it could do {top:.0f} km/h, but no limit on its way is"
        f" above {limit:.0f} km/h."
        if limit < top - 0.5
        else f"Speed limits keep {stock} below its {top:.0f} km/h on part of its way."
    )
    gain = f"{row['lost_s']:.0f} s a train, or {row['lost_percent']:.1f}% of the running time"
    return f"{cause} Lifting the limits would save {gain}."


def _changes_of_order(before: Plan, after: Plan) -> Iterator[frozenset[str]]:
    """The pairs of trains that take some link in another order than they did."""
    new = {(v.train.id, v.sequence): v.departure for v in after.visits}
    for order in before.links.values():
        times = np.array([new[visit.train.id, visit.sequence] for visit in order])
        for n in np.flatnonzero(times < np.maximum.accumulate(times)).tolist():
            for k in np.flatnonzero(times[:n] > times[n]).tolist():
                yield frozenset((order[n].train.id, order[k].train.id))
