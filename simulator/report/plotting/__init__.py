"""The pictures of a report as Plotly figures, for `Result.plot`.

The page of a result chooses its panels as it does for the report, so the two show the same data.
Most pictures are Plotly's own JSON already, and `figures` only gives them the report's look. The
time-distance diagram and the chosen train are drawn by the browser as the reader moves about, so
`diagram` and `speeds` draw one view of each from the same panel's data.
"""

from collections import Counter
from collections.abc import Collection

from plotly.graph_objects import Figure

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from scenarios.clock import time_given
from scenarios.convert.naming import train_naming
from scenarios.spelling import suggest
from simulator.report.charts import Json
from simulator.report.document import page_of
from simulator.report.packing import unpack
from simulator.report.panels import Panel
from simulator.report.plotting.diagram import diagram_figure
from simulator.report.plotting.figures import figure_of
from simulator.report.plotting.speeds import speeds_figure
from simulator.report.plotting.track_plan import track_plan_figure
from simulator.report.sketch import sketches
from simulator.results import Result, as_shown
from simulator.studies.diff.journeys import has_events

__all__ = ["pictures", "plot"]


def pictures(result: Result) -> dict[str, Panel]:
    """The panels that are pictures, by title. A title that comes again is numbered."""
    page, found, seen = page_of(result), dict[str, Panel](), Counter[str]()
    day: Json = {}
    for panel in page.panels(as_shown(result, drawn=True)) if page else ():
        if panel.kind == "diagram":
            day = panel.data
        elif panel.kind == "train" and "trajectory" in day:  # it shows the diagram's trains
            panel = Panel(panel.kind, panel.title, day | panel.data)
        elif panel.kind not in ("figure", "replay"):
            continue
        seen[panel.title] += 1
        found[panel.title + f" ({seen[panel.title]})" * (seen[panel.title] > 1)] = panel
    if not day and result.command in ("run", "predict") and has_events(result):
        found = {
            panel.title: panel for panel in sketches(result["events"])
        } | found  # it was stored
    return found


def plot(
    result: Result,
    name: str | None,
    train: str | None,
    corridor: str | None,
    start: float | str | None,
    end: float | str | None,
) -> Figure:
    """`Result.plot` describes the arguments."""
    if not (panels := pictures(result)):
        mend = "Plot one of its tables" if result.scenario else "Run it again, or plot its tables"
        raise InputError(Problem("plot", f"this result of {result.command} has no picture", mend))
    title = next(iter(panels)) if name is None else _meant("name", "picture", name, panels)
    panel = panels[title]
    given = {"train": train, "corridor": corridor, "start": start, "end": end}
    usable = {"diagram": given, "train": {"train"}}.get(panel.kind, ())
    if idle := [key for key, value in given.items() if value is not None and key not in usable]:
        what = f"the picture {title!r} has no use for this"
        raise InputError(Problem(argument(key), what, "Leave it out") for key in idle)
    if panel.kind == "figure":
        return figure_of(title, panel.data["traces"], panel.data["layout"])
    data = unpack(panel.data)
    if panel.kind == "replay":
        return track_plan_figure(title, data)
    chosen = None if train is None else _place_of(str(train), result, list(data["trains"]))
    if panel.kind == "train":
        return speeds_figure(data, data["chosen"] if chosen is None else chosen)
    names = [each["name"] for each in data["corridors"]]
    place = names.index(_meant("corridor", "corridor", corridor, names)) if corridor else None
    since = None if start is None else time_given("start", start)
    until = None if end is None else time_given("end", end)
    if since is not None and until is not None and until <= since:
        raise InputError(Problem(argument("end"), "it is not after start", "Give a later time"))
    return diagram_figure(title, data, place, chosen, since, until)


def _meant(key: str, noun: str, text: str, choices: Collection[str]) -> str:
    """The choice that is the text, or else the one that has it, whatever the case and spacing."""

    def letters(words: str) -> str:
        return "".join(filter(str.isalnum, str(words).casefold()))

    found = [choice for choice in choices if choice == text]
    found = found or [choice for choice in choices if letters(choice) == letters(text)]
    found = found or [choice for choice in choices if letters(text) in letters(choice)]
    if len(found) == 1:
        return found[0]
    what = f"{text!r} fits several {noun}s" if found else f"there is no {noun} {text!r}"
    mend = f"Use one of: {', '.join(map(repr, found or choices))}"
    raise InputError(Problem(argument(key), what, mend))


def _place_of(train: str, result: Result, labels: list[str]) -> int:
    if train not in labels and result.scenario:
        naming = train_naming(result.scenario)
        if doubt := naming.ambiguity("train", train):
            raise InputError(Problem(argument("train"), *doubt))
        train = naming.labels.get(naming.id_of(train), train)
    if train not in labels:
        what, mend = f"there is no train {train!r}", suggest("train", train, labels)
        raise InputError(Problem(argument("train"), what, mend))
    return labels.index(train)
