"""The report on stopping patterns: the ranking, the stops, the loads and the winner's run."""

import pandas as pd

from simulator.report.charts import BLUE, GREY, INK, PALETTE, Json, axis
from simulator.report.conventions import service_colours
from simulator.report.diagram import Scale, chosen_train, time_distance
from simulator.report.panels import Panel, Tile, figure, note, share, table, tiles
from simulator.report.patterns import ranked, setting, verdicts
from simulator.results import Result

TITLE = "Stopping patterns"

_PARTS = {"ride": "Riding", "crowding": "Crowding", "wait": "Waiting", "transfer": "Transfers"}
_SHARES = {
    "max_load_factor": "Fullest train",
    "in_train_of_total": "In-train of total",
    "crowding_of_in_train": "Crowding of in-train",
    "transfer_of_in_station": "Transfer of in-station",
}
_RANKING = {
    "name": "Pattern",
    "mean_disutility_min": "Mean disutility (min)",
    "train_km": "Train-km",
    **_SHARES,
    "relative_gap": "Relative gap",
}


def panels(result: Result) -> list[Panel]:
    summary = result.summary
    points = [*verdicts(summary), *summary["warnings"]]
    found = [_summary(result), note("Findings", setting(summary), points)]
    if summary["best"]:
        formats = dict.fromkeys(_SHARES, "{:.0%}".format) | {"relative_gap": share}
        formats |= {"mean_disutility_min": "{:.2f}".format, "train_km": "{:,.0f}".format}
        rows = result["patterns"].query("feasible")
        found += [_parts(rows), table("Ranking", rows, _RANKING, formats=formats)]
    if refused := [f"{p['name']}: {p['reason']}" for p in summary["patterns"] if p["reason"]]:
        found.append(note("Not feasible", points=refused))
    found += [_stops(result), _demand(result), *([_loads(result)] if summary["best"] else [])]
    found.append(note("Design rules", points=summary["advice"]))
    if summary["improved"]:
        steps = {"evaluation": "Design", "change": "Change", "mean_disutility_min": "Mean (min)"}
        formats = {"mean_disutility_min": "{:.3f}".format}
        found.append(table("Steps of the search", result["search"], steps, formats=formats))
    if "visits" in result:
        load = Scale("load_factor", "Load factor", "× capacity")
        scales = [load] if result["events"]["load_factor"].notna().any() else []
        found += [time_distance(result, title="The winner's run", colour_by=scales)]
        found += [chosen_train(result)]
    return found


def _summary(result: Result) -> Panel:
    summary = result.summary
    figures = [Tile("Busiest section", round(summary["peak_flow"]), "an hour")]
    if summary["best"]:
        best, run = summary["patterns"][0], summary["run"]
        figures.append(
            Tile("Best pattern", f"{best['mean_disutility_min']:.2f}", "min", best["name"])
        )
        if summary["improved"]:
            mean, rate = (
                ranked(summary)[0]["mean_disutility_min"],
                summary["search"]["improvement_rate"],
            )
            figures.append(Tile("After the search", f"{mean:.2f}", "min", f"{rate:.1%} less"))
        worst = run.get("max_arrival_delay_s")
        figures.append(Tile("Winner's worst delay", worst, "s", "in the microsimulation"))
    return tiles(*figures)


def _parts(rows: pd.DataFrame) -> Panel:
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": rows["name"],
            "x": rows[f"{part}_min"],
            "marker": {"color": colour},
            "hovertemplate": "%{x:.2f} min<extra>%{fullData.name}</extra>",
        }
        for (part, name), colour in zip(_PARTS.items(), PALETTE, strict=False)
    ]
    layout = {
        "barmode": "stack",
        "legend": {"traceorder": "normal"},
        "xaxis": axis("Disutility a passenger (min)"),
        "yaxis": axis("", autorange="reversed", automargin=True),
    }
    return figure("Disutility in its parts", traces, layout)


def _stations(result: Result) -> tuple[dict[str, int], Json]:
    """Each station's place along the axis, and the axis.

    Stations are plotted by index, since plotly would read a name such as "20" as a number.
    """
    flows = result["flows"]
    names = [*flows["from"], flows["to"].iloc[-1]]
    ticks = {"tickvals": range(len(names)), "ticktext": names, "automargin": True}
    places = {name: n for n, name in enumerate(names)}
    return places, axis("Station", range=[-0.5, len(names) - 0.5], zeroline=False, **ticks)


def _stops(result: Result) -> Panel:
    stops, (places, along) = result["stops"], _stations(result)
    traces: list[Json] = []
    labels: dict[float, str] = {}
    shade, row = service_colours(result.scenario, stops["service"]), 0.0
    for pattern, services in stops.groupby("pattern", sort=False):
        for service, calls in services.groupby("service", sort=False):
            often = calls["trains_per_hour"].iloc[0]
            labels[row] = f"{pattern}: {service}" + (f", {often:.1f} an hour" if often > 0 else "")
            traces.append(
                {
                    "name": labels[row],
                    "x": calls["station"].map(places),
                    "y": [row] * len(calls),
                    "text": calls["station"],
                    "mode": "lines+markers",
                    "line": {"color": shade[str(service)], "width": 3},
                    "marker": {"size": 9, "color": "white", "line": {"color": INK, "width": 1.5}},
                    "hovertemplate": "%{text}<extra>%{fullData.name}</extra>",
                }
            )
            row += 1
        row += 0.7
    ticks = {"tickvals": [*labels], "ticktext": [*labels.values()], "automargin": True}
    down = axis("", range=[row - 1, -1], showgrid=False, zeroline=False, **ticks)
    layout = {"xaxis": along, "yaxis": down, "showlegend": False, "hovermode": "closest"}
    caption = "Trains run from left to right, and stop at the circles."
    return figure(
        "Stopping diagrams", traces, layout, caption=caption, height=120 + round(22 * row)
    )


def _demand(result: Result) -> Panel:
    flows, (places, along) = result["flows"], _stations(result)
    feeder, middles = result.summary["feeder_section"], flows["from"].map(places) + 0.5
    inside = middles.between(places[feeder["from"]], places[feeder["to"]])
    bars = {
        "type": "bar",
        "x": middles,
        "y": flows["passengers"],
        "marker": {"color": [BLUE if each else GREY for each in inside]},
        "hovertemplate": "%{y:,.0f}<extra></extra>",
    }
    layout = {"xaxis": along, "yaxis": axis("Passengers an hour"), "showlegend": False}
    caption = (
        f"In blue, the feeder section from {feeder['from']} to {feeder['to']}. Its distance"
        f" parameter is {feeder['distance_parameter']:.2f}."
    )
    return figure("Demand", [bars], layout, caption=caption, half=True)


def _loads(result: Result) -> Panel:
    name, (places, along) = ranked(result.summary)[0]["name"], _stations(result)
    loads = result["loads"][result["loads"]["pattern"] == name]
    shade = service_colours(result.scenario, loads["service"])
    traces = [
        {
            "name": service,
            "line": {"color": shade[str(service)]},
            "x": [
                places[end] for ends in zip(rows["from"], rows["to"], strict=True) for end in ends
            ],
            "y": 100 * rows["load_factor"].repeat(2),
            "mode": "lines",
            "hovertemplate": "%{y:.0f}%<extra>%{fullData.name}</extra>",
        }
        for service, rows in loads.groupby("service", sort=False)
    ]
    layout = {"xaxis": along, "yaxis": axis("Load (% of capacity)", rangemode="tozero")}
    caption = "The mean over each service's trains, in equilibrium."
    return figure("The winner's loads", traces, layout, caption=caption, half=True)
