"""The queue of trains for each section.

A *reservation* is one train's claim on one track section. Each section has a queue of them, and a
train may enter a block only when those ahead of it in the queues have freed all its sections. That
one rule keeps following trains apart, locks routes over points, and locks single track.

Reservations are numbered movement by movement. A queue is a linked list in which each reservation
knows the one before it, so that trains can change places cheaply.
"""

from array import array
from collections.abc import Iterator, MutableSequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from infrastructure.track.paths import PathSection, Role
from scenarios.plan.events import by_visit
from scenarios.plan.orders import event_ranks
from scenarios.plan.trains import Move
from scenarios.railway import Movement, Railway

_ROLES = {role: n for n, role in enumerate(Role)}


@dataclass(eq=False)
class Queues:
    railway: Railway
    first: list[int]  # each movement's first reservation, with an extra entry to end the last
    # One entry for each reservation:
    owner: MutableSequence[int]  # the number of its movement
    section: NDArray[np.int64]
    before: MutableSequence[int]  # the reservation ahead of it in the queue, or -1 if none is
    # On a drawn track, the reservations of a unit that stays in a section between its movements.
    together: dict[int, tuple[int, ...]] = field(default_factory=dict)

    @cached_property
    def after(self) -> list[int]:
        after = [-1] * (len(self.before) + 1)
        for reservation, before in enumerate(self.before):
            after[before] = reservation
        return after

    def of_block(self, movement: Movement, block: int) -> range:
        first, path_sections = self.first[movement.number], movement.blocks.first_path_section
        return range(first + path_sections[block], first + path_sections[block + 1])

    def locate(self, reservation: int) -> tuple[Movement, int]:
        """The movement that holds a reservation, and the index of the section along its path."""
        number = self.owner[reservation]
        return self.railway.movements[number], reservation - self.first[number]

    def path_section(self, reservation: int) -> PathSection:
        movement, n = self.locate(reservation)
        return movement.blocks.path_sections[n]

    def freed_by(self, reservation: int) -> tuple[Movement, int]:
        """A reservation's movement, and the block that it must be given to free the section."""
        movement, n = self.locate(reservation)
        return movement, movement.block_needed(movement.blocks.releases[n])

    def place(self, reservation: int, before: int, after: int) -> None:
        """Take a reservation out of its queue and put it back between two others."""
        for one, other in (
            (self.before[reservation], self.after[reservation]),
            (before, reservation),
            (reservation, after),
        ):
            self.after[one] = other
            if other >= 0:
                self.before[other] = one

    def cycle(self, movement: Movement, block: int, reach: list[int]) -> list[int]:
        """Look for a deadlock that would keep `movement` from being given `block`.

        Trains are moved on block by block in the order of the queues, with no regard to time.
        `reach` holds how many blocks each movement has been given, and is updated. If trains wait
        for each other in a cycle, the reservations that they wait to take are returned, with -1 for
        a wait for a previous working. Otherwise the list is empty.
        """
        stack, waiting = [(movement, block, -1)], {movement: 0}
        while stack:
            current, wanted, _ = stack[-1]
            if reach[current.number] > wanted:
                del waiting[stack.pop()[0]]
                continue
            need = next(self._unmet(current, reach), None)
            if need is None:
                reach[current.number] += 1
            elif need[0] in waiting:
                return [reservation for _, _, reservation in (*stack[waiting[need[0]] + 1 :], need)]
            else:
                waiting[need[0]] = len(stack)
                stack.append(need)
        return []

    def _unmet(self, movement: Movement, reach: list[int]) -> Iterator[tuple[Movement, int, int]]:
        """What a movement's next block waits for.

        Each item is another movement, the block that it must be given first, and the waiting
        reservation.
        """
        block, previous = reach[movement.number], movement.previous
        if not block and previous and reach[previous.number] < len(previous.blocks):
            yield previous, len(previous.blocks) - 1, -1
        for reservation in self.of_block(movement, block):
            other = self.before[reservation]
            if other >= 0 and reach[self.owner[other]] < len(self.locate(other)[0].blocks):
                leader, needed = self.freed_by(other)
                if reach[leader.number] <= needed:
                    yield leader, needed, reservation


def planned_queues(railway: Railway) -> Queues:
    queues = _by_plan(railway)
    if railway.plan.network.is_drawn:
        from scenarios.railway.drawn_queues import order_by_time  # only such a scenario needs it

        order_by_time(queues)
    elif railway.layout.switches:
        untangle(queues)
    return queues


def empty_queues(railway: Railway) -> Queues:
    """Queues in which nobody is ahead of anybody, so that each train runs as if alone."""
    queues = _by_plan(railway)
    queues.before = [-1] * len(queues.before)
    return queues


