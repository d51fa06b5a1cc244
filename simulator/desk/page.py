"""The desk's page and its scripts. Only the files listed here are served, whatever is asked for."""

import json
from functools import cache
from pathlib import Path

import jinja2

from simulator.report import charts, diagram, track_plan
from simulator.report.document import ASSETS

_OWN = Path(__file__).parent / "assets"
_OWN_SCRIPTS = (
    *(
        "server",
        "forms",
        "day",
        "layers",
        "paint",
        "board",
        "mouse",
        "clock",
        "figures",
        "steps",
        "side",
    ),
    *("actions", "train", "track", "simulate", "suggest", "replay", "keys", "start"),
)
_SCRIPTS = (
    *(ASSETS / name for name in ("core.js", *diagram.SCRIPTS, *track_plan.SCRIPTS)),
    *(_OWN / f"{name}.js" for name in _OWN_SCRIPTS),
)
_STYLES = (ASSETS / "report.css", _OWN / "desk.css")


def page(name: str, token: str) -> str:
    template = jinja2.Template((_OWN / "desk.html").read_text("utf-8"), autoescape=True)
    return str(
        template.render(name=name, token=token, content=json.dumps({"colours": charts.COLOURS}))
    )


@cache
def assets() -> dict[str, tuple[bytes, str]]:
    """The content and the media type of each file that the page asks for."""
    return {
        "desk.js": (b"\n".join(file.read_bytes() for file in _SCRIPTS), "text/javascript"),
        "desk.css": (b"\n".join(file.read_bytes() for file in _STYLES), "text/css"),
    }
