"""A timetable with the times that it was planned, simulated or predicted to keep."""

from math import isfinite

from infrastructure.base.arguments import mention
from infrastructure.base.errors import InputError, Problem
from scenarios.plan import make_plan
from scenarios.plan.calls import calls_of
from scenarios.schema import Scenario
from simulator.results import Result
from simulator.results.events import events_table, planned_times, stations_table

_TIMES = ["arrival_s", "departure_s"]


def as_planned(scenario: Scenario) -> Result:
    plan = make_plan(scenario)
    calls = events_table(plan, planned_times(plan))
    tables = {
        "timetable": calls.drop(columns=[f"planned_{name}" for name in _TIMES]),
        "stations": stations_table(plan),
    }
    return Result("export", {"name": scenario.name, "trains": len(plan.trains)}, tables)


def as_operated(result: Result) -> Scenario:
    """The result's scenario, with the times of its events in whole seconds as the timetable."""
    operated = mention("times", "simulated", "predicted")
    refusal = Problem(
        f"the result of {result.command}",
        "this does not hold a scenario and the times of its calls",
        f"Export it as xlsx, or export the scenario with {operated}",
    )
    if result.scenario is None or "events" not in result:
        raise InputError(refusal)
    plan, events = make_plan(result.scenario), result["events"]
    calls = [call for train in plan.trains for call in calls_of(train, plan.network)]
    if not {"train", "station", *_TIMES} <= set(events) or [
        (call.train, call.station) for call in calls
    ] != list(zip(events["train"], events["station"], strict=True)):
        raise InputError(refusal)
    timetable = []
    for call, times in zip(calls, events[_TIMES].to_numpy().tolist(), strict=True):
        # A train that enters the model ahead of a departure at 00:00 arrives the day before.
        arrival, departure = (float(max(round(t), 0)) if isfinite(t) else None for t in times)
        timetable.append(call.model_copy(update={"arrival": arrival, "departure": departure}))
    return result.scenario.model_copy(update={"timetable": tuple(timetable), "orders": ()})
