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
        uses = queues.of_block(movement, block)
        if rivals := {queues.owner[other] for use in uses for other in self._passable(use)}:
            self._move_up(movement, block, rivals)

    def give(self, movement: Movement, block: int) -> None:
        self.given[movement.number] = block + 1
        self.asked[movement.number] = max(self.asked[movement.number], block + 1)

    def _taken_over(self, use: int) -> Movement | None:
        """The unit's previous movement, if that leaves it standing in the section."""
        movement, n = self.queues.locate(use)
        return (
            movement.previous
            if movement.takes_over and n < movement.blocks.first_piece[1]
            else None
        )

    def _claimed(self, use: int) -> bool:
        movement, n = self.queues.locate(use)
        if previous := self._taken_over(use):
            return self.asked[previous.number] == len(previous.blocks)
        return n < movement.blocks.first_piece[self.asked[movement.number]]

    def _passable(self, use: int) -> list[int]:
        """The uses before one in its queue that it might go ahead of, the nearest first."""
        owner, before = self.queues.owner, self.queues.before
        found, other = [], before[use]
        while other >= 0 and owner[other] != owner[use] and not self._claimed(other):
            found.append(other)
            other = before[other]
        return found

    def _move_up(self, movement: Movement, block: int, rivals: set[int]) -> None:
        queues, moved = self.queues, []
        own_block = queues.of_block(movement, block)
        use = own_block.start
        while rivals:
            if use == queues.first[movement.number + 1]:
                if not (movement.next and movement.next.takes_over):
                    break
                movement = movement.next
                use = queues.first[movement.number]
            passed = self._passable(use)
            while passed and queues.owner[passed[-1]] not in rivals:
                passed.pop()
            while passed and self._taken_over(passed[-1]):  # never part a unit from itself
                longer = self._passable(use)[: len(passed) + 1]
                if longer == passed:
                    break
                passed = longer
            if passed:
                moved.append((use, queues.before[use], queues.after[use]))
                queues.place(use, queues.before[passed[-1]], passed[-1])
            here = {queues.owner[other] for other in passed}
            parted = use not in own_block and not queues.piece(use).section.switch
            rivals = here if parted else rivals | here
            use += 1
        if queues.cycle(*queues.freed_by(moved[-1][0]), list(self.given)):
            for undone in reversed(moved):
                queues.place(*undone)
