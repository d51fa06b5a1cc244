"""First come, first served: a train that asks for a route goes before those that have not asked.

The queues start in the planned order. A train that moves up stays ahead for as long as it shares
the track with those it passed. The change is undone if it would end in deadlock, so a plan that
can be worked always finishes.
"""

from scenarios.railway import Movement
from scenarios.railway.queues import Queues


class FirstCome:
    def __init__(self, queues: Queues) -> None:
        self.queues = queues
        self.asked = [0] * len(
            queues.railway.movements
        )  # how many of its blocks each has asked for
        self.given = list(self.asked)

    def ask(self, movement: Movement, block: int) -> None:
        queues = self.queues
        self.asked[movement.number] = max(self.asked[movement.number], block + 1)
        reservations = queues.of_block(movement, block)
        if rivals := {
            queues.owner[other]
            for reservation in reservations
            for other in self._passable(reservation)
        }:
            self._move_up(movement, block, rivals)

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

    def _claimed(self, reservation: int) -> bool:
        movement, n = self.queues.locate(reservation)
        if previous := self._taken_over(reservation):
            return self.asked[previous.number] == len(previous.blocks)
        return n < movement.blocks.first_path_section[self.asked[movement.number]]

    def _passable(self, reservation: int) -> list[int]:
        """The uses before one in its queue that it might go ahead of, the nearest first."""
        owner, before = self.queues.owner, self.queues.before
        found, other = [], before[reservation]
        while other >= 0 and owner[other] != owner[reservation] and not self._claimed(other):
            found.append(other)
            other = before[other]
        return found

    def _move_up(self, movement: Movement, block: int, rivals: set[int]) -> None:
        queues, moved = self.queues, []
        own_block = queues.of_block(movement, block)
        reservation = own_block.start
        while rivals:
            if reservation == queues.first[movement.number + 1]:
                if not (movement.next and movement.next.takes_over):
                    break
                movement = movement.next
                reservation = queues.first[movement.number]
            passed = self._passable(reservation)
            while passed and queues.owner[passed[-1]] not in rivals:
                passed.pop()
            while passed and self._taken_over(passed[-1]):  # never part a unit from itself
                longer = self._passable(reservation)[: len(passed) + 1]
                if longer == passed:
                    break
                passed = longer
            if passed:
                moved.append((reservation, queues.before[reservation], queues.after[reservation]))
                queues.place(reservation, queues.before[passed[-1]], passed[-1])
            here = {queues.owner[other] for other in passed}
            parted = (
                reservation not in own_block and not queues.path_section(reservation).section.switch
            )
            rivals = here if parted else rivals | here
            reservation += 1
        if queues.cycle(*queues.freed_by(moved[-1][0]), list(self.given)):
            for undone in reversed(moved):
                queues.place(*undone)
