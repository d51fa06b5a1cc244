"""The winning design as a scenario of its own, and whether it runs to time.

Designs are scored with trains that keep their planned times and dwells. So the winner is also run
in the microsimulation, where passengers lengthen the dwells if the trains' doors are known.
"""

from math import inf
from typing import Any

from infrastructure.base.errors import OperationError
from scenarios.railway import has_physics
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario
from simulator.results import Result
from simulator.studies.patterns.peak import HOUR
from simulator.studies.patterns.trials import Bench, Trial
from simulator.studies.run import run

ON_TIME_S = 60.0  # no arrival may be later than this
_KEPT = ("trains", "mean_arrival_delay_s", "max_arrival_delay_s", "punctuality", "passengers")


def winning_scenario(bench: Bench, winner: Trial, name: str, *, doors: bool) -> Scenario:
    """Every train that the hour's people may need, and those people."""
    design, train_km = winner.design, winner.train_km
    scenario = bench.with_demand(bench.build(design, train_km, HOUR).scenario, HOUR)
    wanted = {c.train for c in scenario.timetable if (c.departure or inf) < bench.start + HOUR}
    calls = tuple(call for call in scenario.timetable if call.train in wanted)
    passengers = scenario.passengers.model_copy(update={"dwell": "flow" if doors else "fixed"})
    title = f"{name}: {design.name} pattern" if name else f"{design.name} pattern"
    return load_scenario(
        scenario.model_copy(update={"name": title, "timetable": calls, "passengers": passengers})
    )


def trial_run(scenario: Scenario) -> tuple[dict[str, Any], Result | None]:
    """The verdict, and the run if there was one."""
    verdict = {"runs_to_time": None, "dwell": scenario.passengers.dwell, "reason": None}
    if not has_physics(scenario):
        return verdict | {"reason": "the rolling stock has no mass and tractive force."}, None
    try:
        result = run(scenario)
    except OperationError as error:
        return verdict | {"runs_to_time": False, "reason": str(error)}, None
    figures = {key: result.summary[key] for key in _KEPT}
    return verdict | figures | {"runs_to_time": figures["max_arrival_delay_s"] <= ON_TIME_S}, result
