"""One view of the time-distance diagram, with the layers that the report opens with.

The figure holds the whole day, and opens on a window of it. Train numbers and running curves are
drawn only for that window, since they depend on the scale.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise
from math import atan2, degrees, hypot, inf

import numpy as np
from plotly.graph_objects import Figure

from simulator.report.charts import BLUE, GREY, ORANGE, VIOLET, Json, axis, clock_axis
from simulator.report.panels import clock
from simulator.report.plotting.corridor import Leg, legs_on, path, rows_of, within
from simulator.report.plotting.figures import figure_of

_WIDTH_PX = 800  # between the axes; a figure's true width is not known until it is shown
_FINE_LEGS = 2500  # with more legs in view, straight lines look the same as curves
_MOST_NUMBERS = 160
_CELL_PX, _LETTER_PX, _NAME_PX, _TURNBACK_PX = 10, 6.2, 13, 7
_SHADES = {
    "limit": ("Speed limit", ORANGE),
    "blockage": ("Line blocked", "#c0392b"),
    "incident": ("Incident", VIOLET),
}


def diagram_figure(
    title: str,
    data: Json,
    corridor: int | None,
    train: int | None,
    start: float | None,
    end: float | None,
) -> Figure:
    """`corridor` and `train` are places in the data's lists. A train brings its own way in view."""
    lines = {line for line, _, _ in data["positions"]}
    choices = data["corridors"]
    if corridor is None and train is not None:
        own = [sum(leg.train == train for leg in legs_on(each, data, lines)) for each in choices]
        corridor = int(np.argmax(own))
    view = _View(data, choices[corridor or 0], lines, train, start, end)
    traces = [*view.shading(), *view.behind(), *view.marked(), *view.turnbacks(), *view.trains()]
    if (now := data.get("now_s")) is not None:
        traces.append(_line({"x": [now, now], "y": view.y}, f"Now, {clock(now)}", BLUE, 2))
    layout = {
        "height": view.height + 90,
        "showlegend": True,
        "legend": {"title": {"text": f"{data['label']}, by {view.scale['label'].lower()}: "}},
        "xaxis": clock_axis(range=view.x),
        "yaxis": view.stations(),
        "annotations": list(view.numbers()),
    }
    return figure_of(title + f": {view.corridor['name']}" * (len(choices) > 1), traces, layout)


def _line(points: Json, name: str, colour: str, width: float, **more: object) -> Json:
    hover = "%{text}, %{x}<extra>%{fullData.name}</extra>"
    look = {"name": name, "mode": "lines", "line": {"color": colour, "width": width} | more}
    return points | look | ({"hovertemplate": hover} if "text" in points else {"hoverinfo": "skip"})


def _see_through(colour: str, alpha: float) -> str:
    return f"rgba{(*bytes.fromhex(colour[1:]), alpha)}"


