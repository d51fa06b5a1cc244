"""What a prediction's summary needs to know of the whole plan, kept up to date through edits.

Going through every visit would cost a hundred times as much as an edit. So the tally looks again
only at the visits whose events have been rewired since it was last asked.
"""

from collections.abc import Iterable
from math import nan
from typing import Any

import numpy as np

from infrastructure.base.disk_cache import Arrays
from infrastructure.base.kernels import Floats
from scenarios.plan.events import ARRIVALS, visit_index
from scenarios.plan.trains import Visit
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.longest_path.dag import Dag
from simulator.results.events import delay_figures, is_scored


class Gaps:
    """The runs between stations that have no running time of their own, by the visit before."""

    def __init__(self, edited: EditedPlan, dag: Dag, kept: Arrays | None = None) -> None:
        self._edited, self._rewired = edited, dag.watch()
        self._unruled = set[int](kept["unruled"].tolist() if kept else ())
        self._unlaid = set[int](kept["unlaid"].tolist() if kept else ())
        self._is_known = kept is not None

    @property
    def unruled(self) -> int:
        """How many have neither a rule nor physics."""
        self._update()
        return len(self._unruled)

    @property
    def unlaid(self) -> int:
        """How many the physics cannot give, so that another train's rule stands in."""
        self._update()
        return len(self._unlaid)

    def arrays(self) -> Arrays:
        self._update()
        sets = {"unruled": self._unruled, "unlaid": self._unlaid}
        return {name: np.array(sorted(visits), np.int64) for name, visits in sets.items()}

    def _update(self) -> None:
        edited, weights = self._edited, self._edited.weights
        visits = _visits_at(edited, self._rewired)
        for visit in visits if self._is_known else edited.visits:
            runs = visit.leaving and visit not in edited.cancelled
            _put(self._unruled, visit, runs and weights.running(visit) is None)
            _put(self._unlaid, visit, runs and weights.lacks_run(visit))
        self._is_known = True


class Totals:
    """The delays and punctuality of the graph's times, as `delay_summary` would give them."""

    def __init__(self, edited: EditedPlan, dag: Dag) -> None:
        self._edited, self._dag, self._rewired = edited, dag, dag.watch()
        self._due: Floats = np.empty(0)  # each visit's planned arrival, or nan if it is not scored
        self._ends = np.empty(0, bool)  # whether it is its train's last
        self._lost: set[int] = set()  # the scored arrivals that edits have cancelled
        self._take(edited.visits)

    def figures(self) -> dict[str, Any]:
        edited, arrivals = self._edited, self._dag.times[ARRIVALS]
        self._take(_visits_at(edited, self._rewired))
        late = (arrivals - self._due)[~np.isnan(self._due)]
        cancelled = edited.cancelled_arrivals(edited.visits[place] for place in self._lost)
        return delay_figures(late, arrivals[self._ends], cancelled)

    def _take(self, visits: Iterable[Visit]) -> None:
        edited = self._edited
        if added := len(edited.visits) - len(self._due):
            self._due = np.append(self._due, np.full(added, nan))
            self._ends = np.append(self._ends, np.zeros(added, bool))
        for visit in visits:
            runs = visit not in edited.cancelled
            self._due[visit.index] = visit.arrival if runs and is_scored(visit) else nan
            self._ends[visit.index] = runs and not visit.leaving
            _put(self._lost, visit, not (runs and visit.arriving) and visit in edited.due)


def _visits_at(edited: EditedPlan, rewired: set[int]) -> list[Visit]:
    """Empty the set of events, and give their visits and those from which they are reached."""
    places = {visit_index(event - back) for event in rewired for back in (0, 1)} - {-1}
    rewired.clear()
    return [edited.visits[place] for place in places]


def _put(places: set[int], visit: Visit, belongs: object) -> None:
    if belongs:
        places.add(visit.index)
    else:
        places.discard(visit.index)
