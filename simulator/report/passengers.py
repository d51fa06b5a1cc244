"""Panels on passengers: what their journeys cost, where they crowded, and who was failed.

Everything is summed here, so that a page's size does not grow with the number of people.
"""

from math import ceil

import numpy as np
import pandas as pd

from simulator.report.charts import BLUE, RAMP, VERMILION, Json, axis, clock_axis
from simulator.report.corridors import station_names
from simulator.report.diagram import Scale, stations_of
from simulator.report.panels import Panel, Tile, clock, duration, figure, note, table, tiles
from simulator.results import Result

_PARTS = {
    "ride": "Riding",
    "crowding": "Crowding",
    "wait": "Waiting",
    "transfer": "Transfers",
    "stranded": "Being stranded",
}
_LOAD_FACTORS = (0.5, 1, 1.5, 2)
LOAD_FACTOR = Scale("load_factor", "Load factor", "× capacity", _LOAD_FACTORS)
_STEPS_S = (10, 30, 60, 120, 300, 600, 900, 1800, 3600)
_MOST_BARS = 40
_MOST_COLUMNS = 130
_MOST_STATIONS = 40
_MOST_ROWS = 50


def load_scales(result: Result) -> list[Scale]:
    """The ways of colouring the time-distance diagram by load. None without demand."""
    if "passengers" not in result.summary:
        return []
    aboard = Scale("load", "Passengers aboard")
    if result["events"]["load_factor"].isna().all():
        return [aboard]
    return [LOAD_FACTOR, aboard]


def passenger_panels(result: Result) -> list[Panel]:
    if "passengers" not in result.summary:
        return []
    totals, people, calls = result.summary["passengers"], result["passengers"], result["visits"]
    if not totals["count"]:
        return [note("Passengers", "The demand comes to nobody.")]
    names = station_names(stations_of(result))
    calls = calls[calls["stop"] & calls["departure_s"].notna()]
    parts = disutility_panel(totals["disutility_parts_min"], totals["count"])
    found = [_headline(totals, people, calls), parts, _delays(people)]
    if calls["waiting"].any():
        found.append(_platforms(calls, names))
    if calls["left_behind"].any():
        refusing = calls[calls["left_behind"] > 0]
        found += [_left_by_time(refusing), _full_trains(refusing, names)]
    if totals["stranded"]:
        found.append(_stranded(people[people["stranded"]], names))
    return found


def _headline(totals: Json, people: pd.DataFrame, calls: pd.DataFrame) -> Panel:
    # The fullest train need not be the one with most people, so both figures come from one call.
    by = "load_factor" if calls["load_factor"].notna().any() else "load"
    fullest = calls.loc[calls[by].idxmax()]
    share = f", {fullest['load_factor']:.0%} of its capacity" * (by == "load_factor")
    return tiles(
        Tile("Passengers", totals["count"], "", f"{totals['arrived']:,} arrived"),
        Tile("Mean disutility", totals["mean_disutility_min"], "min"),
        Tile("Mean passenger delay", people["delay_s"].clip(lower=0).mean(), "s"),
        Tile("Fullest train", int(fullest["load"]), "", f"aboard {fullest['train']}{share}"),
        Tile("Left behind", totals["left_behind"], "", "by at least one full train"),
        Tile("Stranded", totals["stranded"], "", "with no way to their destination"),
    )


def disutility_panel(parts_min: Json, people: float) -> Panel:
    means = [parts_min[part] / people for part in _PARTS]
    bars: Json = {"type": "bar", "orientation": "h", "x": means, "y": list(_PARTS.values())}
    bars |= {"marker": {"color": BLUE}, "texttemplate": "%{x:.2f}", "textposition": "outside"}
    bars |= {"cliponaxis": False, "hovertemplate": "%{y}: %{x:.3f} min<extra></extra>"}
    layout = {
        "xaxis": axis("Disutility a passenger (min)", rangemode="tozero"),
        "yaxis": {"autorange": "reversed", "showgrid": False, "ticksuffix": " "},
    }
    caption = "Each part is weighted as the scenario says. Together they make the mean."
    return figure("Disutility", [bars], layout, caption=caption, half=True)


def _step(span: float, most: int, least: int = 0) -> int:
    """A round number of seconds that cuts the span into no more than about `most` pieces."""
    wanted = max(span / most, least)
    return next((step for step in _STEPS_S if step >= wanted), ceil(wanted / 3600) * 3600)