class _View:
    def __init__(
        self,
        data: Json,
        corridor: Json,
        lines: set[str],
        train: int | None,
        start: float | None,
        end: float | None,
    ) -> None:
        self.data, self.corridor, self.lines, self.train = data, corridor, lines, train
        self.actual, self.scale = data["actual"], data["scales"][0]
        self.legs = legs_on(corridor, data, lines)
        days = (self.actual, *(day["actual"] for day in data["others"]))
        times = np.concatenate([day[event] for day in days for event in ("arrival", "departure")])
        self.whole = float(np.nanmin(times)) - 60, float(np.nanmax(times)) + 60
        self.x = self._window(start, end)
        self.in_view = within(self.legs, self.actual, *self.x)
        self.curves = set(self.in_view if len(self.in_view) <= _FINE_LEGS else ())
        top, bottom = corridor["places"][0][2] / 1000, corridor["places"][-1][2] / 1000
        pad = (bottom - top) * 0.04 or 1
        self.y = bottom + pad, top - pad
        self.height = min(730, max(430, 20 * len(corridor["places"])))
        self.km_per_px = (self.y[0] - self.y[1]) / self.height

    def _window(self, start: float | None, end: float | None) -> tuple[float, float]:
        first, last = self.data["window"] or self.whole
        if self.train is not None:
            own = self.actual["arrival"][rows_of(self.data["visits"], self.train)]
            margin = max(300, (np.nanmax(own) - np.nanmin(own)) / 5)
            first, last = np.nanmin(own) - margin, np.nanmax(own) + margin
        if start is not None:
            return start, start + last - first if end is None else end
        return (first, last) if end is None else (end - (last - first), end)

    def stations(self) -> Json:
        """Names that would overprint are left out. The ends are always named."""
        names = dict(self.data["names"])
        places = {metres / 1000: station for _, station, metres in self.corridor["places"]}
        room, bottom, named = _NAME_PX * self.km_per_px, max(places), list[float]()
        for y in places:
            if y == bottom or (bottom - y >= room and not (named and y - named[-1] < room)):
                named.append(y)
        return axis(
            "Station and distance (km)",
            range=self.y,
            tickvals=named,
            ticktext=[f"{names[places[y]]}  {y:.1f} " for y in named],
            minor={"tickvals": list(places), "showgrid": True, "gridcolor": "#e8ecf0"},
        )

    def trains(self) -> Iterator[Json]:
        for code, (name, colour) in enumerate(self.scale["classes"]):
            if own := [leg for leg in self.legs if self.scale["of"][leg.visit] == code]:
                points = path(own, self.data, self.actual, self.curves)
                yield _line(points, name, colour, 1.6 if self.curves else 1.0)

    def behind(self) -> Iterator[Json]:
        """The plan, dotted, or another day in a plain line. Any others wait in the legend."""
        for n, other in enumerate(self.data["others"]):
            day = other if "visits" in other else self.data
            legs = legs_on(self.corridor, day, self.lines) if day is other else self.legs
            dash = "3px,3px" if other.get("plan") else "solid"
            points, colour = path(legs, day, other["actual"]), other.get("colour", GREY)
            shown = {"legendrank": 2000, "visible": "legendonly" if n else True}
            yield _line(points, other["label"], colour, 1.1, dash=dash) | shown

    def marked(self) -> Iterator[Json]:
        if own := [leg for leg in self.legs if leg.train == self.train]:
            name = f"Train {self.data['trains'][self.train]}"
            points = path(own, self.data, self.actual, self.curves)
            yield _line(points, name, "rgba(240,228,66,0.75)", 8) | {"legendrank": 3000}

    def turnbacks(self) -> Iterator[Json]:
        """A bracket beyond the station, from an arrival to the departure of the next working."""
        by_visit, first = {leg.visit: leg for leg in self.legs}, self.data["visits"]["first"]
        turns = [
            (self.actual["arrival"][last.visit + 1], last, onward)
            for train, formed in enumerate(self.data["next"])
            if formed >= 0
            and (last := by_visit.get(int(first[train + 1]) - 2))
            and (onward := by_visit.get(int(first[formed])))
        ]
        links: Json = {"x": [], "y": []}
        busy_until: dict[tuple[float, int, int], float] = {}  # by station, side and level
        for arrival, last, onward in sorted(turns):
            departure, side = self.actual["departure"][onward.visit], np.sign(last.y1 - last.y0)
            free = (n for n in range(3) if busy_until.get((last.y1, side, n), -inf) < arrival)
            level = next(free, 0)
            busy_until[last.y1, side, level] = departure
            y = last.y1 + side * _TURNBACK_PX * self.km_per_px * (1 + level / 2)
            links["x"] += [arrival, arrival, departure, departure, None]
            links["y"] += [last.y1, y, y, onward.y0, None]
        if turns:
            yield _line(links, "Turnback", "#566473", 1) | {"legendrank": 2500}

    def shading(self) -> Iterator[Json]:
        """Each temporary limit or incident, over its length of line and its span of time."""
        listed = Counter[str]()
        for thing in self.data["shaded"]:
            name, colour = _SHADES[thing["kind"]]
            x0 = self.whole[0] if thing["start"] is None else thing["start"]
            x1 = self.whole[1] if thing["end"] is None else min(thing["end"], self.whole[1])
            for y0, y1 in self._covered(thing):
                grow = max(0, 5 * self.km_per_px - (y1 - y0)) / 2  # a thing at a point still shows
                y0, y1 = y0 - grow, y1 + grow
                box = {"x": [x0, x1, x1, x0, x0], "y": [y0, y0, y1, y1, y0]}
                listed[name] += 1
                yield _line(box, name, colour, 1) | {
                    "fill": "toself",
                    "fillcolor": _see_through(colour, 0.18),
                    "mode": "lines+text",
                    "text": [f" {thing['label']}", "", "", "", ""],
                    "textposition": "bottom right",
                    "legendgroup": name,
                    "showlegend": listed[name] == 1,
                    "legendrank": 2600,
                }

    def _covered(self, thing: Json) -> list[tuple[float, float]]:
        """The parts of the corridor that it covers, in km from the top, joined where they touch."""
        position = {(line, station): metres for line, station, metres in self.data["positions"]}
        ends, parts = sorted((thing["from_m"], thing["to_m"])), list[tuple[float, float]]()
        for one, other in pairwise(self.corridor["places"]):
            if one[0] != other[0] or thing["line"] not in (None, one[0]):
                continue
            metres, km = zip(
                *sorted((position[p[:2]], p[2] / 1000) for p in (one, other)), strict=True
            )
            low, high = max(ends[0], metres[0]), min(ends[1], metres[1])
            if low < high or low == high == ends[0] == ends[1]:
                top, bottom = sorted(np.interp([low, high], metres, km))
                if parts and top - parts[-1][1] < 1e-6:
                    top = parts.pop()[0]
                parts.append((top, bottom))
        return parts

    def numbers(self) -> Iterator[Json]:
        """Each train's number, turned to its line, at the first place that is still free."""
        trains = [list(own) for _, own in groupby(self.in_view, key=lambda leg: leg.train)]
        marked = [own for own in trains if own[0].train == self.train]
        others = [own for own in trains if own[0].train != self.train]
        seconds_per_px = (self.x[1] - self.x[0]) / _WIDTH_PX
        taken: set[tuple[int, int]] = set()
        for own in marked + (others if len(trains) <= _MOST_NUMBERS else []):
            text = self.data["trains"][own[0].train]
            text = text if len(text) <= 16 else f"{text[:15]}…"
            length = len(text) * _LETTER_PX + 6
            for x, y, dx, dy in self._stretches(own, length, seconds_per_px):
                cells = {
                    (
                        int((x + dx * on + dy * up) // _CELL_PX),
                        int((y + dy * on - dx * up) // _CELL_PX),
                    )
                    for on in np.arange(-length / 2, length / 2 + 1, _CELL_PX / 2)
                    for up in (3, 11)
                }
                if taken.isdisjoint(cells):
                    taken |= cells
                    at = {"x": self.x[0] + x * seconds_per_px, "y": self.y[1] + y * self.km_per_px}
                    turned = {
                        "textangle": degrees(atan2(dy, dx)),
                        "xshift": 7 * dy,
                        "yshift": 7 * dx,
                    }
                    yield at | turned | {"text": text, "showarrow": False, "font": {"size": 10}}
                    break

    def _stretches(
        self, legs: list[Leg], length: float, seconds_per_px: float
    ) -> Iterator[tuple[float, float, float, float]]:
        """Places in view on a train's path, and its direction there, in pixels."""
        for leg in legs:
            times = self.actual["departure"][leg.visit], self.actual["arrival"][leg.visit + 1]
            x0, x1 = ((time - self.x[0]) / seconds_per_px for time in times)
            y0, y1 = ((y - self.y[1]) / self.km_per_px for y in (leg.y0, leg.y1))
            if whole := hypot(x1 - x0, y1 - y0):
                dx, dy = (x1 - x0) / whole, (y1 - y0) / whole
                for share in (0.3, 0.7, 0.5) if whole > 3 * length else (0.5,):
                    x, y = x0 + (x1 - x0) * share, y0 + (y1 - y0) * share
                    room = min(x, _WIDTH_PX - x) - abs(dx) * length / 2
                    if min(room, min(y, self.height - y) - abs(dy) * length / 2) > 10:
                        yield x, y, dx, dy
