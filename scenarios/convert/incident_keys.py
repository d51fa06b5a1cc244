"""What is wrong with an incident's keys, whether it comes from a scenario or from an edit."""

from collections.abc import Iterator

from scenarios.clock import format_clock
from scenarios.schema.incidents import KEYS, Incident

Fault = tuple[str, str]  # what is wrong, and its mend

_PLACES = ("from_m", "at_m", "from", "signal")  # each begins one way of giving a place
_PLACE_MENDS = {
    "blockage": "Give from_m and to_m, or at_m, or the stations from and to",
    "signal_failure": "Give signal, or at_m, or from_m and to_m, or the stations from and to",
    "breakdown": "Give the time as start, or the place as at_m or as the station from",
    "reduced_power": "Give train, or from_m and to_m, or the stations from and to",
}


def incident_faults(incident: Incident) -> Iterator[Fault]:
    kind, (needed, optional) = incident.kind, KEYS[incident.kind]
    given = incident.model_dump(by_alias=True, exclude_none=True, exclude={"kind"}).keys()
    for name in needed:
        if name not in given:
            yield f"{name} is missing", f"A {kind} needs it"
    if unused := [name for name in given if name not in (*needed, *optional)]:
        mend = f"Remove that. Its keys are {', '.join((*needed, *optional))}"
        yield f"a {kind} has no use for {' or '.join(unused)}", mend
        return
    yield from _place_faults(incident, set(given))
    yield from _time_faults(incident)


def _place_faults(incident: Incident, given: set[str]) -> Iterator[Fault]:
    kind, mend = incident.kind, _PLACE_MENDS[incident.kind]
    pairs = [("from_m", "to_m"), ("to_m", "from_m"), ("to", "from")]
    pairs += [("from", "to")] * (kind != "breakdown")
    if halves := [(one, other) for one, other in pairs if one in given and other not in given]:
        yield "it has {} but no {}".format(*halves[0]), mend
        return
    ways = [name for name in _PLACES if name in given]
    if "edge" in given and kind == "breakdown" and "at_m" not in given:
        yield "it has edge but no at_m", mend
        return
    ways += ["edge"] * ("edge" in given and not {"from_m", "at_m"} & given)
    ways += ["start"] * (kind == "breakdown" and "start" in given)
    if len(ways) > 1:
        yield f"it has both {ways[0]} and {ways[1]}", f"{mend}, but only one of those"
    elif not ways and not (kind == "reduced_power" and "train" in given):
        yield f"the {kind} does not say where it is", mend
    elif "from" in given and incident.from_station == incident.to_station:
        yield f"from and to are both {incident.from_station!r}", "Name two stations"
    elif (
        kind == "reduced_power" and {"from_m", "at_m"} & given and incident.from_m == incident.to_m
    ):
        yield "the reduced power covers no length of track", mend
    elif not {*ways} & {"from_m", "at_m", "from", "edge"} and (
        idle := sorted(given & {"line", "direction", "track"})
    ):
        yield f"it has {idle[0]} but no position or stations", f"Remove {idle[0]}"


def _time_faults(incident: Incident) -> Iterator[Fault]:
    start, end, seconds = incident.start, incident.end, incident.seconds
    at_a_place = incident.kind == "breakdown" and start is None
    if end is not None and seconds is not None:
        yield "it has both end and seconds", "Keep one of them"
    elif at_a_place and seconds is None:
        yield "the breakdown does not say how long the train stands", "Give seconds"
    elif end is None and seconds is None and incident.kind in ("blockage", "breakdown"):
        yield f"the {incident.kind} never ends", "Give its end, or how many seconds it lasts"
    elif seconds is not None and start is None and not at_a_place:
        yield "it has seconds but no start", "Give its start"
    elif seconds == 0:
        yield "it lasts 0 seconds", "Give it some length, or remove it"
    else:
        yield from span_faults(start, end)


def span_faults(start: float | None, end: float | None) -> Iterator[Fault]:
    if start is not None and end is not None and end <= start:
        what = f"end {format_clock(end)} is not after start {format_clock(start)}"
        yield what, "Correct it: 01:00 after midnight is 25:00"
