"""The time-distance diagram, and the panel on the train chosen in it.

Each train is a line, with time across and stations down the side, so that delays and overtakes can
be seen at a glance. A day may have thousands of trains, and the reader can switch corridors. So the
page carries each train's times once, against the distance along its own journey. The browser lays
them on the chosen corridor, and draws only the window in view.

This package makes the data, and the scripts in `assets/diagram` draw it, for the reports and for
the dispatcher's desk alike.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from simulator.report.charts import Json
from simulator.report.conventions import service_colours
from simulator.report.corridors import Corridor, corridors, station_names
from simulator.report.diagram.chosen import chosen_train
from simulator.report.diagram.days import (
    by_train,
    column_of,
    day_behind,
    day_of,
    path_times,
    stations_of,
)
from simulator.report.diagram.marks import incidents_of, next_workings, shaded, shaded_incidents
from simulator.report.diagram.scales import DELAY, LATE_S, Scale, number_scale, service_scale
from simulator.report.diagram.window import opening_window
from simulator.report.packing import pack_by_train
from simulator.report.panels import Panel, note
from simulator.results import Result

__all__ = ["LATE_S", "SCRIPTS", "Scale", "axis_of", "chosen_train", "stations_of", "time_distance"]

_PARTS = ("corridor", "axes", "traces", "numbers", "shading", "pointer", "view", "controls")
SCRIPTS = tuple(f"diagram/{name}.js" for name in _PARTS)
_TRAJECTORY = {"time_s": 0.1, "distance_m": 1, "speed_kmh": 0.1}
_BLOCKING = {"from_m": 1, "to_m": 1, "start_s": 0.1, "end_s": 0.1}


def time_distance(
    result: Result,
    *,
    title: str = "Time-distance diagram",
    label: str = "Actual",
    compare: Mapping[str, Result] | None = None,
    colour_by: Sequence[Scale] = (),
    planned: bool = False,
) -> Panel:
    """The diagram of a result that has `visits`, and `stations` or a scenario.

    `trajectory` and `blocking` are used where the result has them, and its scenario gives the
    turnback links and what is shaded. `compare` gives, by the name to show, other days that can be
    drawn behind in place of the plan. The first of them is drawn when the page opens. If the times
    are themselves `planned`, no plan is drawn behind them and trains are coloured by service.
    """
    visits = by_train(result)
    if visits.empty:
        return note(title, "No train ran.")
    trains, stations = pd.Index(visits["train"].unique()), stations_of(result)
    choices = corridors(stations, visits)
    delay = (visits["arrival_s"] - visits["planned_arrival_s"]).fillna(
        visits["departure_s"] - visits["planned_departure_s"]
    )
    worst = delay.groupby(visits["train"], sort=False).max().fillna(0)
    others = {name: day_behind(other, visits) for name, other in (compare or {}).items()}
    if not planned:
        times = path_times(visits, visits["planned_arrival_s"], visits["planned_departure_s"])
        others["Planned"] = {"actual": times, "plan": True}
    data = {
        "label": label,
        **day_of(visits),
        **axis_of(stations, choices),
        "services": visits.groupby("train", sort=False)["service"].first().fillna(""),
        "next": next_workings(result.scenario, trains),
        "shaded": shaded(result.scenario) + shaded_incidents(incidents_of(result)),
        "worst_s": worst.round(),
        "late_s": LATE_S,
        "chosen": int(np.argmax(worst.to_numpy())),
        "window": opening_window(visits, delay, choices[0], result.summary.get("now_s")),
        "now_s": result.summary.get("now_s"),
        "others": [{"label": name, **day} for name, day in others.items()],
        "scales": _scales(result, visits, None if planned else delay, colour_by),
    }
    if "trajectory" in result:
        data["trajectory"] = pack_by_train(result["trajectory"], trains, _TRAJECTORY, ("phase",))
    if "blocking" in result:
        data["blocking"] = pack_by_train(result["blocking"], trains, _BLOCKING, ("signal",))
    caption = "Drag to zoom, double-click to go back, and click a train to choose it."
    return Panel("diagram", title, data, caption, scripts=(*SCRIPTS, "diagram/panel.js"))


def axis_of(stations: pd.DataFrame, choices: Sequence[Corridor]) -> Json:
    """The stations' names, their positions on their lines, and the corridors to choose from."""
    return {
        "names": list(station_names(stations).items()),
        "positions": stations[["line", "station", "position_m"]].to_numpy().tolist(),
        "corridors": [vars(corridor) for corridor in choices],
    }


def _scales(
    result: Result, visits: pd.DataFrame, delay: pd.Series | None, colour_by: Sequence[Scale]
) -> list[Json]:
    services = visits.groupby("train", sort=False)["service"].first().fillna("")
    usual = [service_scale(visits, service_colours(result.scenario, services))]
    if delay is not None:
        ahead = delay.groupby(visits["train"]).shift(-1).groupby(visits["train"]).bfill()
        usual.append(number_scale(ahead / 60, DELAY))
    if services.nunique() < 2:
        usual.reverse()  # one colour for every train would say nothing
    return [number_scale(column_of(result, visits, s.column), s) for s in colour_by] + usual
