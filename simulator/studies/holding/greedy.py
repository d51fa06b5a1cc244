"""The method of Yamaguchi, Hara, Koseki and Takano: try the costliest missed change, and so on.

A hold stays if it makes no cycle and the passengers, routed afresh, are better off. It may then be
moved to a later station. Holds that the scenario plans are tried without, too.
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
        for hold in (hold for hold in (*missed, *planned) if hold not in tried):
            places = [hold, *candidates.moved(hold)]
            tried.add(hold)
            without = day.trial(best.holds - {hold}) if hold in best.holds else best
            options = [without] + [
                day.trial(without.holds | {place})
                for place in places
                if place not in best.holds and candidates.needed(place, without.times)
            ]
            chosen = min(options, key=lambda outcome: outcome.disutility)
            if chosen.disutility < best.disutility - BETTER:
                best = chosen
                break
            if not in_time():
                break
        else:
            break
    return best, tried
