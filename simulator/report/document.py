"""The page itself: a command's panels, with every script and style that they need inside it."""

import json
import math
from importlib import import_module, util
from keyword import iskeyword
from pathlib import Path
from types import ModuleType
from typing import Any

import jinja2

from scenarios.schema.assumptions import assumed_infrastructure
from simulator.report import charts
from simulator.report.panels import Panel, Tile, table, tiles
from simulator.results import Result, as_shown

ASSETS = Path(__file__).parent / "assets"


def render(result: Result) -> str:
    """The report on a result, as one HTML page that asks nothing of the network."""
    result, page = as_shown(result, drawn=True), page_of(result)
    caution = assumed_infrastructure(result.scenario.assumptions) if result.scenario else ""
    title, subject = heading(result)
    return document(title, page.panels(result) if page else _plain_panels(result), subject, caution)


def page_of(result: Result) -> ModuleType | None:
    """The module in `pages` for the result's command, if it has one."""
    name = f"{__package__}.pages.{result.command.split()[0].replace('-', '_')}"
    name += "_" * iskeyword(name.rpartition(".")[2])
    return import_module(name) if util.find_spec(name) else None


def heading(result: Result) -> tuple[str, str]:
    """The title of a result, and what it is about."""
    page, subject = page_of(result), result.scenario.name if result.scenario else ""
    if page is None:
        return result.command.capitalize(), subject
    return page.TITLE, page.subject(result) if hasattr(page, "subject") else subject


def document(title: str, panels: list[Panel], subject: str = "", caution: str = "") -> str:
    """A page of panels. `subject` is what it is about, such as the scenario's name.

    A `caution` stands under the heading, since it bears on every panel.
    """
    scripts = ["core.js", *dict.fromkeys(name for panel in panels for name in panel.scripts)]
    content = {
        "colours": charts.COLOURS,
        "panels": [panel.data if panel.scripts else None for panel in panels],
    }
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template("page.html").render(
        title=title,
        subject=subject,
        caution=caution,
        panels=panels,
        # With no "<" in it, nothing in the data can end its script element.
        content=json.dumps(json_ready(content), separators=(",", ":")).replace("<", "\\u003c"),
        style=(ASSETS / "report.css").read_text("utf-8"),
        scripts=[plotly_script(), *((ASSETS / name).read_text("utf-8") for name in scripts)],
    )


def _plain_panels(result: Result) -> list[Panel]:
    figures = [
        Tile(key.replace("_", " ").capitalize(), value)
        for key, value in result.summary.items()
        if isinstance(value, int | float | str)
    ]
    return [tiles(*figures), *(table(key.capitalize(), t) for key, t in result.tables.items())]


def json_ready(value: Any) -> Any:
    """A value fit for JSON: arrays as lists, and anything missing or infinite as None.

    Plotly draws None as a gap.
    """
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [json_ready(item) for item in value]
    if hasattr(value, "tolist"):
        return json_ready(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return None if charts.is_missing(value) else value


def plotly_script() -> str:
    """plotly.js, read from the Python package without the cost of importing that."""
    package = util.find_spec("plotly")
    assert package and package.origin
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")