def _delays(people: pd.DataFrame) -> Panel:
    title, delays = "Passengers' delays", people["delay_s"].dropna()
    if delays.empty:
        return note(title, "Nobody arrived who could have done so on the timetable.", half=True)
    step = _step(delays.max() - delays.min(), _MOST_BARS)
    counts = (delays / step).round().value_counts().sort_index()
    bars: Json = {"type": "bar", "x": counts.index * step / 60, "y": counts, "width": step / 66}
    bars |= {"marker": {"color": BLUE}}
    bars |= {"hovertemplate": "About %{x:.1f} min: %{y:,} passengers<extra></extra>"}
    # Nearly everybody is on time, and would flatten the bars of the rest.
    scale = {"type": "log", "dtick": 1, "range": [-0.3, np.log10(counts.max()) + 0.3]}
    window = [(counts.index[0] - 3) * step / 60, (counts.index[-1] + 3) * step / 60]
    layout = {
        "xaxis": axis("Delay at the destination (min)", range=window),
        "yaxis": axis("Passengers (logarithmic scale)", tickformat=",d", **scale),
    }
    caption = (
        f"Against a punctual day with room for all. 95% were at most"
        f" {duration(max(delays.quantile(0.95), 0))} late; the worst delay was"
        f" {duration(max(delays.max(), 0))}. Catching a late train can make somebody early."
    )
    return figure(title, [bars], layout, caption=caption, half=True)


def _platforms(calls: pd.DataFrame, names: dict[str, str]) -> Panel:
    times = calls["departure_s"]
    step = _step(times.max() - times.min(), _MOST_COLUMNS, least=600)
    column = (times // step).astype(int)
    most = calls["waiting"].groupby([calls["station"], column]).max().unstack()
    busiest = set(most.max(axis=1).nlargest(_MOST_STATIONS).index)
    stations = [s for s in dict.fromkeys([*names, *most.index]) if s in busiest]
    grid = most.reindex(index=stations, columns=range(column.min(), column.max() + 1))
    shades = ("#f4f8fb", *RAMP)
    cells = {
        "type": "heatmap",
        "x": (grid.columns + 0.5) * step,
        "y": list(range(len(stations))),
        "z": grid.to_numpy(float),
        "zmin": 0,
        "colorscale": [[n / len(RAMP), shade] for n, shade in enumerate(shades)],
        "colorbar": {"title": {"text": "People waiting", "side": "right"}, "thickness": 14},
        "hoverongaps": False,
        "hovertext": [
            [f"{names.get(station, station)}, from {clock(n * step)}" for n in grid.columns]
            for station in stations
        ],
        "hovertemplate": "%{hovertext}: %{z:,} waiting<extra></extra>",
    }
    rows: Json = {"tickvals": range(len(stations)), "ticktext": [names.get(s, s) for s in stations]}
    rows |= {"autorange": "reversed", "showgrid": False}
    caption = (
        f"The most people waiting at a station, on all its platforms, for a departure in each"
        f" {step // 60} minutes. A blank has no departure."
    )
    if len(most) > len(stations):
        caption += f" The {len(stations)} most crowded stations of {len(most):,}."
    layout = {"xaxis": clock_axis(showgrid=False), "yaxis": rows}
    height = max(260, 110 + 18 * len(stations))
    return figure("Platform crowding", [cells], layout, caption=caption, height=height)


def _left_by_time(refusing: pd.DataFrame) -> Panel:
    times = refusing["departure_s"]
    step = _step(times.max() - times.min(), _MOST_BARS, least=300)
    left = refusing["left_behind"].groupby(times // step * step).sum()
    bars: Json = {"type": "bar", "x": left.index, "y": left, "marker": {"color": VERMILION}}
    bars |= {"width": step * 0.9, "offset": step * 0.05}
    bars |= {"hovertemplate": "From %{x}: %{y:,} left behind<extra></extra>"}
    window = [times.min() - 2 * step, times.max() + 2 * step]
    layout = {"xaxis": clock_axis(range=window), "yaxis": axis("Passengers left behind")}
    caption = f"In each {step // 60} minutes. A person counts once for each train that left them."
    return figure("Left behind", [bars], layout, caption=caption, half=True)


def _full_trains(refusing: pd.DataFrame, names: dict[str, str]) -> Panel:
    worst = refusing.sort_values("left_behind", ascending=False, kind="stable")
    headings = {"train": "Train", "station": "Station", "departure_s": "Departure"}
    return table(
        "Full trains",
        worst.assign(station=worst["station"].map(names)),
        headings | {"load": "Aboard", "left_behind": "Left behind"},
        formats={"departure_s": clock},
        trains=("train",),
        caption="The departures that left most people on the platform.",
        rows=_MOST_ROWS,
        half=True,
    )


def _stranded(people: pd.DataFrame, names: dict[str, str]) -> Panel:
    pairs = people.groupby(["origin", "destination"], observed=True, as_index=False).agg(
        people=("appears_s", "size"), first=("appears_s", "min"), last=("appears_s", "max")
    )
    for end in ("origin", "destination"):
        pairs[end] = [names.get(station, station) for station in pairs[end]]
    headings = {"origin": "Origin", "destination": "Destination", "people": "Passengers"}
    return table(
        "Stranded passengers",
        pairs.sort_values("people", ascending=False, kind="stable"),
        headings | {"first": "First appeared", "last": "Last appeared"},
        formats={"first": clock, "last": clock},
        caption="No train, or none with room, was left to take them to their destination.",
        rows=_MOST_ROWS,
    )
