"""Checks on trains that run coupled: a portion must agree with the train that carries it."""

from scenarios.checks.findings import Findings
from scenarios.checks.names import Names
from scenarios.clock import format_clock
from scenarios.convert.carriers import apart, shared_calls
from scenarios.schema import Scenario
from scenarios.schema.operation import Call


def check_portions(scenario: Scenario, names: Names, found: Findings) -> None:
    timetable = scenario.timetable
    for train in dict.fromkeys(call.train for call in timetable if call.coupled_to):
        rows = names.trains[train]
        calls = [timetable[row] for row in rows]
        for n, (row, call) in enumerate(zip(rows, calls, strict=True)):
            key, name = ("timetable", row, "coupled_to"), call.coupled_to
            if not name or not names.refer(key, "train", name):
                continue
            if name == train:
                found.add(key, f"train {train!r} is coupled to itself", "Name the other train")
            elif not (found.lost(train, Call) or found.lost(name, Call)):
                carrier = [timetable[other] for other in names.trains[name]]
                if fault := _fault(calls, n, carrier):
                    found.add(key, *fault)


def _fault(calls: list[Call], n: int, carrier: list[Call]) -> tuple[str, str] | None:
    """What is wrong with the run from call `n` to the next, and its mend."""
    call, name = calls[n], carrier[0].train
    if n + 1 == len(calls):
        return None  # it goes no further, so the cell says nothing
    following = calls[n + 1]
    subject = f"train {call.train!r} is coupled to {name!r}"
    shared = shared_calls(call, following, carrier)
    if shared is None:
        what = f"{subject}, which does not call at {call.station!r} and then {following.station!r}"
        return what, "Fill in coupled_to only on the calls that the two leave together"
    ours, theirs = call.departure, carrier[shared[0]].departure
    if ours is not None and theirs is not None and apart(ours, theirs) > 1e-3:
        times = f"at {format_clock(ours)} and not {format_clock(theirs)}"
        return f"{subject}, but leaves {call.station!r} {times}", "Give both the same departure"
    for own, other in zip((n, n + 1), shared, strict=True):
        if calls[own].stop and not carrier[other].stop:
            what = f"{subject}, but stops at {calls[own].station!r}, which {name!r} passes"
            return what, "Let both stop there, or both pass"
    return None
