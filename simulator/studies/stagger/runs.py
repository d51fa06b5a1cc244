"""How far the timetable lets each run between two timed stops move.

A run leaves `d` seconds later than planned and arrives `a` seconds later. Either may be negative.
It is never lengthened, so a ≤ d. It is shortened only if its driver keeps time, and then by at most
half its allowance, which leaves the other half for recovering from delays. That costs energy.

A dwell may shrink to its minimum. A train reaches its last station no later than planned, and does
not leave its first earlier if its unit comes from another working.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import floor, inf

from scenarios.plan import Plan
from scenarios.plan.trains import Train, Visit
from scenarios.railway.supply import Supply, supply_of
from simulator.micro.operation import Operation
from simulator.micro.runs import Leg

Shifts = dict[Visit, tuple[int, int]]
"""The seconds by which a call's arrival and departure move."""


@dataclass(frozen=True, eq=False)
class Run:
    visits: list[Visit]
    earliest: float  # the least shift of its departure
    dwell_slack: float  # the seconds by which the dwell before it may shrink
    spare: int  # the seconds by which it may be shortened
    price: float  # the energy that each of them costs, in J


def runs_of(plan: Plan, operation: Operation, most: int) -> dict[Train, list[Run]]:
    """`most` is the greatest shift."""
    supply, coupled = supply_of(plan.scenario), coupled_trains(plan)
    places = {
        visit: (driver.movement.number, n)
        for driver in operation.drivers
        for n, visit in enumerate(driver.movement.visits[:-1])
    }
    found: dict[Train, list[Run]] = {}
    for train in plan.trains:
        both = (
            v for v in train.visits[1:-1] if None not in (v.planned_arrival, v.planned_departure)
        )
        ends = [0, *(visit.sequence for visit in both if visit.stop), len(train.visits) - 1]
        for start, end in pairwise(ends):
            visits = train.visits[start : end + 1]
            here, earliest, slack = visits[0], -visits[0].arrival, inf
            if start:  # with no minimum given, the planned dwell is taken to be needed
                dwell = here.departure - here.arrival
                slack = max(dwell - (plan.least.dwell(here) or dwell), 0.0)
            elif train.previous:
                earliest = 0.0
            spare, price = 0, 0.0
            if train.id not in coupled:
                spare, price = _allowance(operation, supply, visits, places[here], most)
            found.setdefault(train, []).append(Run(visits, earliest, slack, spare, price))
    return found


def coupled_trains(plan: Plan) -> set[str]:
    """Trains that join or part share their times, so they are left as they are."""
    calls = (call for call in plan.scenario.timetable if call.coupled_to)
    named = {name for call in calls for name in (call.train, call.coupled_to or "")}
    return named | {visit.train.id for visit in plan.visits if visit.stay.moves}


def _allowance(
    operation: Operation, supply: Supply, visits: list[Visit], place: tuple[int, int], most: int
) -> tuple[int, float]:
    """The seconds that a run can spare, and their mean price. A timed pass leaves it none."""
    driver, style, start = operation.drivers[place[0]], operation.styles[place[0]], place[1]
    here, there = visits[0], visits[-1]
    plain = here.stop and there.stop and not any(v.stop or v.timed for v in visits[1:-1])
    if not (plain and style.keeps_time):
        return 0, 0.0
    end, itinerary = start + len(visits) - 1, driver.itinerary
    leg, time = Leg(start, end, end), there.arrival - here.departure
    spare = min(floor((time - itinerary.styled(leg, 0.0, -inf, style).duration) / 2), most)
    if spare < 1:
        return 0, 0.0
    usual, hurried = (itinerary.styled(leg, 0.0, time - s, style).curve for s in (0, spare))
    efficiency = supply.electrics_of(driver.movement).traction_efficiency
    return spare, max(float(hurried.traction[-1] - usual.traction[-1]), 0.0) / efficiency / spare


def shifts_of(runs: list[Run], moves: list[tuple[int, int]]) -> Shifts:
    """One train's calls that move, from each run's shifts of departure and arrival."""
    shifts: Shifts = {}
    before = moves[0][0]
    for run, (departure, arrival) in zip(runs, moves, strict=True):
        shifts[run.visits[0]] = before, departure
        shifts |= dict.fromkeys(run.visits[1:], (arrival, arrival))
        before = arrival
    return {visit: own for visit, own in shifts.items() if visit.timed and any(own)}
