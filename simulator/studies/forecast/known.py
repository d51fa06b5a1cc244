"""What can be known at one moment of a logged day: its whole plan, and the times so far."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from scenarios.clock import format_clock, time_given
from scenarios.limits import LONGEST_S
from scenarios.logs import Log
from scenarios.schema import Scenario
from scenarios.spelling import suggest

_GIVEN_UP_S = 1800.0  # a train that the log has not heard of, so long after it was due, is not run


def seconds_of(now: float | str, name: str = "now") -> float:
    mend = "Give a time of the service day, such as 08:15 or 24:30"
    return time_given(name, now, LONGEST_S, mend)


def chosen_day(log: Log, day: str | None) -> str:
    """A date may be given with its hyphens or without, whichever way the log has it."""
    days = log.days
    if day is None:
        if len(days) == 1:
            return days[0]
        what = f"{log.name} has {len(days)} days"
        raise InputError(
            Problem(argument("day"), what, f"Name one, from {min(days)} to {max(days)}")
        )
    day = str(day)
    alike = [each for each in days if each.replace("-", "") == day.replace("-", "")]
    if not alike:
        what = f"{log.name} has no trains on {day!r}"
        raise InputError(Problem(argument("day"), what, suggest("day", day, days)))
    return day if day in alike else alike[0]


def known_at(log: Log, day: str, now: float, scenario: Scenario) -> pd.DataFrame:
    """The day's events with no time later than `now`.

    A log that holds only what has happened has no plan for the rest, so the scenario's is taken.
    """
    events = log.events[log.events["day"] == day]
    cancelled = set(events["train"][events["cancelled"]])
    events = events[~events["cancelled"]]
    past = events["actual_s"] <= now
    so_far = (past | (events["planned_s"] <= now)).all()
    events = events.assign(actual_s=events["actual_s"].where(past))
    events = events[~events["added"] | past.groupby(events["train"]).transform("any")]
    if so_far and (rest := list(_rest_of_day(scenario, events, cancelled, now))):
        plain = {"day": day, "cancelled": False, "added": False, "unit": ""}
        events = pd.concat([events, pd.DataFrame(rest).assign(**plain)])
    if events.empty:
        what = f"no train of {day} is known at {format_clock(now)}"
        raise InputError(Problem(log.name, what, "Choose another day, or a later time"))
    return events.sort_values("train", kind="stable", ignore_index=True)


def _rest_of_day(
    scenario: Scenario, events: pd.DataFrame, cancelled: set[str], now: float
) -> Iterator[dict[str, Any]]:
    """The timetable's events after each train's last in the log."""
    planned: dict[str, list[dict[str, Any]]] = {}
    for call in scenario.timetable:
        for event, time in (("arrival", call.arrival), ("departure", call.departure)):
            if time is not None and call.train not in cancelled:
                own = {key: getattr(call, key) for key in ("train", "service", "station", "stop")}
                planned.setdefault(call.train, []).append(own | {"event": event, "planned_s": time})
    last = events.drop_duplicates("train", keep="last").set_index("train").to_dict("index")
    for train, rows in planned.items():
        delay = 0.0
        if latest := last.get(train):
            keys = ("station", "event", "planned_s")
            same = (n for n, row in enumerate(rows) if all(row[k] == latest[k] for k in keys))
            rows = rows[next(same, len(rows)) + 1 :]
            delay = max(0.0, latest["actual_s"] - latest["planned_s"])
        if rows and rows[0]["planned_s"] + delay > now - _GIVEN_UP_S:
            service = latest["service"] if latest else rows[0]["service"]
            yield from (row | {"service": service} for row in rows)
