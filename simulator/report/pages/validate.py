"""The report on the predictor's errors against the microsimulation."""

from dataclasses import replace
from typing import Any

import pandas as pd

from simulator.report.charts import BLUE, GREY, INK, VERMILION, Json, axis
from simulator.report.corridors import station_names
from simulator.report.diagram import Scale, time_distance
from simulator.report.panels import Panel, Tile, clock, figure, note, table, tiles
from simulator.results import Result
from simulator.studies.validation import probes
from simulator.studies.validation.engines import BASELINE, LEVELS
from simulator.studies.validation.scores import LABELS, LATE_S, SIZES, costs, errors_of

TITLE = "Predictor against microsimulation"

_COLOURS = {"station": BLUE, "block": VERMILION, BASELINE: GREY}
_MOST_POINTS = 2500
_MOST_STATIONS = 15
_AROUND_S = 900


def panels(result: Result) -> list[Panel]:
    found = [_headline(result.summary)]
    if warnings := result.summary["warnings"]:
        found.append(note("Warnings", points=warnings))
    found.append(_scores(result.summary))
    if "meaning" in result.summary:  # a stored result may be older
        found += [_probes(result.summary), _costs(result.summary)]
        found.append(note("What agreement shows", points=result.summary["meaning"]))
    if "passengers" in result.summary:
        found.append(_passengers(result.summary))
    if "late_events" not in result or result["worst"].empty:
        return found
    names, events = station_names(result["stations"]), result["late_events"]
    found += [_scatter(events, level) for level in LEVELS]
    found += [_by_delay(result["by_delay"]), _by_station(result["by_station"], names)]
    for level, worst in result["worst"].groupby("engine", sort=False):
        found.append(_case(result, str(level), worst.to_dict("records")[0], names))
    return [*found, _worst(result["worst"], names)]


def _headline(summary: dict[str, Any]) -> Panel:
    def remark(score: Json) -> str:
        speed = f", {score['speedup']:,.0f} times as fast once set up" if "speedup" in score else ""
        return f"mean error{speed}"

    figures = [
        Tile(label, summary[e]["mae_s"], "s", remark(summary[e])) for e, label in LABELS.items()
    ]
    delays = f"{summary['delays']} delays, seed {summary['seed']}"
    return tiles(*figures, Tile("Replications", summary["replications"], "", delays))


def _scores(summary: dict[str, Any]) -> Panel:
    frame = pd.DataFrame([{"engine": label, **summary[e]} for e, label in LABELS.items()])
    headings = {"engine": "Prediction", "events": "Late events", "mae_s": "Mean error (s)"}
    headings |= {"p95_s": "95% within (s)", "max_s": "Worst (s)", "bias_s": "Bias (s)"}
    caption = (
        f"Of {summary['events']:,} arrivals and departures, those count that the prediction or the"
        f" simulation has {LATE_S:g} s or more late. A positive bias is a prediction too late."
    )
    return table("Errors", frame, headings | {"speedup": "Speed-up"}, caption=caption)


def _probes(summary: dict[str, Any]) -> Panel:
    frame = pd.DataFrame(
        {"probe": title, "days": summary[probe]["replications"], "engine": LABELS[level]}
        | summary[probe][level]
        for probe, title in probes.LABELS.items()
        for level in LEVELS
    )
    headings = {"probe": "Days with", "days": "Days", "engine": "Prediction"}
    headings |= {"events": "Late events", "mae_s": "Mean error (s)", "max_s": "Worst (s)"}
    formats = dict.fromkeys(("mae_s", "max_s"), "{:,.2f}".format)
    caption = "Further days, scored apart. Each day with an incident has one, of 5 to 15 minutes."
    return table("Arrival delays and incidents", frame, headings, formats=formats, caption=caption)


def _costs(summary: dict[str, Any]) -> Panel:
    headings = {"engine": "Engine", "whole": "Set-up and first day", "day": "Each further day"}
    headings["speedup"] = "Speed-up"
    frame = pd.DataFrame(costs(summary), columns=list(headings))
    caption = "Setting up includes deriving the weights. The speed-up is that of a further day."
    return table("Processor time", frame, headings, caption=caption)


def _passengers(summary: dict[str, Any]) -> Panel:
    frame = pd.DataFrame([{"engine": LABELS[level], **summary[level]} for level in LEVELS])
    headings = {"engine": "Prediction", "mean_disutility_min": "Mean disutility (min)"}
    headings |= {"disutility_mae_min": "Its mean error (min)", "disutility_bias_min": "Bias (min)"}
    formats = dict.fromkeys(list(headings)[1:], "{:z,.3f}".format)
    headings |= {"load_mae": "Mean load error (people)", "load_max": "Worst (people)"}
    formats["load_max"] = "{:,.0f}".format
    simulated = summary["passengers"]
    caption = (
        f"The same {simulated['count']:,} passengers ride in every engine. Their simulated mean"
        f" disutility is {simulated['mean_disutility_min']:,.3f} min. Loads are compared at each"
        " departure with anybody aboard."
    )
    return table("Errors for passengers", frame, headings, formats=formats, caption=caption)


