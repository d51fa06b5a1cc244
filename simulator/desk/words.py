"""A step's edits in a dispatcher's words, with the names that he knows trains and stations by."""

from collections.abc import Sequence

from scenarios.schema.edits import Edit
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.report.panels import clock, duration


def step_in_words(edits: Sequence[Edit], edited: EditedPlan) -> list[str]:
    """A sentence for each edit. Ask before the step is taken, while its trains still run."""
    lines = edited.network.lines.values()
    stations = {station.id: station.name for line in lines for station in line.stations}
    named = []
    for edit in edits:
        names: dict[str, str] = {}
        for key in ("train", "behind", "next_train", "like", "feeder", "connecting"):
            if train := edited.trains.get(getattr(edit, key) or ""):
                names[key] = train.label
        for key in ("station", "from_station", "to_station"):
            if name := stations.get(getattr(edit, key) or ""):
                names[key] = name
        named.append(edit.model_copy(update=names))
    if _is_short_turn(named):
        ends, forms = named[0], named[-1].next_train
        return [f"{ends.train} turns short at {ends.from_station}, and goes back as {forms}"]
    if len(edges := [edit.edge for edit in named if edit.edge]) == len(named) > 1:
        blank = dict.fromkeys(("from_m", "to_m", "direction")) | {"edge": ", ".join(edges)}
        if len(same := {_sentence(edit.model_copy(update=blank), False) for edit in named}) == 1:
            return list(same)
    return [_sentence(edit, len(lines) > 1) for edit in named]


def _is_short_turn(edits: Sequence[Edit]) -> bool:
    if [edit.edit for edit in edits] != ["cancel", "cancel", "working"]:
        return False
    ends, starts, working = edits
    meet = ends.from_station is not None and ends.from_station == starts.to_station
    return meet and (working.train, working.next_train) == (ends.train, starts.train)


def _sentence(edit: Edit, several_lines: bool) -> str:
    train, at = edit.train, f" at {edit.station}" if edit.station else ""
    moves = "leaves" if edit.event == "departure" else "reaches"
    way = _phrases(("from", edit.from_station), ("to", edit.to_station))
    match edit.edit:
        case "delay":
            late = "late" if edit.mode == "late" else "later"
            return f"{train} {moves} {edit.station} {_length(edit.seconds or 0)} {late}"
        case "observed":
            return f"{train} {moves} {edit.station} at {_time(edit.time)}, as observed"
        case "order" if edit.station:
            theirs = "left" if edit.behind_event == "departure" else "arrived"
            return f"{train} {moves} {edit.station} after {edit.behind} has {theirs}"
        case "hold":
            signal = "in" if edit.event == "departure" else "outside"
            return f"{train} is held {signal} {edit.station} until {_time(edit.time)}"
        case "take_back":
            return f"The route of {train} from {edit.station} is taken back at {_time(edit.time)}"
        case "dispatcher":
            return f"The signal box works by the rule {edit.order}"
        case "order":
            return f"{train} goes after {edit.behind}{way}"
        case "platform":
            return f"{train} uses platform {edit.platform}{at}"
        case "working" if edit.next_train:
            return f"The unit of {train} forms {edit.next_train}"
        case "working":
            return f"The unit of {train} forms no more trains"
        case "cancel":
            part = _phrases(("from", edit.from_station), ("as far as", edit.to_station))
            return f"{train} is cancelled{part}"
        case "extra_train":
            return f"Extra train {train}{_phrases(('like', edit.like))}"
        case "connect":
            most = "" if edit.max_wait_s is None else f", up to {_length(edit.max_wait_s)}"
            return f"{edit.connecting} waits for {edit.feeder}{at}{most}"
        case "disconnect":
            return f"{edit.connecting} does not wait for {edit.feeder}{at}"
    kind = edit.edit.replace("_", " ").capitalize()
    subject = f"{edit.speed_kmh:g} km/h" if edit.edit == "speed_limit" else kind
    positions = (edit.from_m, edit.to_m, edit.at_m)
    km = " to ".join(f"{round(metres) / 1000:g}" for metres in positions if metres is not None)
    place = _phrases(("of", train), ("of signal", edit.signal), ("at km", km)) + at + way
    place += _phrases(("on", edit.edge or (edit.line if several_lines else None)))
    length = None if edit.seconds is None else _length(edit.seconds)
    when = _phrases(("from", _time(edit.start)), ("until", _time(edit.end or edit.time)))
    when += _phrases(("for", length))
    return ", ".join(filter(None, (subject + place, edit.direction, when.strip())))


def _phrases(*pairs: tuple[str, str | None]) -> str:
    return "".join(f" {word} {value}" for word, value in pairs if value)


def _length(seconds: float) -> str:
    return duration(seconds).removesuffix(" 00 s")


def _time(seconds: float | None) -> str | None:
    return None if seconds is None else clock(seconds).removesuffix(":00")