def _by_plan(railway: Railway) -> Queues:
    """Each section takes its order from the link, the platform or the throat that it is part of."""
    movements, ranks = railway.movements, _ranks(railway)
    shapes = {
        blocks: np.array(
            [(p.section.number, p.station, _ROLES[p.role]) for p in blocks.path_sections]
        ).T
        for blocks in {movement.blocks for movement in movements}
    }
    counts = [len(movement.blocks.path_sections) for movement in movements]
    first = [0, *accumulate(counts)]
    in_stays = np.array([_turns_in_stays(m) for m in movements], np.int64)
    rank_count, turn_count = ranks.max(initial=0) + 1, in_stays.max(initial=0) + 1

    # One number orders them by section, then by rank, then by turn in a shared stay. Under moving
    # block there are millions, and several keys would take more memory than the simulation does.
    sections, keys = np.empty(first[-1], np.int64), np.empty(first[-1], np.int64)
    for movement, in_stay, start in zip(movements, in_stays, first, strict=False):
        section, station, role = shapes[movement.blocks]
        rank, own = ranks[movement.visits[0].index + station, role], slice(start, start + len(role))
        sections[own] = section
        keys[own] = (section * rank_count + rank) * turn_count + in_stay[np.minimum(station, 1)]
    ordered = np.argsort(keys, kind="stable").astype(np.intc)
    del keys
    before = np.full(len(ordered), -1, np.intc)
    same = np.diff(sections[ordered]) == 0
    before[ordered[1:][same]] = ordered[:-1][same]
    owner = np.repeat(np.arange(len(movements), dtype=np.intc), counts)
    return Queues(railway, first, packed(owner), sections, packed(before))


def _ranks(railway: Railway) -> NDArray[np.int64]:
    """By visit and role, numbers that rise in the order in which trains take a section there."""
    plan, line, platform = railway.plan, _ROLES[Role.LINE], _ROLES[Role.PLATFORM]
    keys = np.zeros((len(plan.visits), len(_ROLES), 2))
    for order in plan.links.values():
        keys[[v.index for v in order], line] = _turns([v.departure for v in order])
    for stays in plan.platforms.values():
        turns = _turns([stay.first.arrival for stay in stays])
        keys[[stay.first.index for stay in stays], platform] = turns
        keys[[stay.last.index for stay in stays], platform] = turns
        for n, stay in enumerate(stays):
            for visit, _ in stay.moves:
                keys[visit.index, platform] = turns[n]
    if railway.layout.switches:
        sequence = event_ranks(plan.visits, plan.links, plan.platforms, plan.crossings)
        keys[:, [_ROLES[Role.ARRIVAL], _ROLES[Role.DEPARTURE]], 0] = by_visit(np.array(sequence))
    times, places = keys.reshape(-1, 2).T
    by_time = np.unique(times, return_inverse=True)[1]
    ranks = np.unique(by_time * len(times) + places.astype(np.int64), return_inverse=True)[1]
    return ranks.reshape(-1, len(_ROLES))


def packed(numbers: NDArray[np.integer[Any]]) -> MutableSequence[int]:
    """Python reads it nearly as fast as a list, and it takes a tenth of the memory."""
    return array("i", numbers.astype(np.intc, copy=False).tobytes())


def _turns_in_stays(movement: Movement) -> tuple[int, int]:
    """Its place among those that share its first stay, and among those that share its last."""
    first, last = movement.visits[0], movement.visits[-1]
    return (
        first.stay.moves.index(Move(first, True)) if first.stay.moves else movement.takes_over,
        last.stay.moves.index(Move(last, False)) if last.stay.moves else 0,
    )


def shared_platforms(queues: Queues) -> dict[int, tuple[int, ...]]:
    """For each reservation of a platform in which trains join or part, all of theirs in turn."""
    if queues.together:
        return queues.together
    found: dict[object, list[tuple[int, int]]] = {}
    for movement in queues.railway.movements:
        for end, station in enumerate((0, len(movement.visits) - 1)):
            stay = movement.visits[station].stay
            for n, part in enumerate(movement.blocks.path_sections if stay.moves else ()):
                if part.role is Role.PLATFORM and part.station == station:
                    entry = _turns_in_stays(movement)[end], queues.first[movement.number] + n
                    found.setdefault((stay, part.section.number), []).append(entry)
    groups = (tuple(own for _, own in sorted(entries)) for entries in found.values())
    return {own: group for group in groups for own in group}


def _turns(times: list[float]) -> NDArray[np.float64]:
    """Sort keys (time, place) that keep a train order as it is.

    A train that was put behind a later one takes that train's time, so the times never fall.
    """
    return np.column_stack([np.maximum.accumulate(times), np.arange(len(times))])


def untangle(queues: Queues) -> None:
    """Let crossing moves change places in a throat where their order would be a deadlock.

    That happens where the timetable puts more trains on a line than it has blocks.
    """
    reach = [0] * len(queues.railway.movements)
    changed: set[frozenset[int]] = set()
    for movement in queues.railway.movements:
        while cycle := queues.cycle(movement, len(movement.blocks) - 1, reach):
            pairs = (
                (reservation, queues.before[reservation])
                for reservation in cycle
                if reservation >= 0
            )
            free = [
                p for p in pairs if frozenset(p) not in changed and _only_cross(queues, *p, reach)
            ]
            if not free:
                return  # the plan's own orders contradict each other
            reservation, other = free[0]
            changed.add(frozenset(free[0]))
            queues.place(reservation, queues.before[other], other)


def _only_cross(queues: Queues, reservation: int, other: int, reach: list[int]) -> bool:
    """Whether two reservations may swap places because their trains merely cross in a throat.

    The section must be points that `other` has not been given yet, and the two trains must share
    neither a platform nor a link there.
    """
    rival, n = queues.locate(other)
    if (
        not queues.path_section(reservation).section.switch
        or n < rival.blocks.first_path_section[reach[rival.number]]
    ):
        return False
    ends = []
    for each in (reservation, other):
        path_section = queues.path_section(each)
        visit = queues.locate(each)[0].visits[path_section.station]
        hop = visit.arriving if path_section.role is Role.ARRIVAL else visit.leaving
        ends += [visit.platform, hop and hop.link]
    return len(set(ends)) == len(ends)
