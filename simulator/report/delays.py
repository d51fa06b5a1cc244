"""Panels on delay: how much time was lost, to what, when and where, and by which trains."""

import pandas as pd

from simulator.report.charts import Json, axis, clock_axis, colours
from simulator.report.corridors import station_names
from simulator.report.diagram import LATE_S, stations_of
from simulator.report.panels import Panel, duration, figure, note, table
from simulator.results import Result

# Listed so that a cause has the same colour in every report.
_CAUSES = (
    "signal",
    "given delay",
    "previous working",
    "random delay",
    "dwell",
    "running time",
    "connection",
    "passengers",
)
_MOST_STATIONS = 12


def delay_panels(result: Result) -> list[Panel]:
    """From `events`, and from `holds` where the result has them."""
    holds = result["holds"] if "holds" in result else pd.DataFrame()
    names = station_names(stations_of(result))
    causes = [] if holds.empty else [_by_time(holds), _by_station(holds, names)]
    return [*causes, _late_trains(result["events"], holds, names)]


def _bars(holds: pd.DataFrame, key: pd.Series) -> list[tuple[Json, pd.Series]]:
    """For each cause, the look of its bars and the minutes that it cost by `key`."""
    bars = []
    present = list(holds["cause"].unique())
    others = [cause for cause in present if cause not in _CAUSES]
    # There are no more colours, so any other cause takes that of a usual one which is absent.
    causes = [others.pop(0) if others and usual not in present else usual for usual in _CAUSES]
    for cause, colour in colours([*causes, *others]).items():
        lost = holds["seconds"][holds["cause"] == cause].groupby(key).sum()
        if len(lost):
            look = {"type": "bar", "name": cause, "marker": {"color": colour}}
            bars.append((look, (lost / 60).round(2)))
    return bars


def _by_time(holds: pd.DataFrame) -> Panel:
    span = holds["time_s"].max() - holds["time_s"].min()
    step = 300 if span < 3 * 3600 else 900 if span < 9 * 3600 else 1800
    traces = [
        look
        | {"x": lost.index, "y": lost, "width": step * 0.9, "offset": step * 0.05}
        | {"name": f"{look['name']} ({duration(lost.sum() * 60)})"}
        | {"hovertemplate": "From %{x}: %{y:.1f} min<extra>%{fullData.name}</extra>"}
        for look, lost in _bars(holds, holds["time_s"] // step * step)
    ]
    window = [holds["time_s"].min() - 2 * step, holds["time_s"].max() + 2 * step]
    layout = {"xaxis": clock_axis(range=window), "yaxis": axis("Time lost (min)")}
    caption = f"Time lost by all trains in each {step // 60} minutes, before any is made up."
    stacked = {"barmode": "stack", "showlegend": True}
    return figure("Causes of delay", traces, layout | stacked, caption=caption, half=True)


def _by_station(holds: pd.DataFrame, names: dict[str, str]) -> Panel:
    worst = holds.groupby("station")["seconds"].sum().nlargest(_MOST_STATIONS).index
    holds = holds[holds["station"].isin(worst)]
    traces = [
        look
        | {"x": lost, "y": worst.get_indexer(lost.index), "orientation": "h", "width": 0.7}
        | {"hovertemplate": "%{x:.1f} min<extra>%{fullData.name}</extra>"}
        for look, lost in _bars(holds, holds["station"])
    ]
    stations = {
        "tickvals": range(len(worst)),
        "ticktext": [names.get(station, station) for station in worst],
        "range": [max(len(worst), 5) - 0.5, -0.5],
        "showgrid": False,
    }
    layout = {"xaxis": axis("Time lost (min)"), "yaxis": stations}
    caption = "The stations at which, or on the way to which, most time was lost."
    stacked = {"barmode": "stack", "showlegend": True}
    return figure("Where time was lost", traces, layout | stacked, caption=caption, half=True)


def _late_trains(events: pd.DataFrame, holds: pd.DataFrame, names: dict[str, str]) -> Panel:
    arrivals = events.assign(delay=events["arrival_s"] - events["planned_arrival_s"])
    arrivals = arrivals.dropna(subset="delay")
    late = arrivals.sort_values("delay", ascending=False, kind="stable").drop_duplicates("train")
    late = late[late["delay"] >= LATE_S]
    if late.empty:
        return note("Late trains", f"No train arrived anywhere {LATE_S:g} s or more late.")
    late = late.assign(
        station=late["station"].map(names),
        final=late["train"].map(arrivals.groupby("train")["delay"].last()),
    )
    headings = {"train": "Train", "service": "Service", "delay": "Worst delay", "station": "At"}
    headings["final"] = "Delay at the end"
    if not holds.empty:
        holds = _build_up(holds, arrivals, late.set_index("train")["arrival_s"])
        late["cause"] = late["train"].map(_greatest(holds, "cause"))
        late["by_train"] = late["train"].map(_greatest(holds, "by_train"))
        headings |= {"cause": "Main cause", "by_train": "Held most by"}
    return table(
        "Late trains",
        late,
        headings,
        formats={"delay": duration, "final": duration},
        trains=("train", "by_train"),
        caption=f"Trains that arrived somewhere {LATE_S:g} s or more late. Click one to choose it.",
    )


def _build_up(holds: pd.DataFrame, arrivals: pd.DataFrame, worst_at: pd.Series) -> pd.DataFrame:
    """The holds that explain each train's worst arrival: those since it was last on time."""
    before = arrivals[arrivals["arrival_s"] < arrivals["train"].map(worst_at)]
    since = before[before["delay"] < 1].groupby("train")["arrival_s"].max()
    made_up = holds["time_s"] < holds["train"].map(since)
    return holds[~made_up & (holds["time_s"] <= holds["train"].map(worst_at))]


def _greatest(holds: pd.DataFrame, column: str) -> pd.Series:
    """For each train, the value of `column` that cost it most time."""
    lost = holds.groupby(["train", column], as_index=False)[["seconds"]].sum()
    return lost.sort_values("seconds").groupby("train")[column].last()
