"""The report on two scenarios or results side by side."""

from dataclasses import replace

import pandas as pd

from simulator.report import charts
from simulator.report.comparison import day_rows, random_rows
from simulator.report.diagram import chosen_train, time_distance
from simulator.report.diagram.days import by_train
from simulator.report.diagram.scales import service_scale
from simulator.report.panels import Panel, duration, figure, note, table
from simulator.report.sketch import sketches
from simulator.results import Result

TITLE = "Comparison"
_COLUMNS = ["Figure", "A", "B", "Change, B less A"]
_SIDES = {"a": charts.BLUE, "b": charts.VERMILION}
_MOST_JOURNEYS = 16


def subject(result: Result) -> str:
    names = result.summary["names"]
    return " against ".join(f"{s.upper()}: {names[s]}" if names[s] else s.upper() for s in "ab")


def panels(result: Result) -> list[Panel]:
    summary, days = result.summary, result.summary.get("random_days")
    caption = "One day, with one draw of the random delays." if days else ""
    rows = pd.DataFrame(day_rows(summary), columns=_COLUMNS)
    found = [table("Side by side", rows, caption=caption)]
    if summary["warnings"]:
        found.append(note("Warnings", "These bear on the figures.", summary["warnings"]))
    if days:
        caption = "Means, with 95% intervals. Each day brings the same luck to A and to B."
        rows = pd.DataFrame(random_rows(days), columns=_COLUMNS)
        found.append(table(f"Over {days['replications']:,} random days", rows, caption=caption))
    if "differences" in result:
        found.append(_differences(result["differences"]))
    if "visits" in result and "stations" in result:
        found += [_both_days(result), chosen_train(result)]
    elif "events" in result:
        found += sketches(result["events"].assign(service=result["events"]["side"]))
    if "journeys" in result:
        found += [_journey_times(result["journeys"]), *_journey_tables(result)]
    if days:
        found += [
            _paired(result["days"], "punctuality", "Punctuality", "%", 100),
            _paired(result["days"], "mean_arrival_delay_s", "Mean arrival delay", "s", 1),
        ]
    return found


def _both_days(result: Result) -> Panel:
    """The diagram opens with a colour for each side. The services keep theirs in its other view."""
    panel, visits = time_distance(result, label="A and B"), by_train(result)
    colours = {side.upper(): colour for side, colour in _SIDES.items()}
    sides = service_scale(visits.assign(service=visits["side"]), colours) | {"label": "Side"}
    forms = visits.drop_duplicates("train")["forms"]
    data = {
        "scales": [sides, *panel.data["scales"]],
        "next": pd.Index(panel.data["trains"]).get_indexer(forms.astype(object)),
    }
    return replace(panel, data=panel.data | data)


def _differences(rows: pd.DataFrame) -> Panel:
    if rows.empty:
        return note("What differs", "Nothing: the two scenarios describe the same railway and day.")
    return table("What differs", rows, {"path": "Value", "a": "A", "b": "B"})


def _journey_times(journeys: pd.DataFrame) -> Panel:
    busiest = (journeys["a_trains"] + journeys["b_trains"]).nlargest(_MOST_JOURNEYS).index
    rows = journeys.loc[busiest]
    names = [
        f"{service}{': ' * bool(service)}{origin} – {destination}"
        for service, origin, destination in rows.iloc[:, :3].fillna("").itertuples(index=False)
    ]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": side.upper(),
            "y": names,
            "x": rows[f"{side}_actual_s"] / 60,
            "marker": {"color": colour},
            "hovertemplate": "%{x:.1f} min<extra>%{fullData.name}</extra>",
        }
        for side, colour in _SIDES.items()
    ]
    layout = {
        "xaxis": charts.axis("Mean actual time from end to end (min)"),
        "yaxis": {"type": "category", "autorange": "reversed"},
    }
    caption = f"The {len(rows)} with most trains." if len(rows) < len(journeys) else ""
    return figure("Journey times", traces, layout, caption=caption, height=130 + 36 * len(rows))


def _journey_tables(result: Result) -> list[Panel]:
    counts = {"a_trains": "Trains in A", "b_trains": "Trains in B"}
    times = {
        "a_planned_s": "Planned in A",
        "b_planned_s": "Planned in B",
        "change_planned_s": "Planned change",
        "change_actual_s": "Actual change",
    }
    ends = {"service": "Service", "origin": "From", "destination": "To"}
    formats = dict.fromkeys(times, duration)
    found = []
    for title, name, first in (
        ("Journeys", "journeys", ends | counts),
        ("Between stations", "station_pairs", {"from": "From", "to": "To"} | counts),
        ("Trains", "trains", {"train": "Train"} | ends),
    ):
        rows = result[name].sort_values("change_actual_s", key=abs, ascending=False, kind="stable")
        caption = "The greatest changes come first."
        found.append(table(title, rows, first | times, formats=formats, caption=caption))
    return found


def _paired(days: pd.DataFrame, key: str, label: str, unit: str, factor: float) -> Panel:
    a, b = (days[f"{side}_{key}"] * factor for side in "ab")
    span = [min(a.min(), b.min()), max(a.max(), b.max())]
    line = {"color": charts.GREY, "dash": "dash", "width": 1}
    traces = [
        {"name": "no change", "x": span, "y": span, "mode": "lines", "line": line},
        {"name": "one day", "x": a, "y": b, "mode": "markers", "marker": {"color": charts.BLUE}},
    ]
    layout = {
        "xaxis": charts.axis(f"{label} in A ({unit})"),
        "yaxis": charts.axis(f"{label} in B ({unit})"),
    }
    return figure(f"{label}, day by day", traces, layout, half=True)
