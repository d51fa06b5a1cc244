"""First come, first served: a train that asks for a route goes before those that have not asked.

The queues start in the planned order. A train that moves up stays ahead for as long as it shares
the track with those it passed. The change is undone if it would end in deadlock, so a plan that
can be worked always finishes.
"""

from scenarios.railway import Movement
from simulator.micro.signalbox import SignalBox


class FirstCome:
    def __init__(self, box: SignalBox) -> None:
        self.box = box
        self.movements = box.railway.movements
        self.asked = [0] * len(self.movements)  # how many of its blocks each has asked for
        self.given = [0] * len(self.movements)
        self.after = [-1] * (len(box.before) + 1)
        for use, before in enumerate(box.before):
            self.after[before] = use

    def ask(self, movement: Movement, block: int, *, may_pass: bool) -> None:
        """A route beyond the train's next stop is not asked for yet, but is taken if free."""
        if not may_pass:
            return
        self.asked[movement.number] = max(self.asked[movement.number], block + 1)
        rivals = {
            self.box.owner[other]
            for use in self.box.block_uses(movement, block)
            for other in self._passable(use)
        }
        if rivals:
            self._move_up(movement, block, rivals)

    def give(self, movement: Movement, block: int) -> None:
        self.given[movement.number] = block + 1
        self.asked[movement.number] = max(self.asked[movement.number], block + 1)

    def _claimed(self, use: int) -> bool:
        number = self.box.owner[use]
        first_piece = self.movements[number].blocks.first_piece
        return use - self.box.first_use[number] < first_piece[self.asked[number]]

    def _takes_over(self, use: int) -> bool:
        """Whether the unit is already in the section, on its previous movement."""
        movement = self.movements[self.box.owner[use]]
        return movement.takes_over and use in self.box.block_uses(movement, 0)

    def _passable(self, use: int) -> list[int]:
        """The uses before one in its queue that it might go ahead of, the nearest first."""
        found, other = [], self.box.before[use]
        while (
            other >= 0 and not self._claimed(other) and self.box.owner[other] != self.box.owner[use]
        ):
            if self._takes_over(other):
                previous = self.movements[self.box.owner[other]].previous
                assert previous
                if self.asked[previous.number] == len(previous.blocks):
                    break
            found.append(other)
            other = self.box.before[other]
        return found

    def _move_up(self, movement: Movement, block: int, rivals: set[int]) -> None:
        box, moved = self.box, []
        use, last = box.block_uses(movement, block).start, (movement, block)
        own_block = box.block_uses(movement, block)
        while rivals:
            if use == box.first_use[movement.number + 1]:
                if not (movement.next and movement.next.takes_over):
                    break
                movement = movement.next
                use = box.first_use[movement.number]
            n = use - box.first_use[movement.number]
            passed = self._passable(use)
            while passed and box.owner[passed[-1]] not in rivals:
                passed.pop()
            if passed and self._takes_over(passed[-1]):  # never part a unit from itself
                passed = self._passable(use)[: len(passed) + 1]
            here = {box.owner[other] for other in passed}
            if passed:
                moved.append((use, box.before[use], self.after[use]))
                self._place(use, box.before[passed[-1]], passed[-1])
                last = movement, movement.block_needed(movement.blocks.releases[n])
            parted = use not in own_block and not movement.blocks.pieces[n].section.switch
            rivals = here if parted else rivals | here
            use += 1
        if not self._can_reach(*last):
            for use, before, after in reversed(moved):
                self._place(use, before, after)

    def _place(self, use: int, before: int, after: int) -> None:
        """Take a use out of its queue and put it back between two others."""
        for one, other in ((self.box.before[use], self.after[use]), (before, use), (use, after)):
            self.after[one] = other
            if other >= 0:
                self.box.before[other] = one

    def _can_reach(self, movement: Movement, block: int) -> bool:
        """Whether a movement will ever get a block. Those it waits for are moved on in turn."""
        reach = list(self.given)
        stack, waiting = [(movement, block)], {movement}
        while stack:
            current, wanted = stack[-1]
            if reach[current.number] > wanted:
                waiting.remove(stack.pop()[0])
                continue
            unmet = (
                n for n in self._needs(current, reach[current.number]) if reach[n[0].number] <= n[1]
            )
            need = next(unmet, None)
            if need is None:
                reach[current.number] += 1
            elif need[0] in waiting:
                return False
            else:
                stack.append(need)
                waiting.add(need[0])
        return True

    def _needs(self, movement: Movement, block: int) -> list[tuple[Movement, int]]:
        """The blocks that others must be given before this one can be."""
        box, needs = self.box, []
        if not block and movement.previous:
            needs.append((movement.previous, len(movement.previous.blocks) - 1))
        for use in box.block_uses(movement, block):
            if (other := box.before[use]) >= 0:
                leader = self.movements[box.owner[other]]
                position = leader.blocks.releases[other - box.first_use[leader.number]]
                needs.append((leader, leader.block_needed(position)))
        return needs
