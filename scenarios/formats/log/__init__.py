"""A scenario from a log alone.

A log has no map, but the order of each train's calls shows the lines, as it does in a GTFS feed.
The times between them suggest the distances (`distances`). One typical day gives the timetable
(`draft`). The rest is supplied as for any imported timetable.
"""

from scenarios.formats.completion import complete
from scenarios.formats.log.draft import draft_of
from scenarios.logs import Log
from scenarios.schema import Scenario

__all__ = ["scenario_of"]


def scenario_of(log: Log, day: str | None = None) -> Scenario:
    """A scenario that runs the timetable of `day`, by default the log's most typical."""
    return complete(*draft_of(log, day))
