"""Which holds are worth trying: those that would mend a change of trains that a delay breaks.

Any two trains at a station could be connected, and each trial costs a whole day's prediction. So
the candidates are the planned connections, the changes that people make on a punctual day or just
miss on this one, and the same connections made at a later station.
"""

from collections.abc import Iterator
from math import inf

from infrastructure.base.kernels import Floats
from infrastructure.base.units import DAY
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.trains import Visit
from simulator.studies.holding.trials import INSTANT, Day, Hold, Outcome


class Candidates:
    def __init__(self, day: Day) -> None:
        self.day, self.longest = day, day.longest
        self._alike: dict[object, list[Visit]] = {}
        for visit in day.plan.visits:
            if visit.stop and visit.leaving:
                self._alike.setdefault(_kind(visit), []).append(visit)

    def needed(self, hold: Hold, outcome: Outcome) -> bool:
        """Whether the hold keeps a train, in fact or as announced, and not for too long."""
        longest = inf if hold in self.day.planned else self.longest
        return any(INSTANT < wait <= longest for wait in self.day.waits_in(hold, outcome))

    def usual(self) -> set[Hold]:
        """The scenario's connections, and the changes that people make on a punctual day."""
        changes = (*self.day.usual_changes, *self.day.timetabled_changes)
        holds = (self.day.hold(*change[:2]) for change in changes)
        return self.day.planned | set(filter(self.day.can_name, holds))

    def just_missed(self, times: Floats) -> list[Hold]:
        """Holds for the changes that were just missed on the day last tried, the costliest first.

        For each change from a late feeder to another platform, the train to hold is the last one
        that left too soon, of the same line, direction and service as the one boarded. The cost is
        passengers × waiting time. The changes of a punctual day count as well, since people who
        hear that theirs is lost may never try it.
        """
        day, loss = self.day, dict[Hold, float]()
        for feeder, boarded, count, _ in (*day.changes(), *day.usual_changes):
            arrival = times[arrival_event(feeder)]
            late = arrival > day.undisturbed.times[arrival_event(feeder)] + INSTANT
            if late and feeder.platform is not boarded.platform:
                alike = [v for v in self._alike[_kind(boarded)] if v.train is not feeder.train]
                waits = {visit: times[departure_event(visit)] - arrival for visit in alike}
                holds = [day.hold(feeder, v) for v in alike if waits[v] > -self.longest]
                missed = [h for h in holds if INSTANT < h.shortfall(times) <= self.longest]
                if missed := list(filter(day.can_name, missed)):
                    hold = min(missed, key=lambda hold: hold.shortfall(times))
                    onwards = (wait for wait in waits.values() if wait >= hold.transfer)
                    loss[hold] = max(loss.get(hold, 0.0), count * min(onwards, default=DAY))
        return sorted(loss, key=lambda hold: (-loss[hold], hold))

    def moved(self, hold: Hold) -> Iterator[Hold]:
        """The same two trains' connection at each later station where the timetable allows it."""
        visits = self.day.plan.visits
        feeder, connecting = visits[hold.feeder], visits[hold.connecting]
        later = connecting.train.visits[connecting.sequence + 1 : -1]
        for visit in feeder.train.visits[feeder.sequence + 1 :]:
            alongside = (v for v in later if v.stop and visit.stop and v.station == visit.station)
            holds = (self.day.hold(visit, v) for v in alongside)
            timed = (
                h for h in holds if visit.arrival + h.transfer <= visits[h.connecting].departure
            )
            yield from filter(self.day.can_name, timed)


def _kind(visit: Visit) -> object:
    assert visit.leaving
    return visit.station, visit.leaving.line, visit.leaving.direction, visit.train.service
