"""Advice: each edit with the sentence that a dispatcher would say."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from infrastructure.network.lines import Platform
from infrastructure.network.links import Network
from scenarios.clock import format_clock
from scenarios.plan.events import EVENT_NAMES
from scenarios.plan.trains import Stay, Visit
from scenarios.schema.edits import Edit


class Advice(NamedTuple):
    edit: Edit
    text: str
    time: float = 0.0  # when it is decided

    @property
    def trains(self) -> frozenset[str]:
        edit = self.edit
        names = edit.train, edit.behind, edit.next_train, edit.feeder, edit.connecting
        return frozenset(name for name in names if name)

    @property
    def is_timing(self) -> bool:
        """Whether it is there only so that other advice takes effect no sooner than it is given."""
        return self.edit.edit in ("hold", "take_back")

    @property
    def subject(self) -> object:
        """Advice with the same subject counts as one change, such as one train passing another."""
        return self.trains, self.edit.station if self.edit.edit == "platform" else None


def advise(text: str, kind: str, **keys: object) -> Advice:
    given = {key: value for key, value in keys.items() if value is not None}
    return Advice(Edit.model_validate({"edit": kind, **given}), text)


def count_changes(advice: Iterable[Advice]) -> int:
    return len({each.subject for each in advice if not each.is_timing})


def independent_parts(advice: Sequence[Advice]) -> list[list[Advice]]:
    """The advice in parts that have no train in common, each in the order given."""
    circles: list[frozenset[str]] = []
    for each in advice:
        met = [circle for circle in circles if circle & each.trains]
        first = circles.index(met[0]) if met else len(circles)
        circles = [circle for circle in circles if circle not in met]
        circles.insert(first, each.trains.union(*met))
    parts = ([each for each in advice if each.trains & circle] for circle in circles)
    return [part for part in parts if part] + [[each] for each in advice if not each.trains]


def at(visit: Visit) -> dict[str, object]:
    """The keys by which an edit names a visit. It counts the calls first, and then the passes."""
    same = [v for v in visit.train.visits[: visit.sequence + 1] if v.station == visit.station]
    number = len(same) if visit.row is None else sum(v.row is not None for v in same)
    keys = {"train": visit.train.id, "station": visit.station}
    return {**keys, "visit": number if number > 1 else None}


def change_platform(network: Network, stay: Stay, platform: Platform) -> Advice:
    visit = stay.first
    usual, name = stay.platform, platform.id
    text = f"Put {visit.train.label} in platform {name} at {visit.station_name}"
    if platform.line != usual.line:
        text += f", on the {platform.line} side"
    elif usual.has_face:
        text += f", not {usual.id}"
    # Where two lines at a junction have a platform of one id, the second goes by its full id.
    ways = network.platforms(visit.arriving, stay.last.leaving)
    if next((p for p in ways if p.id == name and p.has_face), platform) is not platform:
        name = platform.full_id
    return advise(f"{text}.", "platform", **at(visit), platform=name)


def behind_on_track(first: Visit, last: Visit, leader: Visit) -> Advice:
    """A train goes behind another from its visit `first` to `last`."""
    held, other, here, there = (
        first.train.label,
        leader.train.label,
        first.station_name,
        last.station_name,
    )
    assert leader.leaving
    if any(leader.leaving is visit.leaving for visit in first.train.visits[first.sequence :]):
        text = f"Hold {held} at {here}, and send {other} ahead of it as far as {there}."
    else:
        text = f"Hold {held} at {here} until {other} has come in from {there}."
    span = {"from": first.station, "to": last.station}
    return advise(text, "order", train=first.train.id, behind=leader.train.id, **span)


def behind_in_platform(visit: Visit, leader: Visit) -> Advice:
    text = (
        f"At {visit.station_name}, let {leader.train.label} have platform {visit.platform.id}"
        f" before {visit.train.label}."
    )
    return advise(text, "order", **at(visit), behind=leader.train.id)


def behind_over_points(visit: Visit, departs: int, leader: Visit, leader_departs: int) -> Advice:
    text = (
        f"At {visit.station_name}, let {leader.train.label} {('in', 'out')[leader_departs]} over"
        f" the points before {visit.train.label} {('comes in', 'leaves')[departs]}."
    )
    events = {"event": EVENT_NAMES[departs], "behind_event": EVENT_NAMES[leader_departs]}
    return advise(text, "order", **at(visit), behind=leader.train.id, **events)


def hold_signal(visit: Visit, departs: bool, time: float) -> Advice:
    text = (
        f"Clear the signal {'out of' if departs else 'into'} {visit.station_name} for"
        f" {visit.train.label} no sooner than {format_clock(time)}."
    )
    return advise(text, "hold", **at(visit), event=EVENT_NAMES[departs], time=time)


def take_back(visit: Visit, time: float) -> Advice:
    text = f"Take back the route that is set for {visit.train.label} out of {visit.station_name}."
    return advise(text, "take_back", **at(visit), time=time)


def follow_rule(order: str) -> Advice:
    texts = {
        "planned": "Keep trains in their planned order, but for the changes that follow.",
        "first-come": "Let whichever train comes first go first, for the whole day.",
        "dispatch": "Leave the order of trains to the automatic dispatcher.",
    }
    return advise(texts[order], "dispatcher", order=order)
