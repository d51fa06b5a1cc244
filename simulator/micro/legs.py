"""How a movement is cut into legs, and which of its events a delay can strike on each."""

from collections.abc import Iterator

from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.trains import Visit
from scenarios.railway import Movement
from simulator.micro.runs import Leg
from simulator.micro.styles import Style


def legs_of(movement: Movement, style: Style, delays: Disturbance) -> Iterator[Leg]:
    """A leg ends at each stop, at each pass that has a time to keep or a delay, and at the end."""
    visits, start = movement.visits, 0
    times_passes, last = style.strategy.keeps_passing_times, len(visits) - 1
    ends: list[tuple[int, int]] = []  # since the last stop, each with its aim
    delayed: list[int] = []
    for n in range(1, len(visits)):
        visit = visits[n]
        if visit.stop and start == n - 1:
            yield Leg(start, n, n)
            start = n
            continue
        if visit.stop or n == last or (visit.timed and times_passes):
            ends += [(end, n) for end in (*delayed, n)]
            delayed = []
        elif is_delayed(visit, delays):
            delayed.append(n)
        if visit.stop or n == last:
            for end, aim in ends:
                yield Leg(start, end, n if visit.stop else n + 1, short_by=aim - end)
                start = end
            ends = []


def is_delayed(visit: Visit, delays: Disturbance) -> bool:
    """Whether a delay strikes a train as it reaches a station."""
    if not (delays.extra or delays.not_before):
        return False
    return any(event in delays.extra or event in delays.not_before for event in reaching(visit))


def reaching(visit: Visit) -> tuple[int, ...]:
    """The events that happen as a train reaches a station: at a pass, its departure too."""
    arrival = arrival_event(visit)
    return (arrival,) if visit.stop else (arrival, departure_event(visit))
