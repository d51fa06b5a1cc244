"""The greedy choice of holds: try the costliest missed change, keep it if it helps, and go on.

A hold is kept if it causes no deadlock and the passengers, routed afresh, are better off. The same
connection is also tried at later stations. Each hold that the scenario already plans is tried
without, too. The method is Yamaguchi, Hara, Koseki and Takano's (section 3; see `holding`).
"""

from collections.abc import Callable

from simulator.studies.holding.candidates import Candidates
from simulator.studies.holding.trials import Day, Hold, Outcome

BETTER = 1e-6  # minutes


def greedy(
    day: Day, candidates: Candidates, in_time: Callable[[], bool]
) -> tuple[Outcome, set[Hold]]:
    """The best outcome found, and every hold that was looked at."""
    best, tried = day.as_it_stands, set[Hold]()
    planned = sorted(best.held)
    while in_time():
        missed = candidates.just_missed(day.trial(best.holds).times)
        for hold in dict.fromkeys((*missed, *planned)):
            if hold in tried or not in_time():
                continue
            tried.add(hold)
            chosen = _best_place(day, candidates, hold, best, in_time)
            if chosen.disutility < best.disutility - BETTER:
                best = chosen
                break
        else:
            break
    return best, tried


def _best_place(
    day: Day, candidates: Candidates, hold: Hold, best: Outcome, in_time: Callable[[], bool]
) -> Outcome:
    """The best of making this connection here, at a later station, or nowhere."""
    chosen = without = day.trial(best.holds - {hold}) if hold in best.holds else best
    for place in (hold, *candidates.moved(hold)):
        if place not in best.holds and candidates.needed(place, without) and in_time():
            outcome = day.trial(without.holds | {place})
            if outcome.disutility < chosen.disutility - BETTER:
                chosen = outcome
    return chosen
