"""Where a plan asks two trains to be in one place.

There are three kinds of conflict: one train overtakes another on a link, two trains meet head-on on
single track, or two need the same platform at once. They are found from the plan's times and orders
alone, with no physics, so trains that merely follow too closely are not reported.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from scenarios.clock import format_clock
from scenarios.plan import Plan
from scenarios.plan.trains import Stay, Visit


@dataclass(frozen=True)
class Conflict:
    """`first` and `second` are visits in the planned order: on a link, those that set out on it."""

    kind: Literal["overtake", "meet", "platform"]
    first: Visit
    second: Visit

    def __str__(self) -> str:
        one, other = self.first.train.label, self.second.train.label
        if self.kind == "platform":
            place = f"platform {self.first.platform.id} at {self.first.station_name}"
            return (
                f"{one} and {other} both need {place} at {format_clock(round(self.second.arrival))}"
            )
        assert self.first.leaving
        verb = "overtake" if self.kind == "overtake" else "meet"
        when = format_clock(round(self.second.departure))
        return f"{other} would {verb} {one} on {self.first.leaving.link} after {when}"


def conflicts(plan: Plan) -> list[Conflict]:
    found = []
    place = {visit: n for order in plan.links.values() for n, visit in enumerate(order)}
    for order in plan.links.values():
        last = order[0]  # of those so far, the one that leaves the link last
        for visit in order[1:]:
            if visit.leaving is not last.leaving:
                if visit.departure < last.after.arrival:
                    found.append(Conflict("meet", last, visit))
            elif visit.after.arrival < last.after.arrival:
                found.append(Conflict("overtake", last, visit))
            if visit.after.arrival >= last.after.arrival:
                last = visit
    for users in plan.platforms.values():
        found += (
            Conflict("platform", one.first, other.first)
            for one, other in pairwise(users)
            if one.end > other.start or _passes(one, other, place)
        )
    return sorted(found, key=lambda conflict: conflict.second.arrival)


def _passes(one: Stay, other: Stay, place: dict[Visit, int]) -> bool:
    """Whether two trains' order in a platform contradicts that on a link into or out of it."""
    a, b = one.first, other.first
    if a.arriving and a.arriving is b.arriving and place[a.before] > place[b.before]:
        return True
    a = one.last
    if a.leaving and b.arriving and a.leaving.link is b.arriving.link:
        return place[a] > place[b.before]
    b = other.last
    return bool(a.leaving and a.leaving is b.leaving and place[a] > place[b])
