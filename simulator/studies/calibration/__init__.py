"""Calibration: fitting a scenario to a log of real running.

The scenario is the user's own, or one built from the log alone. Each of `STEPS` then learns one
thing from the log and writes it into the scenario as plain tables, which the user can read and
edit. A step sees the scenario as the steps before it left it.
"""

from functools import partial
from typing import Any

from scenarios.formats.log import scenario_of
from scenarios.logs import LogSettings, LogSource, read_log
from scenarios.logs.matching import matched
from scenarios.reading.load import load_scenario
from scenarios.reading.source import Source
from simulator.results import Result
from simulator.studies.calibration.behaviour import learn_behaviour
from simulator.studies.calibration.forecasts import learn_forecasts
from simulator.studies.calibration.headways import learn_headways
from simulator.studies.calibration.learnt import Step, refuse_unfit
from simulator.studies.calibration.running import learn_running
from simulator.studies.calibration.stands import learn_dwells, learn_turnarounds
from simulator.timetabling import load_timetabled

STEPS: tuple[Step, ...] = (
    learn_dwells,
    learn_running,
    learn_turnarounds,
    learn_headways,
    learn_forecasts,
)


def calibrate(
    log: LogSource,
    scenario: Source | None = None,
    *,
    settings: LogSettings = None,
    day: str | None = None,
) -> Result:
    """Fit `scenario` to a log, or with none, build one from the log. It is the result's `scenario`.

    `settings` say how to read the log. `day` is the day whose timetable a new scenario takes, by
    default the most typical. The result's tables show what was learnt beside what was logged.
    """
    records = read_log(log, settings)
    refuse_unfit(records, scenario is not None and day is not None)
    if scenario is None:
        fitted = load_scenario(scenario_of(records, None if day is None else str(day)))
    else:
        fitted = load_timetabled(scenario)
        records = matched(records, fitted)
    events = records.events
    summary: dict[str, Any] = {
        "days": len(records.days),
        "trains": len(events.drop_duplicates(["day", "train"])),
        "events": int(events["actual_s"].notna().sum()),
        "cancelled_trains": events[events["cancelled"]].groupby(["day", "train"]).ngroups,
        "added_trains": events[events["added"]].groupby(["day", "train"]).ngroups,
        "rejected_rows": len(records.rejected),
    }
    tables = {"rejected": records.rejected}
    assumptions = [*records.assumptions, *fitted.assumptions]
    last: Step = partial(learn_behaviour, real_physics=scenario is not None)
    for step in (*STEPS, last):
        learnt = step(fitted, records)
        fitted = learnt.scenario
        summary |= learnt.summary
        tables |= learnt.tables
        assumptions += [*fitted.assumptions, *learnt.assumptions]
    assumptions = list(dict.fromkeys(assumptions))
    fitted = load_scenario(fitted.model_copy(update={"assumptions": tuple(assumptions)}))
    summary |= {"assumptions": assumptions, "warnings": records.warnings}
    return Result("calibrate", summary, tables, scenario=fitted)
