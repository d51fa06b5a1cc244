"""The report on a prediction."""

import pandas as pd

from simulator.report.corridors import station_names
from simulator.report.critical_path import path_panels
from simulator.report.delays import delay_panels
from simulator.report.diagram import chosen_train, stations_of, time_distance
from simulator.report.incidents import incident_panels
from simulator.report.panels import Panel, Tile, clock, duration, note, table, tiles
from simulator.report.passengers import load_scales, passenger_panels
from simulator.results import Result

TITLE = "Prediction"


def panels(result: Result) -> list[Panel]:
    found = [_summary(result)]
    if warnings := result.summary["warnings"]:
        found.append(note("Warnings", points=warnings))
    if "visits" not in result:
        return found
    names = station_names(stations_of(result))
    found.append(time_distance(result, label="Predicted", colour_by=load_scales(result)))
    if "now_s" in result.summary:
        found.append(_to_come(result, names))
    found += [*incident_panels(result), *delay_panels(result)]
    if "critical_path" in result:
        found += [*_origins(result, names), *path_panels(result["critical_path"], names)]
    return [*found, chosen_train(result), *passenger_panels(result)]


def _summary(result: Result) -> Panel:
    summary, now = result.summary, result.summary.get("now_s")
    size = f"{summary['nodes']:,} nodes, {summary['arcs']:,} arcs"
    return tiles(
        *([Tile("Forecast from", clock(now), "", summary["day"])] if now is not None else []),
        Tile("Trains", summary["trains"]),
        Tile("Punctuality", f"{summary['punctuality'] * 100:.1f}", "%", "of arrivals within 3 min"),
        Tile("Mean arrival delay", summary["mean_arrival_delay_s"], "s"),
        Tile("Worst arrival delay", duration(summary["max_arrival_delay_s"])),
        Tile("Level", summary["level"], "", size),
        *([Tile("Edits", summary["edits"])] if summary.get("edits") else []),
    )


def _to_come(result: Result, names: dict[str, str]) -> Panel:
    """A forecast's timetabled events, soonest first."""
    calls, kinds = result["events"], []
    for event in ("arrival", "departure"):
        keys = {f"planned_{event}_s": "planned", f"{event}_s": "time"}
        keys |= {f"{event}_low_s": "low", f"{event}_high_s": "high"}
        open_ = calls[~calls[f"{event}_past"] & calls[f"planned_{event}_s"].notna()]
        kinds.append(open_.rename(columns=keys).assign(event=event))
    rows = pd.concat(kinds).sort_values("time", kind="stable")
    times = {"planned": "Planned", "time": "Forecast", "low": "From", "high": "To"}
    return table(
        "Still to come",
        rows.assign(station=rows["station"].map(names)),
        {"train": "Train", "station": "Station", "event": "Event", **times},
        formats=dict.fromkeys(times, clock),
        trains=("train",),
        caption="Four times in five should fall between From and To.",
        rows=100,
    )


def _origins(result: Result, names: dict[str, str]) -> list[Panel]:
    """The delays at the roots, by how much lateness is traced back to each."""
    causes = result["causes"]
    if causes.empty:
        return []
    roots = causes.groupby(["origin_train", "origin_event", "origin_station"], as_index=False).agg(
        trains=("train", "nunique"),
        events=("train", "size"),
        worst=("delay_s", "max"),
        total=("delay_s", "sum"),
    )
    roots["origin_station"] = roots["origin_station"].map(names)
    headings = {"origin_train": "Train", "origin_event": "Event", "origin_station": "Station"}
    headings |= {"trains": "Trains made late", "events": "Late events", "worst": "Worst delay"}
    return [
        table(
            "Where delay starts",
            roots.sort_values("total", ascending=False, kind="stable"),
            headings,
            formats={"worst": duration},
            trains=("origin_train",),
            caption="Each late event is put down to the greatest delay on its critical path.",
            rows=20,
        )
    ]
