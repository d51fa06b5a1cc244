"""The leader-delay sweep: how much of a leader's delay each strategy passes to the follower.

Two trains are microsimulated one behind the other. The leader is held at the second station for a
second longer each time, and the follower's delay in reaching that station is noted. The onset is
the leader's delay at which the follower first suffers. This is the experiment in section 4 of the
paper cited in `compare`.
"""

from bisect import bisect_left
from collections.abc import Iterable
from math import ceil

import pandas as pd

from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import arrival_event, departure_event
from scenarios.railway import with_timetable
from simulator.micro import simulate
from simulator.studies.compare.trial import Times, Trial

COLUMNS = {
    "strategy": str,
    "leader_delay_s": float,
    "follower_delay_s": float,
    "follower_running_time_s": float,
}
_BEFORE, _AFTER = 8, 12  # seconds of the leader's delay, either side of an onset
_NOTICED = 0.1  # seconds of the follower's delay


class Pair:
    """Two trial trains with the same running times, `gap` apart. The leader runs fastest."""

    def __init__(self, trial: Trial, strategy: str, times: Times, gap: float) -> None:
        calls = [*trial.calls("leader", times), *trial.calls("follower", times, gap)]
        rules = [trial.rule("leader", "fastest"), trial.rule("follower", strategy)]
        self.strategy, self._gap = strategy, gap
        self._railway = with_timetable(trial.railway, calls, rules)
        leader, follower = self._railway.plan.trains
        self._held, self._reached = leader.visits[trial.span], follower.visits[trial.span]
        self._start = follower.visits[0].departure
        self._arrivals: dict[int, float] = {}

    def running_time(self, delay: int) -> float:
        """The follower's, from when it is due to start, with the leader leaving `delay` late."""
        if delay not in self._arrivals:
            late = Disturbance({departure_event(self._held): self._held.departure + delay})
            times = simulate(self._railway, late).times
            self._arrivals[delay] = times[arrival_event(self._reached)]
        return self._arrivals[delay] - self._start

    def lateness(self, delay: int) -> float:
        return max(self._start + self.running_time(delay) - self._reached.arrival, 0.0)

    def onset(self) -> int:
        """The least delay, in whole seconds, that makes the follower late, or later than it was."""
        usual = self.lateness(0)
        # By then the leader is still in the platform when the follower would have reached it.
        delays = range(ceil(self._gap + usual) + 1)
        return bisect_left(delays, True, key=lambda delay: self.lateness(delay) > usual + _NOTICED)


def planned_gap(least: float) -> float:
    """The seconds between the two trains: `least` rounded up to a minute, plus a minute."""
    return 60.0 * (ceil(least / 60) + 1)


def sweep(pairs: Iterable[Pair], onsets: Iterable[int]) -> pd.DataFrame:
    """Every pair at each second around any of the onsets."""
    delays = {d for onset in onsets for d in range(max(onset - _BEFORE, 0), onset + _AFTER + 1)}
    rows = [
        (pair.strategy, delay, pair.lateness(delay), pair.running_time(delay))
        for pair in pairs
        for delay in sorted(delays)
    ]
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
