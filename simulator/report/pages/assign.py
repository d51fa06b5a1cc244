"""The report on passengers in user equilibrium."""

from simulator.report.charts import Json, axis
from simulator.report.conventions import service_colours
from simulator.report.corridors import station_names
from simulator.report.diagram import stations_of, time_distance
from simulator.report.panels import Panel, Tile, figure, note, share, table, tiles
from simulator.report.passengers import disutility_panel, load_scales
from simulator.results import Result

TITLE = "Passenger assignment"

_MOST_SECTIONS = 60
_SHARES = {
    "in_train_of_total": "Riding and crowding, of all disutility",
    "crowding_of_in_train": "Crowding, of that in the train",
    "transfer_of_in_station": "Transfers, of that in the station",
}


def panels(result: Result) -> list[Panel]:
    summary = result.summary
    found = [_headline(summary)]
    if summary["warnings"]:
        found.append(note("Warnings", "These bear on the figures.", summary["warnings"]))
    if "visits" not in result or not summary["passengers"]:
        return found
    names = station_names(stations_of(result))
    sections = result["sections"].replace({"from": names, "to": names})
    shares = [f"{label}: {summary['shares'][key]:.1%}" for key, label in _SHARES.items()]
    headings = {"from": "From", "to": "To", "service": "Service", "trains": "Trains"}
    factors = {"mean_load_factor": "Mean load factor", "max_load_factor": "Greatest load factor"}
    return [
        *found,
        time_distance(result, label="Assigned", colour_by=load_scales(result)),
        disutility_panel(summary["disutility_parts_min"], summary["passengers"]),
        note("Shares", "In the station, people wait and change trains.", shares, half=True),
        _flows(result, names),
        table(
            "Loads by section and service",
            sections,
            headings | {"passengers": "Passengers"} | factors,
            formats={"passengers": "{:,.0f}".format} | dict.fromkeys(factors, "{:.2f}".format),
        ),
    ]


def _headline(summary: Json) -> Panel:
    figures = [
        Tile(
            "Passengers", round(summary["passengers"]), "", f"{summary['stranded']:,.0f} stranded"
        ),
        Tile("Mean disutility", summary["mean_disutility_min"], "min"),
        Tile("Relative gap", share(summary["relative_gap"]), "", "0 is an exact equilibrium"),
    ]
    if fullest := summary["max_load_factor"]:
        figures.append(Tile("Fullest train", f"{100 * fullest:.0f}", "%", "of its capacity"))
    return tiles(*figures)


def _flows(result: Result, names: dict[str, str]) -> Panel:
    sections = result["sections"]
    totals = sections.groupby(["from", "to"], sort=False)["passengers"].sum()
    shown = totals.index[totals.rank(ascending=False, method="first") <= _MOST_SECTIONS]
    rows, bars = list(range(len(shown))), []
    labels = [f"{names.get(a, a)} → {names.get(b, b)}" for a, b in shown]
    colours = service_colours(result.scenario, sections["service"].fillna(""))
    for service, own in sections.groupby(sections["service"].fillna(""), sort=False):
        people = own.set_index(["from", "to"])["passengers"].reindex(shown, fill_value=0)
        bar: Json = {"type": "bar", "orientation": "h", "name": service or "Trains"}
        bar["marker"] = {"color": colours[str(service)]}
        bars.append(bar | {"x": people.round(), "y": rows, "hovertemplate": "%{x:,} passengers"})
    upright: Json = {"tickvals": rows, "ticktext": labels, "showgrid": False}
    layout: Json = {"barmode": "stack", "showlegend": True, "xaxis": axis("Passengers")}
    layout["yaxis"] = upright | {"range": [len(rows) - 0.5, -0.5], "zeroline": False}
    caption = "Everybody carried between two neighbouring stations, by service."
    if len(totals) > len(shown):
        caption += f" The {len(shown)} busiest sections of {len(totals):,}."
    height = max(240, 130 + 18 * len(rows))
    return figure("Passengers by section", bars, layout, caption=caption, height=height)
