"""How many trains a link between two stations can hold at once.

The station-level graph lets a train onto a full link only when the first train on it has arrived.
The count starts at one train for each signal, and is raised if a simulated day fitted more.
"""

from collections.abc import Iterator

from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.trains import Visit
from simulator.engines.derived_rules.estimates import given_on_leaving
from simulator.engines.derived_rules.running import FlatOut
from simulator.engines.derived_rules.spacings import Traffic
from simulator.engines.derived_rules.trials import Trial

Room = dict[tuple[str, str, bool], int]  # by from, to, and whether the train has stopped at from


def standing_room(runs: list[FlatOut]) -> Room:
    """Room for a train at each signal. With less, the graph could report a false deadlock."""
    found: Room = {}
    for run in dict.fromkeys(runs):
        movement, blocks = run.movement, run.movement.blocks
        for n, visit in enumerate(movement.visits[:-1]):
            room = blocks.block_at(blocks.stations[n + 1]) - given_on_leaving(movement, n)
            link = visit.station, visit.after.station, visit.stop
            found[link] = max(room, found.get(link, 1))
    return found


def widen(room: Room, traffic: Traffic, trial: Trial) -> bool:
    """Make room on each link for as many trains as a trial had on it. True if any lacked it."""
    times, before = trial.times.tolist(), dict(room)
    for order in traffic.on_links(trial.movements):
        for n, most in filled(order, room):
            visit = order[n]
            while (
                most <= n
                and times[arrival_event(order[n - most].after)] > times[departure_event(visit)]
            ):
                most += 1
            room[visit.station, visit.after.station, visit.stop] = most
    return room != before


def filled(order: list[Visit], room: Room) -> Iterator[tuple[int, int]]:
    """Yield (place in the link's order, the link's room) for each train that may find it full.

    Those are the trains that follow at least that many others in the same direction.
    """
    run = 0
    for n, visit in enumerate(order):
        run = run + 1 if n and order[n - 1].leaving is visit.leaving else 0
        if (most := room[visit.station, visit.after.station, visit.stop]) <= run:
            yield n, most
