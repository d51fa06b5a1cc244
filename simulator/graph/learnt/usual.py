"""The usual time of each step of a day, from the scenario's `forecast.steps` and `habits`.

    change of delay = change_s + habits
                      + allowance_share × (planned time − planned_s)
                      + early_share, late_share and very_late_share × their parts of the delay

A step that calibration never saw takes the row for all steps of its kind, and a service, hour or
train that it never saw has no habit. With nothing learnt, every train keeps its delay.
"""

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.schema.forecast import Forecast, Step, UsualStep
from simulator.graph.learnt.cases import Cases
from simulator.graph.learnt.day import KINDS, Indices, LoggedDay, StepName, kind_of

LATENESS_SHARES = ("early_share", "late_share", "very_late_share")
HABIT_KEYS = ("service", "hour", "train")
_NUMBERS = ("planned_s", "change_s", "allowance_share", "spread_s", "delay_s", "headway_s")


def lateness_parts(delay: Floats) -> Floats:
    """A column for each of `LATENESS_SHARES`: the part of the delay that it applies to."""
    parts = np.clip(delay, -600, 0), np.clip(delay, 0, 180), np.clip(delay - 180, 0, 720)
    return np.column_stack(parts)


def _name(row: Step) -> StepName:
    return row.from_station, row.from_event, row.to_station, row.to_event


class Tables:
    """The scenario's rows, indexed."""

    def __init__(self, forecast: Forecast) -> None:
        self.by_kind = {kind: UsualStep.model_validate({"kind": kind}) for kind in KINDS}
        self.by_kind.update((row.kind, row) for row in forecast.steps if row.to_station is None)
        self.steps = {_name(row): row for row in forecast.steps if row.to_station is not None}
        self.habits: dict[str, dict[tuple[StepName, object], tuple[float, float]]] = {
            key: {
                (_name(row), getattr(row, key)): (row.change_s, row.delay_s)
                for row in forecast.habits
                if getattr(row, key) is not None
            }
            for key in HABIT_KEYS
        }


class Usual:
    """Arrays by event, each for the step that ends there."""

    def __init__(self, tables: Tables, day: LoggedDay) -> None:
        rows = [tables.steps.get(name) or tables.by_kind[kind_of(name)] for name in day.step_names]
        numbers = [[getattr(row, key) for key in (*_NUMBERS, *LATENESS_SHARES)] for row in rows]
        by_event = np.array(numbers, float)[day.step]
        planned, change, share, self.spread, delay, self.headway = by_event[:, :6].T
        self.shares = by_event[:, 6:]
        self.seen = np.array([name in tables.steps for name in day.step_names])[day.step]
        self.allowance = np.where(self.seen, day.planned_step - planned, 0.0)

        names = [day.step_names[step] for step in day.step.tolist()]
        owners = {"service": day.services, "hour": day.hour.tolist(), "train": day.trains}
        habits = {
            key: np.array([rows.get(each, (0.0, 0.0)) for each in zip(names, owners[key])])  # noqa: B905
            for key, rows in tables.habits.items()
        }
        self.train_habit, self.hour_habit = habits["train"][:, 0], habits["hour"][:, 0]
        habit_change, habit_delay = sum(habits.values(), np.zeros((len(names), 2))).T
        self.punctual_change = change + share * self.allowance + habit_change
        self.delay = delay + habit_delay
        self.day = day
        # How much longer than usual each step really took; NaN where the log does not say.
        self.surprise = day.change - self.change(np.arange(len(names)), day.delay_before)

    def change(self, events: Indices, delay: Floats) -> Floats:
        """The change of delay on the steps to some events, for trains that set out so late."""
        change = self.punctual_change[events] + (self.shares[events] * lateness_parts(delay)).sum(1)
        least = np.where(self.day.starts[events], -np.inf, -self.day.planned_step[events])
        limited: Floats = np.maximum(change, least)
        return limited

    def times(self, cases: Cases) -> tuple[Floats, Floats]:
        """Each case's time if every step is as usual, and how overdue its train's next event is."""
        due = (cases.carried + self.change(cases.event, cases.delay))[cases.next_case]
        delay = np.maximum(due, cases.now) - cases.planned
        for later in cases.later_steps():
            delay[later] = delay[later - 1] + self.change(cases.event[later], delay[later - 1])
        return cases.planned + delay, cases.now - due
