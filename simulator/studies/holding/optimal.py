"""The best set of holds, by a search that goes on from the best set found so far.

Each step adds or removes one hold. A hold is added only if it would make a train wait, which leaves
out most sets but none that matters: any outcome can be reached from no holds by adding such holds
in order of time. So if the search runs out of sets before it runs out of time, no set of the
candidates is better than its best.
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
    """The best outcome found, no worse than `best`. It is proved best if time is left."""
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
