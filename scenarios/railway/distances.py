"""How far each train has really run at each of its visits.

The plan measures from one timing point to the next. On generated track a train stands centred on
each, so it runs just that far. On a drawn track it may stand off centre, or enter by its head, and
only the paths of its movements can tell.
"""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

from scenarios.plan import Plan

if TYPE_CHECKING:
    from scenarios.railway.movements import Movement


def distances_run(plan: Plan, movements: Iterable["Movement"]) -> list[float]:
    """Metres from its train's origin, for each of the plan's visits."""
    if not plan.network.is_drawn:
        return [visit.distance for visit in plan.visits]
    onwards = {
        visit: there - here
        for movement in movements
        for visit, (here, there) in zip(
            movement.visits, pairwise(movement.blocks.stations), strict=False
        )
    }
    distances = [0.0] * len(plan.visits)
    for train in plan.trains:
        runs = accumulate(onwards[visit.leaves_with] for visit in train.visits[:-1])
        for visit, distance in zip(train.visits[1:], runs, strict=True):
            distances[visit.index] = distance
    return distances
