"""Orders on the links and in the platforms of a drawn track that can be worked.

Where the times have two trains pass each other with one track for both, one of them is made to wait
for the other (`untangling`). `conflicts` still reports the place, and the engines show the delay.
"""

from collections.abc import Hashable, Sequence
from itertools import pairwise

from infrastructure.network.lines import Platform
from infrastructure.network.links import Link
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.orders import precedences
from scenarios.plan.trains import Stay, Train, Visit
from scenarios.plan.untangling import Turn, Untangler, unit_ranks

_Turn = Turn[Visit | Stay]
_Wait = tuple[int, tuple[_Turn, _Turn] | None]  # an earlier event, and the turns that make it so


def untangle_orders(
    trains: Sequence[Train],
    visits: Sequence[Visit],
    links: dict[Link, list[Visit]],
    platforms: dict[Platform, list[Stay]],
) -> None:
    ranks = unit_ranks(trains)
    queues: dict[Hashable, list[_Turn]] = {}
    for link, order in links.items():
        queues[link] = [Turn(v, link, ranks[v.train], v.departure) for v in order]
    for platform, stays in platforms.items():
        queues[platform] = [Turn(s, platform, ranks[s.first.train], s.start) for s in stays]
    turns = {turn.item: turn for queue in queues.values() for turn in queue}
    for visit in visits:
        if visit in turns:
            turns[visit].follows(turns[visit.stay])
            turns[visit].follows(turns[visit.after.stay])
    fixed: list[list[_Wait]] = [[] for _ in range(2 * len(visits))]
    for first, second in precedences(visits, {}, {}):
        fixed[second].append((first, None))
    for stay in (stay for stays in platforms.values() for stay in stays if stay.moves):
        for first, second in pairwise(arrival_event(v) + departs for v, departs in stay.moves):
            fixed[second].append((first, None))
    ahead = {own: other for queue in queues.values() for other, own in pairwise(queue)}

    def waits(event: int) -> list[_Wait]:
        visit, found = visits[event // 2], list(fixed[event])
        departs = event == departure_event(visit)
        own = turns.get(visit if departs else visit.before) if departs or visit.arriving else None
        if own and (other := ahead.get(own)):
            assert isinstance(own.item, Visit) and isinstance(other.item, Visit)
            follows = other.item.leaving is own.item.leaving
            if departs or follows:
                earlier = departure_event(other.item) + (not (departs and follows))
                found.append((earlier, (own, other)))
        if not departs and visit is visit.stay.first and (other := ahead.get(turns[visit.stay])):
            assert isinstance(other.item, Stay)
            found.append((departure_event(other.item.last), (turns[visit.stay], other)))
        return found

    untangler, mended = Untangler(queues), True
    events = sorted(range(len(fixed)), key=lambda event: visits[event // 2].arrival)
    while mended:  # a change may upset what was already passed, so end with a pass that makes none
        mended, done = False, [False] * len(fixed)
        for event in events:
            stack: list[_Wait] = [(event, None)]
            depth = {event: 0}
            while not done[event]:
                wait = next((w for w in waits(stack[-1][0]) if not done[w[0]]), None)
                if wait is None:
                    done[stack[-1][0]] = True
                    del depth[stack.pop()[0]]
                elif wait[0] not in depth:
                    depth[wait[0]] = len(stack)
                    stack.append(wait)
                else:
                    cycle = (pair for _, pair in (*stack[depth[wait[0]] + 1 :], wait) if pair)
                    if not (changed := untangler.mend(cycle)):
                        return  # the engines report the deadlock
                    for track in changed:
                        ahead.pop(queues[track][0], None)
                        ahead.update((own, other) for other, own in pairwise(queues[track]))
                    mended, stack, depth = True, [(event, None)], {event: 0}
    for link, order in links.items():
        order[:] = (turn.item for turn in queues[link] if isinstance(turn.item, Visit))
    for platform, stays in platforms.items():
        stays[:] = (turn.item for turn in queues[platform] if isinstance(turn.item, Stay))
