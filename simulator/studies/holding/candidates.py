"""Which holds are worth trying: those that would mend a change of trains that a delay breaks."""

from collections.abc import Iterator

from infrastructure.units import DAY
from rollingstock.compiled import Floats
from scenarios.plan.trains import Visit
from simulator.studies.holding.trials import INSTANT, Day, Hold


class Candidates:
    def __init__(self, day: Day, longest: float) -> None:
        """`longest` is the most that a train may be held, in seconds."""
        self.day, self.longest = day, longest
        self._alike: dict[object, list[Visit]] = {}
        for visit in day.plan.visits:
            if visit.stop and visit.leaving:
                self._alike.setdefault(_kind(visit), []).append(visit)

    def needed(self, hold: Hold, times: Floats) -> bool:
        return INSTANT < hold.shortfall(times) <= self.longest

    def usual(self) -> set[Hold]:
        """The scenario's connections, and the changes that people make on a punctual day."""
        changes = self.day.usual_changes
        return self.day.planned | {self.day.hold(*change[:2]) for change in changes}

    def just_missed(self, times: Floats) -> list[Hold]:
        """For the day last tried, by passengers × waiting time, the greatest first.

        For each change from a late feeder to another track, the hold is of the last train like the
        one boarded that left too soon for it. People who hear that their usual change is lost may
        never make it, so those changes count as well.
        """
        day, loss = self.day, dict[Hold, float]()
        for feeder, boarded, count, _ in (*day.changes(), *day.usual_changes):
            arrival = times[2 * feeder.index]
            late = arrival > day.undisturbed.times[2 * feeder.index] + INSTANT
            if late and feeder.platform is not boarded.platform:
                alike = [v for v in self._alike[_kind(boarded)] if v.train is not feeder.train]
                waits = {visit: times[2 * visit.index + 1] - arrival for visit in alike}
                holds = [day.hold(feeder, v) for v in alike if waits[v] > -self.longest]
                if missed := [hold for hold in holds if self.needed(hold, times)]:
                    hold = min(missed, key=lambda hold: hold.shortfall(times))
                    onwards = (wait for wait in waits.values() if wait >= hold.transfer)
                    loss[hold] = max(loss.get(hold, 0.0), count * min(onwards, default=DAY))
        return sorted(loss, key=lambda hold: (-loss[hold], hold))

    def moved(self, hold: Hold) -> Iterator[Hold]:
        """The same two trains' connection at each later station where both stop."""
        feeder, connecting = (self.day.plan.visits[n] for n in (hold.feeder, hold.connecting))
        later = connecting.train.visits[connecting.sequence + 1 : -1]
        stops = {visit.station: visit for visit in reversed(later) if visit.stop}
        for visit in feeder.train.visits[feeder.sequence + 1 :]:
            if visit.stop and visit.station in stops:
                yield self.day.hold(visit, stops[visit.station])


def _kind(visit: Visit) -> object:
    assert visit.leaving
    return visit.station, visit.leaving.line, visit.leaving.direction, visit.train.service
