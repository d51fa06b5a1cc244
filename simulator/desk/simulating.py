"""The desk's "Simulate": the edited plan in the microsimulation, to lay over the forecast."""

import threading

import numpy as np

from scenarios.schema import Scenario
from simulator.desk.jobs import Job, Stopped
from simulator.report.charts import Json
from simulator.report.diagram.days import by_train, day_of
from simulator.report.packing import pack_by_train
from simulator.report.track_plan import replay_data
from simulator.results import Result, as_shown
from simulator.studies.run import run

_TRAJECTORY = {"time_s": 0.1, "distance_m": 1}


class Simulated:
    """`shown` is what is drawn over the forecast. The replay is made only if it is asked for."""

    def __init__(self, result: Result) -> None:
        day = day_of(by_train(result))
        day["trajectory"] = pack_by_train(result["trajectory"], day["trains"], _TRAJECTORY)
        self.shown = {"day": day, "figures": _figures(result)}
        self._result, self._lock = result, threading.Lock()
        self._replay: Json | None = None

    def replay(self) -> Json:
        with self._lock:
            if self._replay is None:
                self._replay = {"replay": replay_data(as_shown(self._result, drawn=True))}
            return self._replay


def simulated(scenario: Scenario, seed: int, job: Job[Simulated]) -> Simulated:
    def progress(finished: int, trains: int) -> None:
        if job.should_stop():
            raise Stopped
        job.progress = {"share": finished / trains}

    return Simulated(run(scenario, seed=seed, progress=progress))


def _figures(result: Result) -> Json:
    visits, summary = result["visits"], result.summary
    timed = visits["planned_arrival_s"].notna() | visits["planned_departure_s"].notna()
    scored = timed & visits["line_in"].notna() & (visits["stop"] | visits["line_out"].isna())
    keys = ("mean_arrival_delay_s", "max_arrival_delay_s", "punctuality")
    figures = {key: summary[key] for key in keys}
    figures["total_delay_min"] = summary["mean_arrival_delay_s"] * np.count_nonzero(scored) / 60
    if "passengers" in summary:
        figures["total_disutility_min"] = summary["passengers"]["total_disutility_min"]
    return figures
