"""The best set of holds: a search over all that make a difference, the most promising first.

Any set of holds can be reached from none by adding, in order of time, those that then hold a train.
So if the search runs out of sets before it runs out of time, its best is the best there is.
"""

import heapq
from collections.abc import Callable, Iterable
from math import inf

from simulator.studies.holding.candidates import Candidates
from simulator.studies.holding.greedy import BETTER
from simulator.studies.holding.trials import Day, Hold, Outcome


def search(
    day: Day,
    candidates: Candidates,
    holds: list[Hold],
    best: Outcome,
    guesses: Iterable[Iterable[Hold]],
    in_time: Callable[[], bool],
) -> Outcome:
    """The best outcome, which is no worse than `best`. It is proved so if time is left."""
    tried: set[frozenset[Hold]] = set()
    reached: set[frozenset[Hold]] = set()
    # Only the sets to try next are kept, since a large railway's times would fill the memory.
    heap: list[tuple[float, int, frozenset[Hold], list[Hold]]] = []

    def visit(chosen: frozenset[Hold]) -> None:
        nonlocal best
        if chosen in tried:
            return
        tried.add(chosen)
        outcome = day.trial(chosen)
        if outcome.disutility < best.disutility - BETTER:
            best = outcome
        if outcome.disutility < inf and outcome.holds not in reached:
            reached.add(outcome.holds)
            changes = [h for h in holds if h not in chosen and candidates.needed(h, outcome)]
            entry = (
                outcome.disutility,
                len(reached),
                outcome.holds,
                [*changes, *sorted(outcome.holds)],
            )
            heapq.heappush(heap, entry)

    for guess in (best.holds, *guesses, ()):
        if not in_time():
            return best
        visit(frozenset(guess))
    while heap:
        _, _, chosen, changes = heapq.heappop(heap)
        for hold in changes:
            if not in_time():
                return best
            visit(chosen ^ {hold})
    return best
