"""The dispatcher's desk: a page in the browser on which to edit the plan and watch the forecast.

Abe and Araya meant the longest-path method for a dialogue, in which the dispatcher enters a delay,
sees the forecast, changes an order, and sees it again at once. The desk is that dialogue. A small
web server on this machine holds the predictor and the edits, and the page only shows them and asks
for changes. So a reload loses nothing, and every tab shows the same plan.

`plan` holds the steps taken and their `forecast`, and `saving` keeps them on disk. `views` makes
what the page draws, `choices` what its forms offer, and `explanations` its critical paths and
cycles. `simulating` and `suggesting` run as `jobs`, and `following` watches a log. `routes`
answers the page's `requests` behind the `guard`, and `server` listens for them.
"""

import re
import webbrowser
from contextlib import ExitStack
from pathlib import Path

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from scenarios.logs import LogSettings, LogSource
from scenarios.reading.edits import Edits, read_edits
from scenarios.reading.load import FILE_NAME
from scenarios.reading.source import Source
from simulator.desk.following import FollowedLog
from simulator.desk.plan import DeskPlan
from simulator.desk.routes import Routes
from simulator.desk.saving import SavedSteps
from simulator.desk.server import Desk, listening
from simulator.parallel.seeds import refuse_below
from simulator.timetabling import load_timetabled

__all__ = ["Desk", "open_desk"]


def open_desk(
    scenario: Source,
    *,
    out: str | Path | None = None,
    port: int = 0,
    browser: bool = True,
    edits: Edits | None = None,
    seed: int = 0,
    log: LogSource | None = None,
    now: float | str | None = None,
    day: str | None = None,
    settings: LogSettings = None,
) -> Desk:
    """Start the dispatcher's desk in the background, and open its `address` in the `browser`.

    The edits are kept in `out`/edits.yaml, and those already there are taken up again. If there are
    none, the desk begins with `edits`. A `port` of 0 is any free one. With a `log`, the desk
    forecasts that log's `day` from `now`, or else follows the log as it grows.
    """
    refuse_below(argument("seed"), seed, 0)
    for name, value in (("day", day), ("settings", settings)) if log is None else ():
        if value is not None:
            what, mend = "this is for a forecast from a log", f"Give {mention('log')} too"
            raise InputError(Problem(argument(name), what, mend))
    with ExitStack() as held:
        listener = held.enter_context(listening(port))
        loaded, given = load_timetabled(scenario), read_edits(edits)
        followed = None if log is None else FollowedLog(log, settings, day, loaded)
        folder = Path(out) if out else _own_folder(scenario, loaded.name, followed)
        saved = held.enter_context(SavedSteps(folder))
        routes = Routes(DeskPlan(loaded, saved, given, seed, followed, now))
        held.callback(routes.close)
        desk = Desk(routes.application(), listener, saved.edits_file, held.pop_all())
    if browser:
        webbrowser.open(desk.address)
    return desk


def _own_folder(source: Source, name: str, log: FollowedLog | None) -> Path:
    """Each scenario and day has its own, since the edits of one would not fit another."""
    if isinstance(source, str | Path):
        path = Path(source).absolute()
        name = path.parent.name if path.name == FILE_NAME else path.stem
    words = re.findall(r"\w+", f"desk {name[:60]} {log.day[:20] if log else ''}")
    return Path("results") / "-".join(words)
