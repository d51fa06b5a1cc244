"""How a movement is cut into legs, and which of its events a delay can strike on each."""

from collections.abc import Iterator

from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.trains import Visit
from scenarios.railway import Movement
from simulator.micro.runs import Leg
from simulator.micro.styles import Style


def legs_of(movement: Movement, style: Style, delays: Disturbance) -> Iterator[Leg]:
    """A leg ends at each stop, and at each pass that has a time to keep or a delay."""
    visits, start = movement.visits, 0
    times_passes = style.strategy.keeps_passing_times
    passes: list[int] = []
    for n in range(1, len(visits)):
        visit = visits[n]
        if visit.stop:
            for end in (*passes, n):
                yield Leg(start, end, n)
                start = end
            passes = []
        elif (visit.timed and times_passes) or any(
            event in delays.extra or event in delays.not_before for event in reaching(visit)
        ):
            passes.append(n)


def reaching(visit: Visit) -> tuple[int, ...]:
    """The events that happen as a train reaches a station: at a pass, its departure too."""
    arrival = arrival_event(visit)
    return (arrival,) if visit.stop else (arrival, departure_event(visit))
