"""The report on an import: what was supplied, what was assumed, and what looks doubtful."""

from scenarios.convert.infrastructure import network_of
from scenarios.convert.track import graph_of
from scenarios.railway.schematic import DrawnSchematic
from scenarios.schema.assumptions import DOUBTFUL, doubts
from simulator.report.layout_map import layout_map, platform_list
from simulator.report.panels import Panel, Tile, note, table, tiles
from simulator.report.track_map import TRACKS, stretches, track_map
from simulator.report.track_plan import track_plan
from simulator.results import Result
from simulator.results.track_plan import shapes_table

TITLE = "Import"

_COUNTS = {"switches": "Sets of points", "signals": "Main signals", "routes": "Routes"}
_HEADINGS = {
    "line": "Line",
    "from": "From",
    "to": "To",
    "km": "Length (km)",
    "tracks": "Tracks",
    "limit_kmh": "Limit (km/h)",
    "block_m": "Block (m)",
}


def panels(result: Result) -> list[Panel]:
    figures = [Tile(key.capitalize(), result.summary[key]) for key in ("trains", "stations")]
    assumptions = result.summary["assumptions"]
    doubtful = doubts(assumptions)
    advice = "Check these against the real railway first." if doubtful else "Nothing was found."
    found = [
        note("What looks doubtful", advice, doubtful),
        note(
            "Assumptions",
            "They are listed in scenario.yaml, where you can put in what you know.",
            (each for each in assumptions if not each.startswith(DOUBTFUL)),
        ),
    ]
    if not (scenario := result.scenario):
        return [tiles(*figures), *found]
    if scenario.track:
        summary = result.summary
        figures.append(Tile("Track", summary["track_m"] / 1000, "km"))
        figures += [Tile(label, summary[key], "", "in the file") for key, label in _COUNTS.items()]
        plan = track_plan(shapes_table(DrawnSchematic(graph_of(scenario)).shapes))
        return [tiles(*figures), *layout_map(scenario), plan, *found, *platform_list(scenario)]
    network = network_of(scenario)
    supplied = stretches(network)
    for tracks, label in TRACKS.items():
        km = float(supplied.km[supplied.tracks == tracks].sum())
        figures.append(Tile(label, km, "km", f"{km / supplied.km.sum():.1%} of the lines"))
    lines = network.lines.values()
    loops = sum(p.loop for line in lines for station in line.stations for p in station.platforms)
    whole = dict.fromkeys(("limit_kmh", "block_m"), "{:,.0f}".format)
    return [
        tiles(*figures, Tile("Loops", loops)),
        track_map(scenario, network),
        *found,
        table("Stretches", supplied, _HEADINGS, formats=whole, rows=2000),
    ]
