"""A time-distance diagram from a table of events alone, which is all that a stored result has.

Such a table has no distances and no lines. So each diagram follows the route of one train, and its
stations are spaced by that train's running times.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from simulator.report import charts
from simulator.report.panels import Panel, figure

_MOST_ROUTES = 4
_CAPTION = "A stored result has no distances, so the stations are spaced by running time."


def sketches(events: pd.DataFrame, title: str = "Time-distance diagram") -> list[Panel]:
    """A diagram for each of the longest routes, until they show every station."""
    events = events.assign(
        arrival_s=events["arrival_s"].fillna(events["departure_s"]),
        departure_s=events["departure_s"].fillna(events["arrival_s"]),
        service=events["service"].astype(object).fillna(""),
    ).dropna(subset="arrival_s")
    trains = [calls for _, calls in events.groupby("train", sort=False)]
    unseen, panels = set(events["station"]), list[Panel]()
    stations = [set(calls["station"]) for calls in trains]
    while unseen and len(panels) < _MOST_ROUTES:
        best = max(range(len(trains)), key=lambda n: len(stations[n] & unseen))
        unseen -= stations[best]
        places = _places(trains[best])
        ends = f": {next(iter(places))} – {next(reversed(places))}" if panels else ""
        panels.append(_sketch(title + ends, events, places))
    return panels


def _places(calls: pd.DataFrame) -> dict[str, float]:
    runs = calls["arrival_s"].to_numpy()[1:] - calls["departure_s"].to_numpy()[:-1]
    places: dict[str, float] = {}
    for station, along in zip(calls["station"], np.cumsum([0, *runs.clip(1)]), strict=True):
        places.setdefault(station, along / 60)
    return places


def _sketch(title: str, events: pd.DataFrame, places: dict[str, float]) -> Panel:
    colours = charts.colours(sorted(events["service"].unique()))
    points: dict[str, list[tuple[object, ...]]] = {service: [] for service in colours}
    columns = ["train", "service", "station", "arrival_s", "departure_s"]
    for here, there in pairwise(events[columns].itertuples(index=False)):
        if here.train == there.train and here.station in places and there.station in places:
            points[here.service] += [
                *((t, places[c.station], c.train) for c in (here, there) for t in c[3:]),
                (None, None, None),
            ]
    traces = [
        dict(zip(("x", "y", "text"), map(list, zip(*own, strict=True)), strict=True))
        | {"name": service or "Trains", "mode": "lines"}
        | {"line": {"color": colours[service], "width": 1.3}}
        | {"hovertemplate": "%{text}, %{x}<extra></extra>"}
        for service, own in points.items()
        if own
    ]
    ticks = {"tickvals": list(places.values()), "ticktext": list(places), "autorange": "reversed"}
    layout = {"xaxis": charts.clock_axis(), "yaxis": charts.axis("Station", **ticks)}
    height = min(820, max(420, 20 * len(places) + 90))
    return figure(title, traces, layout | {"showlegend": True}, caption=_CAPTION, height=height)
