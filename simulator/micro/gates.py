"""Firm connections as waits between blocks, so that no change of order makes one impossible."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from scenarios.railway import Movement
from scenarios.railway.queues import Queues


class Gate(NamedTuple):
    """`movement` cannot use `block` until `feeder` has been given `needed`."""

    movement: Movement
    block: int
    feeder: Movement
    needed: int


class GatedQueues(Queues):
    """The same queues, whose search for a cycle also follows the waits for feeders."""

    def __init__(self, queues: Queues, gates: Iterable[Gate]) -> None:
        super().__init__(queues.railway, queues.first, queues.owner, queues.section, queues.before)
        self._gates: dict[Movement, list[Gate]] = {}
        for gate in gates:
            self._gates.setdefault(gate.movement, []).append(gate)

    def cycle(self, movement: Movement, block: int, reach: list[int]) -> list[int]:
        # A train may have been given the route out of a station in which it has yet to wait.
        for gates in self._gates.values():
            for gate in gates:
                if reach[gate.feeder.number] <= gate.needed:
                    reach[gate.movement.number] = min(reach[gate.movement.number], gate.block)
        return super().cycle(movement, block, reach)

    def _unmet(self, movement: Movement, reach: list[int]) -> Iterator[tuple[Movement, int, int]]:
        for gate in self._gates.get(movement, ()):
            if gate.block == reach[movement.number] and reach[gate.feeder.number] <= gate.needed:
                yield gate.feeder, gate.needed, -1
        yield from super()._unmet(movement, reach)
