"""The report on a run of a timetable."""

from simulator.report.delays import delay_panels
from simulator.report.diagram import chosen_train, time_distance
from simulator.report.incidents import incident_panels
from simulator.report.network_map import network_map
from simulator.report.panels import Panel, Tile, duration, note, tiles
from simulator.report.passengers import load_scales, passenger_panels
from simulator.report.platforms import platform_chart
from simulator.report.track_plan import replay
from simulator.results import Result

TITLE = "Timetable run"


def panels(result: Result) -> list[Panel]:
    found = [_summary(result)]
    if warnings := result.summary.get("warnings"):
        found.append(note("Warnings", "These bear on the figures.", warnings))
    if "visits" in result and len(result["visits"]):
        found += [time_distance(result, colour_by=load_scales(result)), chosen_train(result)]
        found += [*replay(result), *platform_chart(result)]
        found += [*incident_panels(result), *delay_panels(result), *passenger_panels(result)]
    if scenario := result.scenario:
        events = result["events"]
        delay = (events["arrival_s"] - events["planned_arrival_s"]).clip(lower=0).dropna()
        means = {str(k): v for k, v in delay.groupby(events["station"]).mean().items()}
        found += network_map(scenario, means, "Mean arrival delay (s)")
        if scenario.assumptions:
            text = "The scenario takes these for granted. Check them before relying on the figures."
            found.append(note("Assumptions", text, scenario.assumptions))
    return found


def _summary(result: Result) -> Panel:
    summary = result.summary
    figures = [Tile("Trains", summary["trains"], "", f"{summary['trains_completed']:,} completed")]
    if summary.get("punctuality") is not None:
        share = f"{summary['punctuality'] * 100:.1f}"
        figures.append(Tile("Punctuality", share, "%", "of arrivals within 3 min"))
    figures += [
        Tile("Mean arrival delay", summary["mean_arrival_delay_s"], "s"),
        Tile("Worst arrival delay", duration(summary["max_arrival_delay_s"])),
    ]
    if "traction_energy_kwh" in summary:
        figures.append(Tile("Traction energy", summary["traction_energy_kwh"], "kWh"))
    if "strategy" in summary:
        settings = [
            f"{key} {summary[key]}" for key in ("order", "seed") if summary.get(key) is not None
        ]
        figures.append(Tile("Driving strategy", summary["strategy"], "", ", ".join(settings)))
    return tiles(*figures)
