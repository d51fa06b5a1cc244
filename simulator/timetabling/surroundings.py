"""What new trains must fit between, and the check that they did.

Trains that keep their times are *fixed*. The track is generated from what all the trains need, so
it is laid for the fixed trains together with a first draft of the new ones.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from infrastructure.base.errors import DeadlockError
from infrastructure.track.paths import Role
from scenarios.plan import Plan, make_plan
from scenarios.plan.disturbances import Disturbance
from scenarios.railway import Railway, build_railway, with_timetable
from scenarios.schema import Scenario
from scenarios.schema.operation import Call
from simulator.micro import free_run, simulate
from simulator.micro.operation import Hold
from simulator.timetabling.reservations import blocking
from simulator.timetabling.route import Extras, RunKey, platform_name, run_key
from simulator.timetabling.services import Placed
from simulator.timetabling.slots import Integers

NOTICEABLE_S = 1.0  # a shorter hold is no conflict
_NAMING_TRAINS = ("services", "connections", "orders", "signal_holds")
_LENGTHENINGS = 3
_MARGINS = (0, 4, 15, 45)  # seconds between trains, each tried if the one before leaves a conflict


@dataclass(frozen=True)
class Built:
    """A timetable, and the holds that it still has when it is simulated with no delay."""

    scenario: Scenario
    railway: Railway
    trains: list[Placed]
    conflicts: list[Hold]


def undisturbed(scenario: Scenario, calls: Sequence[Call]) -> Scenario:
    """With these trains, and nothing that holds one on purpose or for only part of the day."""
    for_ever = (r for r in scenario.speed_restrictions if r.start is None and r.end is None)
    changes: dict[str, object] = dict.fromkeys(_NAMING_TRAINS, ())
    changes |= {"timetable": tuple(calls), "speed_restrictions": tuple(for_ever)}
    names = {call.train for call in calls} | {None}
    changes["driving"] = tuple(rule for rule in scenario.driving if rule.train in names)
    return scenario.model_copy(update=changes)


def fixed_reservations(railway: Railway, calls: Sequence[Call]) -> Integers:
    """Rows of (section, taken, freed) for trains that keep their times.

    Each covers both the plan and any lateness that those trains cause one another.
    """
    rows = [np.empty((0, 3))]
    if calls:
        fixed = with_timetable(railway, calls, undisturbed(railway.plan.scenario, calls).driving)
        box = simulate(fixed, Disturbance()).drivers[0].box
        for movement, journey in free_run(fixed).items():
            taken, freed = blocking(movement, journey)
            parts, first = movement.blocks.path_sections, box.queues.first[movement.number]
            as_run = [box.times[box.release[first + n]] for n in range(len(parts))]
            freed = np.maximum(freed, as_run)
            for n, part in enumerate(parts):
                visit = movement.visits[part.station]
                if part.role is not Role.LINE:
                    start, end = {
                        Role.ARRIVAL: (visit.arrival, visit.arrival),
                        Role.PLATFORM: (visit.stay.start, visit.stay.end),
                    }.get(part.role, (visit.departure, visit.departure))
                    taken[n], freed[n] = min(taken[n], start), max(freed[n], end)
            numbers = [part.section.number for part in parts]
            rows.append(np.column_stack([numbers, np.floor(taken), np.ceil(freed)])[taken < inf])
    return np.concatenate(rows).astype(np.int64)


def with_platforms(plan: Plan) -> list[Call]:
    """The plan's calls, naming each platform that was chosen, so that new trains move none."""
    calls = list(plan.scenario.timetable)
    for visit in plan.visits:
        if visit.row is not None and len(visit.stay.reachable[-1]) > 1 and visit.platform.has_face:
            name = platform_name(plan.network, visit.platform)
            calls[visit.row] = calls[visit.row].model_copy(update={"platform": name})
    return calls


def calls_of(train: Placed, **shared: object) -> Iterator[Call]:
    """A row for every station on its way. Nobody uses a stop that it makes for another train."""
    route = train.path.route
    for (step, arrival, departure), usual in zip(train.path.calls(), route.steps, strict=True):
        served = usual.stop or not step.stop
        row = shared | step._asdict() | {"train": train.id, "boarding": served, "alighting": served}
        row["arrival"] = None if arrival is None else float(train.offset + arrival)
        row["departure"] = None if departure is None else float(train.offset + departure)
        row["next_train"] = train.next_train if departure is None else None
        yield Call.model_validate(row | {"rolling_stock": route.train.rolling_stock})


def holds_of(railway: Railway) -> list[Hold]:
    return [h for h in simulate(railway, Disturbance()).holds if h.seconds > NOTICEABLE_S]


def checked(
    scenario: Scenario,
    draft: Railway,
    fixed: Sequence[Call],
    attempt: Callable[[Railway, Extras, int], tuple[list[Placed], list[Call]]],
) -> Built:
    """Make an `attempt`, on a railway and with a margin, until it runs with no new hold.

    If none does, it is the one with the fewest. Holds that the fixed trains had before are not new.
    """
    old = _old_holds(scenario, fixed)
    margins, railway, best = list(_MARGINS), draft, None
    laid, extras, lengthened = {_track_of(draft)}, Extras(), 0
    while margins:
        trains, calls = attempt(railway, extras, margins[0])
        made = build_railway(make_plan(undisturbed(scenario, calls)))
        try:
            holds = holds_of(made)
        except DeadlockError:
            if len(margins) == 1 and not best:
                raise
        else:
            new = [h for h in holds if h.seconds > old.get(_key(h), 0.0) + NOTICEABLE_S]
            if not best or len(new) < len(best.conflicts):
                update = {"timetable": tuple(calls), "services": ()}
                best = Built(scenario.model_copy(update=update), made, trains, new)
            if not new:
                break
            if lengthened < _LENGTHENINGS and (more := _lengthened(extras, new)) != extras:
                extras, lengthened = more, lengthened + 1
                continue
        if _track_of(made) in laid:
            margins.pop(0)
        else:  # the trains came to need other points than the draft did
            laid.add(_track_of(railway := made))
    assert best
    return best


def _lengthened(extras: Extras, holds: Sequence[Hold]) -> Extras:
    """With the running time that trains lacked, as a unit may that starts where it stopped."""
    lacking: dict[RunKey, int] = {}
    for hold in holds:
        if hold.cause == "running time":
            key = run_key(hold.visit.before)
            lacking[key] = max(ceil(hold.seconds), lacking.get(key, 0))
    return frozenset((Counter(dict(extras)) + Counter(lacking)).items())


def _old_holds(scenario: Scenario, fixed: Sequence[Call]) -> dict[tuple[str, int], float]:
    found: dict[tuple[str, int], float] = {}
    for hold in holds_of(build_railway(make_plan(undisturbed(scenario, fixed)))) if fixed else ():
        found[_key(hold)] = max(hold.seconds, found.get(_key(hold), 0.0))
    return found


def _key(hold: Hold) -> tuple[str, int]:
    return hold.visit.train.id, hold.visit.sequence


def _track_of(railway: Railway) -> tuple[str, ...]:
    return tuple(section.name for section in railway.layout.sections)