def _scatter(events: pd.DataFrame, level: str) -> Panel:
    traces, top, thinned = [], 0.0, False
    for engine, size in ((BASELINE, 3), (level, 5)):
        errors = errors_of(events, engine)
        if len(errors) > _MOST_POINTS:
            worst = errors["error_s"].abs().nlargest(_MOST_POINTS // 10).index
            errors = errors.loc[worst.union(errors.index[:: len(errors) // _MOST_POINTS + 1])]
            thinned = True
        x, y = ((errors[k] - errors["planned_s"]) / 60 for k in ("simulated_s", "predicted_s"))
        top = max([top, *x, *y])
        traces.append(
            {"x": x.round(3), "y": y.round(3), "mode": "markers", "name": LABELS[engine]}
            | {"marker": {"color": _COLOURS[engine], "size": size, "opacity": 0.55}}
            | {"text": errors["train"] + ", " + errors["event"] + " at " + errors["station"]}
            | {"hovertemplate": "%{text}<br>%{y:.2f} min for %{x:.2f} min<extra></extra>"}
        )
    exact = {"x": [0, top], "y": [0, top], "name": "Exact", "mode": "lines", "hoverinfo": "skip"}
    traces.append(exact | {"line": {"color": INK, "width": 1}})
    layout = {"xaxis": axis("Simulated delay (min)"), "yaxis": axis("Predicted delay (min)")}
    caption = "Predicted against simulated: a point for each late event."
    caption += " The worst and a sample are drawn." * thinned
    return figure(LABELS[level], traces, layout, caption=caption, height=440, half=True)


def _bars(scores: pd.DataFrame, key: str, order: list[str], engines: tuple[str, ...]) -> list[Json]:
    """Lying bars of mean error, at the places of `order`."""
    traces = []
    for engine in engines:
        own = scores[scores["engine"] == engine].set_index(key).reindex(order)
        traces.append(
            {"type": "bar", "orientation": "h", "x": own["mae_s"], "y": list(range(len(order)))}
            | {"name": LABELS[engine], "marker": {"color": _COLOURS[engine]}}
            | {"customdata": own["events"], "texttemplate": "%{x:.2f}", "textposition": "outside"}
            | {"cliponaxis": False}
            | {"hovertemplate": "%{x:.2f} s over %{customdata} events<extra></extra>"}
        )
    return traces


def _lying(title: str, traces: list[Json], labels: list[str], caption: str) -> Panel:
    rows = {"tickvals": range(len(labels)), "ticktext": labels, "showgrid": False}
    rows["range"] = [len(labels) - 0.5, -0.5]
    layout = {"xaxis": axis("Mean absolute error (s)"), "yaxis": rows, "showlegend": True}
    return figure(title, traces, layout, caption=caption, height=480, half=True)


def _by_delay(scores: pd.DataFrame) -> Panel:
    sizes = [size for size in SIZES if size in set(scores["delay"])]
    traces = _bars(scores, "delay", sizes, tuple(LABELS))
    return _lying("Error by size of delay", traces, sizes, "By the event's simulated delay.")


def _by_station(scores: pd.DataFrame, names: dict[str, str]) -> Panel:
    graphs = scores[scores["engine"] != BASELINE]
    worst = list(graphs.groupby("station")["mae_s"].max().nlargest(_MOST_STATIONS).index)
    caption = "The stations with the greatest errors. by_station.csv has all, and the baseline."
    traces = _bars(scores, "station", worst, LEVELS)
    return _lying("Error by station", traces, [names[station] for station in worst], caption)


def _case(result: Result, level: str, worst: dict[Any, Any], names: dict[str, str]) -> Panel:
    """The replication with the level's greatest error, opened where that falls."""
    visits = result[f"{level}_case"]
    # Passes with no planned time are not scored, so both lines are drawn straight through them.
    untimed = visits["planned_arrival_s"].isna() & visits["planned_departure_s"].isna()
    visits.loc[untimed, ["arrival_s", "departure_s"]] = float("nan")
    predicted = visits.assign(
        arrival_s=visits["predicted_arrival_s"], departure_s=visits["predicted_departure_s"]
    )
    ahead = (predicted["arrival_s"] - visits["arrival_s"]).groupby(visits["train"]).shift(-1)
    ahead = ahead.groupby(visits["train"]).bfill()
    error = pd.concat([ahead, predicted["departure_s"] - visits["departure_s"]], axis=1)
    visits["error_s"] = error.abs().max(axis=1)
    simulated = Result("run", {}, {"visits": visits, "stations": result["stations"]})
    panel = time_distance(
        simulated,
        title=f"Worst {level}-level case",
        label="Simulated",
        compare={"Predicted": Result("predict", {}, {"events": predicted})},
        colour_by=[Scale("error_s", "Error", "s", (2, 5, 15, 60))],
    )
    corridors = sorted(
        panel.data["corridors"],
        key=lambda corridor: all(place[1] != worst["station"] for place in corridor["places"]),
    )
    window = [worst["simulated_s"] // 60 * 60 + way * _AROUND_S for way in (-1, 1)]
    caption = (
        f"Replication {worst['replication']}: {worst['train']}'s {worst['event']} at"
        f" {names[worst['station']]}, {clock(worst['simulated_s'])}, is predicted"
        f" {abs(worst['error_s']):.1f} s too {'late' if worst['error_s'] > 0 else 'early'}."
    )
    data = panel.data | {"window": window, "corridors": corridors}
    return replace(panel, data=data, caption=f"{caption} {panel.caption}")


def _worst(worst: pd.DataFrame, names: dict[str, str]) -> Panel:
    frame = worst.assign(engine=worst["engine"].map(LABELS), station=worst["station"].map(names))
    times = {"planned_s": "Planned", "simulated_s": "Simulated", "predicted_s": "Predicted"}
    headings = {"engine": "Prediction", "replication": "Replication", "train": "Train"}
    headings |= {"event": "Event", "station": "Station", **times, "error_s": "Error (s)"}
    return table("Greatest errors", frame, headings, formats=dict.fromkeys(times, clock))
