"""Mending the delays that our own choices cause in a trial run.

The real railway runs the timetable, so a train that is held on an undisturbed day points to
something that we supplied. Only a hold that leaves a train late counts, and only the part of it
that the other train did not bring with it. Shorter blocks are the first remedy, since they add no
track. A single stretch is doubled, or an overtake given four tracks, only for a serious delay.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from infrastructure.base.kernels import Floats
from scenarios.formats.completion.tracks import changes_places
from scenarios.formats.completion.traffic import stretch_of
from scenarios.formats.completion.works import Works
from scenarios.plan import Plan
from scenarios.plan.trains import Train, Visit

PUNCTUAL_S = 180.0
_NOTICED_S = 15.0
_SERIOUS_S = 120.0


class Hold(NamedTuple):
    """From `time`, a train lost `seconds` at signals on its way to `visit`, or standing there."""

    visit: Visit
    time: float
    seconds: float
    by_train: str


@dataclass(frozen=True)
class Trial:
    """An undisturbed day. `times` has a row for each visit: its arrival and its departure."""

    plan: Plan
    times: Floats
    holds: Sequence[Hold]

    def late(self, visit: Visit) -> float:
        """How late a train leaves a station, or arrives at its last."""
        arrival, departure = self.times[visit.index]
        return float(departure - visit.departure if visit.leaving else arrival - visit.arrival)

    def arrival_delays(self) -> dict[Visit, float]:
        stops = (v for v in self.plan.visits if v.stop and v.arriving and v.timed)
        return {v: max(float(self.times[v.index, 0]) - v.arrival, 0.0) for v in stops}


TrialRun = Callable[[Plan], Trial]


def mend(works: Works, trial: Trial) -> bool:
    """Change the works where trains were held. False if nothing would help."""
    trains = {train.id: train for train in trial.plan.trains}
    before = len(works.tight), len(works.single), len(works.apart)
    tight = frozenset(works.tight)
    for hold in trial.holds:
        onward = hold.visit.train.visits[hold.visit.sequence :]
        late = trial.late(next(visit for visit in onward if visit.timed))
        if min(late, hold.seconds) < _NOTICED_S:
            continue
        for own, other in _shared_runs(trial, hold, trains[hold.by_train]):
            assert own.leaving
            timed = (v for v in other.train.visits[other.sequence :: -1] if v.timed)
            caused = min(late, hold.seconds - max(trial.late(next(timed)), 0.0))
            stretch = stretch_of(own.leaving)
            if caused >= _NOTICED_S and own.leaving is other.leaving:
                works.tight.add(stretch)
                if caused >= _SERIOUS_S and stretch in tight and changes_places(own, other):
                    works.apart.add(frozenset((own.train.id, other.train.id)))
            elif caused >= _SERIOUS_S and trial.times[other.after.index, 0] >= hold.time:
                works.single.pop(stretch, None)
    return before != (len(works.tight), len(works.single), len(works.apart))


def _shared_runs(trial: Trial, hold: Hold, rival: Train) -> Iterator[tuple[Visit, Visit]]:
    """Near the place of a hold, the visits from which the two trains set out on the same link."""
    visits, last = hold.visit.train.visits, hold.visit.sequence
    while last and trial.times[visits[last - 1].index, 1] > hold.time:
        last -= 1
    for own in visits[max(last - 1, 0) : last + 1]:
        for other in rival.visits:
            if (
                own.leaving
                and other.leaving
                and not other.coupled_to
                and own.leaving.link is other.leaving.link
            ):
                yield own, other
