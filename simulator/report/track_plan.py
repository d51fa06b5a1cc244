"""The track plan, and the replay of a day on it. The scripts in `assets/replay` draw both."""

import numpy as np
import pandas as pd

from infrastructure.network.flat_map import metres
from simulator.report.charts import Json
from simulator.report.conventions import service_colours
from simulator.report.packing import pack, pack_by_train
from simulator.report.panels import Panel, note
from simulator.results import Result

SCRIPTS = tuple(f"replay/{name}.js" for name in ("shapes", "day", "paint", "view", "mount"))

_MOST_RESERVATIONS = 300_000  # beyond which a replay would make the page too large to open
_TRAJECTORY = {"time_s": 0.1, "distance_m": 1, "speed_kmh": 0.1}


def track_plan(table: pd.DataFrame) -> Panel:
    """The plan alone, from a `track_plan` table."""
    caption = "Drag to move, and double-click to zoom in. Point at a signal to see its routes."
    return Panel("replay", "Track plan", plan_data(table), caption, scripts=SCRIPTS)


def replay(result: Result) -> list[Panel]:
    """The plan with the day's trains on it, for a run that has its details."""
    title = "Track plan and replay"
    if "movements" not in result:
        return []
    if not (data := replay_data(result)):
        return [note(title, "This day is too large to replay. Run a part of it.")]
    caption = (
        "Press Play, or move the slider. Drag to move, and double-click to zoom in. Point at a"
        " signal to see its routes."
    )
    return [Panel("replay", title, data, caption, scripts=SCRIPTS)]


def replay_data(result: Result) -> Json | None:
    """What `Report.replay` takes, or None if the day is too large."""
    if len(result["occupation"]) > _MOST_RESERVATIONS:
        return None
    movements, routes, events = result["movements"], result["routes"], result["events"]
    trains = pd.Index(movements["train"].unique())
    services = events.groupby("train", sort=False)["service"].first().reindex(trains).fillna("")
    colours = service_colours(result.scenario, services)
    aspects, names = pd.factorize(routes.pop("aspects"))
    trajectory = result["trajectory"]
    day = {
        "trains": trains,
        "colours": services.map(colours),
        "services": {name or "trains": colours[name] for name in dict.fromkeys(services)},
        "movements": _packed(movements.assign(train=trains.get_indexer(movements["train"]))),
        "routes": _packed(routes.assign(aspects=aspects)),
        "aspects": [each.split("\n") for each in names],
        "trajectory": pack_by_train(
            trajectory[trajectory["train"].isin(trains)], trains, _TRAJECTORY
        ),
    }
    if len(waits := result["holds"].dropna(subset="section")):
        day["opens"] = waits["time_s"][waits["seconds"].idxmax()]  # the longest wait
    else:
        day["opens"] = movements["start_s"].median()
    data = plan_data(result["track_plan"])
    if "waiting" in events:
        calls = events[events["stop"] & events["departure_s"].notna()].sort_values("departure_s")
        calls = calls.assign(train=calls["station"], stays=calls["waiting"] - calls["boarded"])
        steps = {"departure_s": 1, "waiting": 1, "stays": 1}
        day["crowds"] = pack_by_train(calls, pd.Index(data["stations"]), steps)
    return data | {"day": day}


def plan_data(table: pd.DataFrame) -> Json:
    """In each view, shape `n` has the points from `first[n]` up to `first[n + 1]`."""
    shapes = table.drop_duplicates("shape")
    stations, station_names = pd.factorize(shapes["station"].astype(object))
    kinds, kind_names = pd.factorize(shapes["kind"].astype(object))
    labels, label_names = pd.factorize(shapes["label"].astype(object))
    views = {}
    for view, points in table.groupby("view", observed=True):
        x, y = points["x"].to_numpy(), points["y"].to_numpy()
        if view == "map":  # to km east and south
            x, y = (metres(np.column_stack([x, y]), (x[0], y[0])) / (1000, -1000)).T
        first = points["shape"].searchsorted(np.arange(len(shapes) + 1))
        step = 0.0002 if view == "map" else 0.005
        along = pack(points["along_m"], 0.1)
        views[view] = {"first": pack(first), "along": along, "x": pack(x, step), "y": pack(y, step)}
    return {
        "views": views,
        "kind": {"codes": pack(kinds), "names": kind_names},
        "label": {"codes": pack(labels), "names": label_names},
        "station": pack(stations),
        "stations": list(station_names),
    }


def _packed(table: pd.DataFrame) -> Json:
    return {key: pack(table[key], 0.1 if key.endswith(("_s", "_m")) else 1) for key in table}
