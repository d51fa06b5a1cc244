"""Letting a train go ahead of its turn, safely.

When a train asks for a route, its rivals are the trains that are before it in the queues of the
route's sections but have not yet asked for them. A subclass says which of those it may pass. It
then stays ahead of them for as long as they share the track. The change is undone if it would end
in deadlock, so a plan that can be worked always finishes. Trains that join or part in a platform
keep their turns there, and nothing comes between them.
"""

from abc import ABC, abstractmethod
from math import inf
from typing import ClassVar

from scenarios.railway import Movement
from scenarios.railway.queues import Queues, shared_platforms
from simulator.dispatching.dispatcher import Dispatcher

Moved = tuple[int, int, int]  # a reservation, and those that were before and after it


class Reordering(Dispatcher, ABC):
    reorders = True
    patience: ClassVar[float] = inf
    """The seconds after which a train that may not go first asks again. If that is finite,
    `goes_first` must let it in the end, or a deadlock would never be found."""

    def __init__(self, queues: Queues) -> None:
        super().__init__(queues)
        # How many of its blocks each movement has asked for, and how many it has been given.
        self.asked = [0] * len(queues.railway.movements)
        self.given = list(self.asked)
        self._shared = shared_platforms(queues)

    @abstractmethod
    def goes_first(self, movement: Movement, rival: Movement, time: float) -> bool:
        """Whether a train that asks for a route at `time` may pass one that has not asked yet.

        It keeps its turn unless it may pass all its rivals.
        """

    def ask(self, movement: Movement, block: int, time: float) -> float | None:
        queues, movements = self.queues, self.queues.railway.movements
        self.asked[movement.number] = max(self.asked[movement.number], block + 1)
        reservations = queues.of_block(movement, block)
        rivals = {queues.owner[other] for own in reservations for other in self._passable(own)}
        if not all(self.goes_first(movement, movements[n], time) for n in sorted(rivals)):
            return time + self.patience
        if rivals:
            self._move_up(movement, block, rivals)
        return None

    def contested(self, movement: Movement, rival: Movement) -> tuple[int, int]:
        """Each train's first reservation of the track that both want, in the route asked for."""
        pairs = [
            (own, other)
            for own in self.queues.of_block(movement, self.asked[movement.number] - 1)
            for other in self._passable(own)
            if self.queues.owner[other] == rival.number
        ]
        return pairs[0][0], min(other for _, other in pairs)

    def give(self, movement: Movement, block: int) -> None:
        self.given[movement.number] = block + 1
        self.asked[movement.number] = max(self.asked[movement.number], block + 1)

    def _taken_over(self, reservation: int) -> Movement | None:
        """The unit's previous movement, if that leaves it standing in the section."""
        movement, n = self.queues.locate(reservation)
        return (
            movement.previous
            if movement.takes_over and n < movement.blocks.first_path_section[1]
            else None
        )

    def _is_later_portion(self, reservation: int) -> bool:
        return reservation in self._shared and self._shared[reservation][0] != reservation

    def _claimed(self, reservation: int) -> bool:
        reservation = self._shared.get(reservation, (reservation,))[0]
        movement, n = self.queues.locate(reservation)
        if previous := self._taken_over(reservation):
            return self.asked[previous.number] == len(previous.blocks)
        return n < movement.blocks.first_path_section[self.asked[movement.number]]

    def _passable(self, reservation: int) -> list[int]:
        """The reservations before one in its queue that it might go ahead of, the nearest first."""
        owner, before = self.queues.owner, self.queues.before
        found, other = [], -1 if self._is_later_portion(reservation) else before[reservation]
        while other >= 0 and owner[other] != owner[reservation] and not self._claimed(other):
            found.append(other)
            other = before[other]
        return found

    def _move_up(self, movement: Movement, block: int, rivals: set[int]) -> None:
        queues, moved = self.queues, list[Moved]()
        own_block = queues.of_block(movement, block)
        ways, lasts = [(movement, own_block.start, rivals)], set()
        while ways:
            movement, start, rivals = ways.pop(0)  # portions in the order in which they leave
            rivals = self._pass(
                range(start, queues.first[movement.number + 1]), own_block, rivals, moved
            )
            if movement.visits[-1].stay.moves or not rivals or not self._onwards(movement):
                lasts.add(moved[-1][0])
            if rivals:
                ways += [(m, queues.first[m.number], rivals) for m in self._onwards(movement)]
        lasts.update(own for own, _, _ in moved if own in self._shared)
        if any(queues.cycle(*queues.freed_by(own), list(self.given)) for own in lasts):
            for undone in reversed(moved):
                queues.place(*undone)

    def _onwards(self, movement: Movement) -> list[Movement]:
        """The movements that take over its units in its last platform."""
        if group := self._shared.get(self.queues.first[movement.number + 1] - 1):
            sharing = (self.queues.locate(own)[0] for own in group)
            return [m for m in sharing if m.visits[0].stay is movement.visits[-1].stay]
        return [movement.next] if movement.next and movement.next.takes_over else []

    def _pass(self, way: range, asked: range, rivals: set[int], moved: list[Moved]) -> set[int]:
        """Go ahead of the rivals along a way. Gives those that still share the track at its end."""
        queues = self.queues
        for reservation in way:
            if not rivals:
                break
            if self._is_later_portion(reservation):  # it has moved up with the first
                continue
            passed = self._passable(reservation)
            while passed and queues.owner[passed[-1]] not in rivals:
                passed.pop()
            # Never part a unit from itself, nor one portion from the next.
            while passed and (self._taken_over(passed[-1]) or self._is_later_portion(passed[-1])):
                longer = self._passable(reservation)[: len(passed) + 1]
                if longer == passed:
                    break
                passed = longer
            for own in self._shared.get(reservation, (reservation,)) if passed else ():
                moved.append((own, queues.before[own], queues.after[own]))
                queues.place(own, queues.before[passed[-1]], passed[-1])
            here = {queues.owner[other] for other in passed}
            switch = queues.path_section(reservation).section.switch
            rivals = rivals | here if switch or reservation in asked else here
        return rivals
