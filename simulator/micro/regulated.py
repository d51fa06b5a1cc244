"""The driver of a train whose signals a dispatcher may hold at stop, or put back to stop.

A train that nears a stop is shown the route beyond it if that is free, so that it need not crawl
into the platform. It does not need that route until it leaves, so a dispatcher may yet give it to
another train. Only the other blocks are *firm*. When the train is ready to leave, its driver looks
again at those that were not, and waits for any that has gone.

A scenario's `signal_holds` let a change of order take effect at a time. Until then, the train that
is put ahead is kept at stop, and the one that is put behind is shown the route that it had. So a
day with the change runs as one without it, up to the moment when it is made.
"""

from math import inf

import simpy

from infrastructure.track.blocks import EPSILON_M
from infrastructure.track.paths import Role
from scenarios.plan.trains import nth_call
from scenarios.railway import Movement
from simulator.micro.driver import Driver, Waiting
from simulator.micro.signalbox import SignalBox


class RegulatedDriver(Driver):
    def __init__(
        self, env: simpy.Environment, box: SignalBox, movement: Movement, firm: list[int]
    ) -> None:
        """`firm` is how many firm blocks each movement has, which all the drivers keep up."""
        super().__init__(env, box, movement)
        self.firm = firm
        self.refused = -1  # the last block that he looked at and could not take at once
        self.held: dict[int, float] = {}  # blocks that stay at stop, each until a time
        self.shown: dict[int, float] = {}  # the first of those that stay clear, until a time
        self._beyond_stop = False

    def await_starter(self, station: int) -> Waiting:
        yield from self.wait_until(self.clock)
        self.shown = {b: t for b, t in self.shown.items() if b > self.firm[self.movement.number]}
        for block in range(self.firm[self.movement.number], min(self.danger, self.blocks)):
            if self.box.freed(self.movement, block)[0] + self._lags[block] > self.clock + 1e-6:
                self.danger = block
                del self.needed[block:]
                break
        self.firm[self.movement.number] = min(self.danger, self.blocks)
        yield from super().await_starter(station)

    def look_again(self) -> None:
        """The queues have changed, so the train that he waits for may be another."""
        asleep = self.awaited >= 0 and self._process is not self.env.active_process
        if asleep and self.box.unwatch(self.awaited, self._wake):
            self._wake()

    def _clear_at(self, *, may_pass: bool) -> tuple[float, int]:
        self._beyond_stop = not may_pass
        clear, holder = super()._clear_at(may_pass=may_pass)
        block, now = self.danger, self.env.now
        if not may_pass and any(block >= first and now <= t for first, t in self.shown.items()):
            clear = self._freed_by_those_given(block) + self._lags[block]
        if (until := self.held.get(block, -inf)) > max(clear, now):
            # A loss needs a train to be put down to, and with no other it is the train's own.
            clear, holder = until, holder if holder >= 0 else self._first_reservation()
        if clear > now:
            self.refused = block
        return clear, holder

    def _first_reservation(self) -> int:
        return self.box.queues.of_block(self.movement, self.danger).start

    def _freed_by_those_given(self, block: int) -> float:
        """As `freed`, but passing over the trains that have yet to be given the section."""
        box, queues, latest = self.box, self.box.queues, -inf
        for reservation in queues.of_block(self.movement, block):
            while (reservation := queues.before[reservation]) >= 0:
                other, n = queues.locate(reservation)
                if n < other.blocks.first_path_section[self.firm[other.number]]:
                    break
            latest = max(latest, box.times[box.release[reservation]])
        return latest

    def _take_block(self, needed: float) -> None:
        super()._take_block(needed)
        if not self._beyond_stop:
            self.firm[self.movement.number] = min(self.danger, self.blocks)


def regulated_drivers(env: simpy.Environment, box: SignalBox) -> list[RegulatedDriver]:
    """One for each movement, with the scenario's `signal_holds`. No train can then run ahead."""
    box.runs_ahead = False
    plan, movements = box.railway.plan, box.railway.movements
    firm = [0] * len(movements)
    drivers = [RegulatedDriver(env, box, movement, firm) for movement in movements]
    trains = {train.id: train for train in plan.trains}
    for row, hold in enumerate(plan.scenario.signal_holds):
        if hold.train not in trains:  # a study's trial may have only some of the trains
            continue
        where = plan.scenario.where("signal_holds", row)
        visit = nth_call(trains[hold.train], hold.station, hold.visit, where)
        departs = hold.take_back or (hold.event == "departure" and visit.leaving is not None)
        visit = visit.leaves_with if departs else visit.arrives_with
        own = [d for d in drivers if d.movement.train is visit.train and visit in d.movement.visits]
        driver = own[-1 if departs else 0]
        station = driver.movement.visits.index(visit)
        if hold.take_back:
            stands_in = driver.movement.blocks.block_at(driver.movement.blocks.stations[station])
            driver.shown[stands_in + 1] = hold.until
        else:
            driver.held[block_of(driver.movement, station, departs)] = hold.until
    return drivers


def block_of(movement: Movement, station: int, departs: bool) -> int:
    """The block that takes a movement into one of its stations, or out of it."""
    blocks = movement.blocks
    here = blocks.block_at(blocks.stations[station])
    if departs:
        return blocks.starters[station] or min(here + 1, len(blocks) - 1)
    inside = (
        part.start
        for part in blocks.path_sections
        if part.station == station and part.role in (Role.ARRIVAL, Role.PLATFORM)
    )
    start = next(inside, None)
    return here if start is None or not station else blocks.block_at(start + 10 * EPSILON_M)
