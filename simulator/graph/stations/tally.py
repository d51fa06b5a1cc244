"""What a prediction's summary needs to know of the whole plan, kept up to date through edits.

Going through every visit would cost a hundred times as much as an edit. So the tally looks again
only at the visits whose events have been rewired since it was last asked.
"""

from collections.abc import Iterable
from functools import cached_property
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
        visits = _visits_at(edited, self._rewired, back=1)  # a run's arc leads to the next visit
        unruled, unlaid = self._unruled, self._unlaid
        for visit in visits if self._is_known else edited.visits:
            if visit.leaving and visit not in edited.cancelled and weights.may_lack_run(visit):
                _put(unruled, visit, weights.running(visit) is None)
                _put(unlaid, visit, weights.lacks_run(visit))
            elif unruled or unlaid:
                unruled.discard(visit.index)
                unlaid.discard(visit.index)
        self._is_known = True


class Totals:
    """The delays and punctuality of the graph's times, as `delay_summary` would give them."""

    def __init__(self, edited: EditedPlan, dag: Dag) -> None:
        self._edited, self._dag, self._rewired = edited, dag, dag.watch()
        self._lost: set[int] = set()  # the scored arrivals that edits have cancelled
        self._ends: set[int] = set()  # each running train's last visit
        self._due: Floats = np.empty(0)  # each visit's planned arrival, or nan if it is not scored
        self._known: list[tuple[object, ...]] = []  # what all that was made from, by visit
        self._take(edited.visits)

    def figures(self) -> dict[str, Any]:
        self._take(_visits_at(self._edited, self._rewired))
        scored, due, ends, cancelled = self._lists
        arrivals = self._dag.times[ARRIVALS]
        return delay_figures(arrivals[scored] - due, arrivals[ends], cancelled)

    @cached_property
    def _lists(self) -> tuple[NDArray[np.intp], Floats, NDArray[np.intp], int]:
        """The scored visits, their planned arrivals, the trains' ends, and the arrivals lost."""
        edited = self._edited
        cancelled = edited.cancelled_arrivals(edited.visits[place] for place in self._lost)
        scored = np.flatnonzero(~np.isnan(self._due))
        return scored, self._due[scored], np.fromiter(self._ends, np.intp), cancelled

    def _take(self, visits: Iterable[Visit]) -> None:
        cancelled, known = self._edited.cancelled, self._known
        if added := len(self._edited.visits) - len(known):
            self._due = np.append(self._due, np.full(added, nan))
            known += [()] * added
        for visit in visits:
            runs = visit not in cancelled
            due = visit.arrival if runs and is_scored(visit) else None
            ends, lost = runs and not visit.leaving, not (runs and visit.arriving)
            if known[visit.index] != (due, ends, lost):
                known[visit.index] = due, ends, lost
                self._due[visit.index] = nan if due is None else due
                _put(self._ends, visit, ends)
                _put(self._lost, visit, lost and visit in self._edited.due)
                vars(self).pop("_lists", None)


def _visits_at(edited: EditedPlan, rewired: set[int], back: int = 0) -> list[Visit]:
    """Empty the set of events, and give the visits of the events that are `back` before them."""
    places = {visit_index(event - back) for event in rewired} - {-1}
    rewired.clear()
    return [edited.visits[place] for place in places]


def _put(places: set[int], visit: Visit, belongs: object) -> None:
    if belongs:
        places.add(visit.index)
    else:
        places.discard(visit.index)
