"""What calibration has learnt about how trains really run, from which forecasts are made.

A *step* is a train's progress from one logged event to its next: a run, a dwell, or both where the
log has only one time at each station. A train's first event is a step too, with no `from`. All the
times here are changes of delay over a step, so a step with no row at all takes its planned time.
"""

from typing import Annotated, Literal

from pydantic import Field

from scenarios.schema.fields import (
    Clock,
    Count,
    Event,
    Name,
    Record,
    Seconds,
    SignedSeconds,
    within,
)

Slope = Annotated[float, within(-10, 10)]
StepKind = Literal["start", "run", "dwell"]
Quantity = Literal["time", "low", "high"]


class Step(Record):
    """Names a step. `from_event` and `to_event` say which event at each station is logged."""

    from_station: Name | None = Field(None, alias="from")
    from_event: Event | None = None
    to_station: Name | None = Field(None, alias="to")
    to_event: Event | None = None


class UsualStep(Step):
    """The median change of delay on a step. A row with no `to` serves all others of its kind."""

    kind: StepKind
    samples: Count = 1  # how many times the log has it
    planned_s: Seconds = 0.0  # the step's usual time in the timetable
    change_s: SignedSeconds = 0.0  # for a punctual train that has that time
    allowance_share: Slope = 0.0  # the change for each second more that the timetable gives
    early_share: Slope = 0.0  # for each second early, up to 10 minutes
    late_share: Slope = 0.0  # for each second late, up to 3 minutes
    very_late_share: Slope = 0.0  # for each further second late, up to 15 minutes
    spread_s: Seconds = 0.0  # the mean absolute error of all that
    delay_s: SignedSeconds = 0.0  # the median delay at its end
    headway_s: Seconds | None = None  # at its end; blank where trains may overtake


class Habit(Step):
    """How one service, hour or train differs from the usual on a step. Habits add up."""

    service: Name | None = None
    hour: Annotated[int, Field(ge=0, le=23)] | None = None
    train: Name | None = None
    change_s: SignedSeconds = 0.0
    delay_s: SignedSeconds = 0.0


class Split(Record):
    """One question in a regression tree: is `feature` at most `threshold`?

    If so the tree gives `below_s`, and otherwise `above_s`. Where one is blank, the next rows ask
    further questions: first all those for below, then those for above.
    """

    of: Quantity
    tree: Count
    feature: Name
    threshold: float
    below_s: SignedSeconds | None = None
    above_s: SignedSeconds | None = None


class LearntDay(Record):
    """A day that calibration saw: the trains planned to start from `start` to `end`."""

    day: Name
    start: Clock
    end: Clock


class Forecast(Record):
    days: tuple[LearntDay, ...] = ()
    steps: tuple[UsualStep, ...] = ()
    habits: tuple[Habit, ...] = ()
    trees: tuple[Split, ...] = ()
