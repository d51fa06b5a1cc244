"""What the trees are told about each case. Nothing here reads a time that is later than its `now`.

A step's *surprise* is how much longer it took today than it usually does. The *leader* is the train
before on the same step. A feature that does not exist, such as the gap to no leader, is `NONE`.
docs/forecasting.md says what each feature means. Scenarios store the names, so they cannot change.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from simulator.graph.learnt.cases import Cases
from simulator.graph.learnt.day import Indices, LoggedDay
from simulator.graph.learnt.usual import Usual

NONE = 9999.0
_LOST_S = 1800.0  # a train that is this overdue is no longer taken for a leader
_INCIDENT = 3.0  # a surprise of more spreads than this says no more about the next train


class _History:
    """The day's events on each step in order of time, to look up as of any moment."""

    def __init__(self, day: LoggedDay) -> None:
        step = day.step
        timed = np.flatnonzero(~np.isnan(day.actual))
        self._times = np.unique(day.actual[timed])
        self.events = timed[np.lexsort((day.actual[timed], step[timed]))]
        self._step = step[self.events]
        self._keys = self._key(self._step, day.actual[self.events])

    def _key(self, step: Indices, time: Floats) -> Indices:
        return step * (len(self._times) + 1) + np.searchsorted(self._times, time, "right")

    def latest(self, step: Indices, time: Floats) -> Indices:
        """The place in `events` of the step's last event up to the time, or -1."""
        place = np.searchsorted(self._keys, self._key(step, time), "right") - 1
        return np.where(np.append(self._step, -1)[place] == step, place, -1)

    def values(self, by_event: Floats, otherwise: float) -> Floats:
        """By place, with `otherwise` at -1."""
        return np.append(by_event[self.events], otherwise)

    def averages(self, by_event: Floats, trains: float) -> Floats:
        """By place, a moving average over about so many events. It starts from 0."""
        averages, average, last_step = [], 0.0, -1
        for step, value in zip(self._step.tolist(), by_event[self.events].tolist(), strict=True):
            average = average * (step == last_step)
            average, last_step = average + (value - average) / trains, step
            averages.append(average)
        return np.array([*averages, 0.0])


def features(usual: Usual, cases: Cases) -> tuple[Floats, dict[str, NDArray[Any]]]:
    """Each case's usual time, and its features by name."""
    day, event, now = usual.day, cases.event, cases.now
    times, overdue = usual.times(cases)
    delay, summed = times - cases.planned, cases.accumulated
    most = _INCIDENT * usual.spread
    surprise = np.clip(np.nan_to_num(usual.surprise), -most, most)
    en_route = np.where(day.starts, 0.0, surprise)
    steps_made = cases.anchor - day.first[day.train[event]]
    found = {
        "ahead_s": times - now,
        "steps_ahead": cases.depth,
        "steps_made": steps_made,
        "steps_left": day.last[day.train[event]] - event,
        "departure": day.is_departure[event],
        "hour": now / 3600,
        "delay_s": cases.delay,
        "overdue_s": overdue,
        "silent_s": now - cases.at_anchor(day.actual, now),
        "expected_delay_s": delay,
        "expected_change_s": times - cases.carried,
        "punctual_change_s": summed(usual.punctual_change[event]),
        "next_change_s": usual.punctual_change[event][cases.next_case],
        "allowance_s": summed(usual.allowance[event]),
        "train_habit_s": summed(usual.train_habit[event]),
        "hour_habit_s": summed(usual.hour_habit[event]),
        "later_than_usual_s": cases.delay - cases.at_anchor(usual.delay),
        "expected_later_than_usual_s": delay - usual.delay[event],
        "most_earlier_than_usual_s": summed(usual.delay[event] - delay, np.maximum),
        "spread_s": summed(usual.spread[event]),
        "next_spread_s": usual.spread[event][cases.next_case],
        "last_spread_s": usual.spread[event],
        "anchor_spread_s": cases.at_anchor(usual.spread),
        "unseen_steps": summed(~usual.seen[event]),
        "last_surprise_s": cases.at_anchor(np.nan_to_num(usual.surprise)),
        "mean_surprise_s": cases.at_anchor(day.summed(en_route)) / np.maximum(steps_made + 3, 3),
        "mean_unrest_s": cases.at_anchor(day.summed(abs(en_route))) / np.maximum(steps_made, 1),
    }

    by_step = _History(day)
    latest = by_step.latest(day.step[event], now)
    last_time = by_step.values(day.actual, -np.inf)[latest]
    found |= {
        "last_train_surprise_s": summed(by_step.values(surprise, 0.0)[latest]),
        "recent_surprise_s": summed(by_step.averages(surprise, 4)[latest]),
        "today_surprise_s": summed(by_step.averages(surprise, 16)[latest]),
        "recent_unrest_s": summed(by_step.averages(abs(surprise), 4)[latest]),
        "last_train_later_s": by_step.values(day.delay, NONE)[latest] - delay * (latest >= 0),
        "last_train_age_s": np.minimum(now - last_time, NONE),
    }

    leader, follower = cases.neighbours(times, cases.near & (overdue < _LOST_S))
    led = leader >= 0
    gap = np.minimum(times - np.where(led, times[leader], last_time), NONE)
    gap[~cases.near] = NONE
    before = by_step.latest(day.step, np.nan_to_num(day.actual) - 0.5)
    gap_kept = np.minimum(day.actual - by_step.values(day.actual, -np.inf)[before], NONE)
    found |= {
        "gap_s": gap,
        "least_gap_s": summed(gap, np.minimum),
        "anchor_gap_s": cases.at_anchor(gap_kept, NONE),
        "gap_behind_s": np.where(follower >= 0, times[follower] - times, NONE),
        "leader_later_s": np.where(led, delay[leader] - delay, NONE),
        "leader_overdue_s": np.where(led, overdue[leader], -NONE),
    }
    return times, found
