"""Connections: a train stands until its feeder has arrived and the passengers have changed.

One with a limit is kept only if it delays the train by less than that (`keeps_connection`). The
waiting has a form of its own here, because the feeder's arrival may not be known when the train is
ready. So the train decides on a forecast, and leaves at the limit if that proves too hopeful.
"""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, field
from math import inf, isnan

import simpy

from scenarios.plan.connections import HoldingRule, Wait
from scenarios.plan.departure import keeps_connection
from scenarios.plan.events import arrival_event
from scenarios.plan.trains import Visit
from scenarios.railway import Movement
from simulator.micro.driver import Driver
from simulator.micro.forecast import forecast_arrival
from simulator.micro.gates import Gate
from simulator.micro.operation import Operation
from simulator.passengers.situation import situation

Holding = Generator[simpy.Event, None, Wait | None]
"""Moves a driver's clock on to when it may leave, and gives the connection that held it longest."""


@dataclass
class Connections:
    waits: dict[Visit, list[Wait]] = field(default_factory=dict)  # by the connecting train's visit
    arriving: dict[Visit, Movement] = field(default_factory=dict)  # what brings each feeder in
    rule: HoldingRule | None = None  # may let a train go that its limit would hold
    awaited: dict[Driver, Wait] = field(default_factory=dict)
    _arrivals: dict[Visit, simpy.Event] = field(default_factory=dict)

    @staticmethod
    def of(waits: Iterable[Wait], movements: Iterable[Movement]) -> "Connections":
        found = Connections()
        for wait in waits:
            if wait.limit > 0:
                found.waits.setdefault(wait.connecting, []).append(wait)
        if feeders := {wait.feeder for own in found.waits.values() for wait in own}:
            found.arriving = {v: m for m in movements for v in m.visits[1:] if v in feeders}
        return found

    def announce(self, visit: Visit) -> None:
        """A train has published its arrival: wake those who wait for it."""
        if arrival := self._arrivals.pop(visit, None):
            arrival.succeed()

    def keep_firm(self, operation: Operation, driver: Driver, visit: Visit) -> Holding:
        """Wait for the feeders that are waited for however late they are."""
        firm = [wait for wait in self.waits[visit] if wait.limit == inf]
        return (yield from self._keep(operation, driver, firm))

    def keep_limited(self, operation: Operation, driver: Driver, visit: Visit) -> Holding:
        """Once nothing else holds the train, wait for feeders expected within their limits."""
        limited = [wait for wait in self.waits[visit] if wait.limit < inf]
        if not limited:
            return None
        yield from driver.wait_until(driver.clock)
        ready = driver.clock
        kept = [
            w for w in limited if keeps_connection(self._expected(operation, w), ready, w.limit)
        ]
        return (yield from self._keep(operation, driver, kept))

    def gates(self, movements: Iterable[Movement]) -> Iterator[Gate]:
        """The firm connections in terms of blocks, for foreseeing deadlock."""
        for movement in movements if self.waits else ():
            for n, visit in enumerate(movement.visits[:-1]):
                for wait in self.waits.get(visit, ()):
                    if wait.limit == inf:
                        feeder, own = self.arriving[wait.feeder], movement.blocks
                        stop = feeder.blocks.stations[feeder.visits.index(wait.feeder, 1)]
                        block = own.starters[n] or own.block_at(own.stations[n])
                        yield Gate(movement, block, feeder, feeder.blocks.block_at(stop))

    def _expected(self, operation: Operation, wait: Wait) -> float:
        return forecast_arrival(operation, self.arriving[wait.feeder], wait.feeder) + wait.transfer

    def _ruled(self, operation: Operation, wait: Wait, ready: float) -> bool:
        assert self.rule
        delay = self._expected(operation, wait) - ready
        asked = situation(operation.crowd, wait.feeder, wait.connecting, ready, delay)
        return delay <= 0 or bool(self.rule(asked))

    def _keep(self, operation: Operation, driver: Driver, waits: list[Wait]) -> Holding:
        env, ready, longest = driver.env, driver.clock, None
        if self.rule and waits:
            yield from driver.wait_until(ready)
            waits = [wait for wait in waits if self._ruled(operation, wait, ready)]
        for wait in waits:
            event, leave = arrival_event(wait.feeder), ready + wait.limit
            if isnan(operation.times[event]) and leave > env.now:
                self.awaited[driver] = wait
                arrival = self._arrivals.setdefault(wait.feeder, env.event())
                yield arrival if leave == inf else arrival | env.timeout(leave - env.now)
                del self.awaited[driver]
            if not isnan(operation.times[event]):
                leave = min(leave, operation.times[event] + wait.transfer)
            if leave > driver.clock:
                driver.clock, longest = leave, wait
        return longest
