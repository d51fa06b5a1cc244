"""The two kinds of assumption that reports know by their opening words.

A scenario's `assumptions` are free text. An import marks its scenario with `ASSUMED`, and every
report on it then says so, until the user deletes that line. One that opens with `DOUBTFUL` names
something that looks wrong, and is listed apart from the others.
"""

from collections.abc import Sequence

_INFRASTRUCTURE = "The infrastructure is assumed"
ASSUMED = (
    f"{_INFRASTRUCTURE}: tracks, platforms, signals and speed limits were supplied to fit the"
    " timetable, and are not the railway's own."
)
DOUBTFUL = "Doubtful: "


def assumed_infrastructure(assumptions: Sequence[str]) -> str:
    """The assumption that says so, or "" if there is none."""
    return next((each for each in assumptions if each.startswith(_INFRASTRUCTURE)), "")


def doubts(assumptions: Sequence[str]) -> list[str]:
    return [each.removeprefix(DOUBTFUL) for each in assumptions if each.startswith(DOUBTFUL)]
