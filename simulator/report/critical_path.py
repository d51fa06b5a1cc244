"""A critical path as a table and a figure.

The critical path is the chain of events by which a delay reached a late train, each waiting for the
one before. `simulator.graph.stations.causes` finds it, and this module puts it into words.
"""

import pandas as pd

from simulator.report.charts import GREY, axis, clock_axis, colours
from simulator.report.panels import Panel, clock, duration, figure, note, table
from simulator.results.critical_path import NOTICEABLE_S, reasons


def in_words(path: pd.DataFrame) -> pd.DataFrame:
    """Add a column `because`: each step's rule, the train waited for, and any delay of its own."""
    return path.assign(because=reasons(path.to_dict("records"), duration))


def path_panels(path: pd.DataFrame, names: dict[str, str]) -> list[Panel]:
    steps = in_words(path).assign(station=path["station"].map(names))
    end = steps.iloc[-1]
    subject = f"{end['train']}'s {end['event']} at {end['station']}"
    if end["delay_s"] < NOTICEABLE_S:
        return [note("Critical path", f"{subject} is on time.")]
    headings = {"time_s": "Time", "train": "Train", "event": "Event", "station": "Station"}
    headings |= {"delay_s": "Late by", "because": "Because of", "seconds": "Least gap (s)"}
    listed = table(
        "Critical path",
        steps.assign(seconds=steps["seconds"].iloc[1:]),
        headings,
        formats={"time_s": clock, "delay_s": duration},
        trains=("train",),
        caption=f"Why {subject} is {duration(end['delay_s'])} late."
        " Each event waits for the one above it.",
    )
    return [_along(steps), listed] if len(steps) > 1 else [listed]


def _along(steps: pd.DataFrame) -> Panel:
    steps = steps.assign(minutes=steps["delay_s"] / 60)
    link = {"color": GREY, "width": 1, "dash": "dot"}
    traces = [
        {"x": steps["time_s"], "y": steps["minutes"], "mode": "lines", "line": link}
        | {"showlegend": False, "hoverinfo": "skip"}
    ]
    for train, colour in colours(steps["train"]).items():
        own = steps[steps["train"] == train]
        traces.append(
            {"x": own["time_s"], "y": own["minutes"], "name": train, "mode": "markers"}
            | {"marker": {"color": colour, "size": 9}}
            | {"text": own["event"] + " at " + own["station"] + ": " + own["because"]}
            | {"hovertemplate": "%{x}, %{y:.1f} min late<br>%{text}<extra>%{fullData.name}</extra>"}
        )
    layout = {"xaxis": clock_axis(), "yaxis": axis("Delay (min)", rangemode="tozero")}
    caption = "How the delay is passed from train to train, and made up, on the way to that event."
    layout["legend"] = {"title": {"text": "Train: "}}
    return figure("Delay along the critical path", traces, layout, caption=caption, height=320)
