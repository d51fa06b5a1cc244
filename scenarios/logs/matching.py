"""A log in a scenario's terms: its stations' ids and its trains' services."""

from collections import Counter
from dataclasses import replace

from infrastructure.base.errors import InputError, Problem
from scenarios.convert.naming import station_naming
from scenarios.logs.log import Log
from scenarios.schema import Scenario

_NAMED = 5


def matched(log: Log, scenario: Scenario) -> Log:
    """The log, with an id for each station that it gives by name, and the timetable's services."""
    naming = station_naming(scenario)
    names = {id_: naming.names.get(id_, id_).casefold() for id_ in naming.ids}
    uses = Counter(names.values())
    ids = {name: id_ for id_, name in names.items() if uses[name] == 1}
    events = log.events
    logged = events["station"].unique().tolist()
    known = {s: s if s in names else ids.get(s.casefold(), s) for s in logged}
    unknown = [station for station in logged if known[station] not in names]
    listed = ", ".join(unknown[:_NAMED]) + (", …" if len(unknown) > _NAMED else "")
    if len(unknown) == len(logged):
        what = f"none of its stations ({listed}) is in the scenario"
        raise InputError(Problem(log.name, what, "Use the stations' ids or names in the log"))
    notes = [f"The scenario lacks {len(unknown):,} of the log's stations: {listed}."] * bool(
        unknown
    )
    services = {call.train: call.service for call in scenario.timetable if call.service}
    timetabled = events["train"].map(services)
    events = events.assign(
        station=events["station"].map(known),
        service=events["service"].mask(timetabled.notna(), timetabled).astype("str"),
    )
    return replace(log, events=events, assumptions=(*log.assumptions, *notes))
