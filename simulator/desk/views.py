"""What the page draws, as JSON.

The times are sent after every change. The rest comes in *parts* that change seldom, such as the
stations and the trains' calls. Each part has a tag, a page says which tags it has, and it is sent
only the others.
"""

from collections.abc import Callable, Collection
from functools import cached_property
from itertools import count

import numpy as np
import pandas as pd

from scenarios.railway import has_physics
from simulator.desk.forecast import Outlook, change
from simulator.desk.places import shading
from simulator.desk.plan import DeskPlan
from simulator.desk.stands import stands
from simulator.desk.timetable import packed_times
from simulator.report.charts import Json
from simulator.report.corridors import corridors
from simulator.report.diagram import LATE_S, axis_of
from simulator.report.diagram.scales import DELAY, number_scale
from simulator.report.diagram.window import opening_window
from simulator.report.passengers import LOAD_FACTOR
from simulator.results.events import stations_table, visits_table

Part = tuple[object, Callable[[], Json]]  # the thing that it shows, and how to make it


class Views:
    def __init__(self, plan: DeskPlan) -> None:
        self._plan = plan
        self._tags: dict[str, tuple[object, str]] = {}
        self._numbers = count(1)

    def state(self, have: Collection[str], more: dict[str, Part]) -> Json:
        plan, forecast = self._plan, self._plan.forecast
        outlook, unedited = forecast.outlook(), forecast.unedited
        timetable = outlook.timetable
        parts: dict[str, Part] = {
            "railway": (plan, lambda: self.railway),
            "timetable": (timetable, lambda: timetable.packed),
            "unedited": (
                unedited,
                lambda: forecast.unedited_trains | {"actual": packed_times(unedited.times)},
            ),
        }
        return {
            "revision": plan.revision,
            "parts": {name: self._part(name, *part, have) for name, part in (parts | more).items()},
            **_times(outlook),
            "shaded": shading(outlook),
            "provisional": outlook.provisional,
            "figures": outlook.figures,
            "change": None if outlook.provisional else change(unedited.figures, outlook.figures),
            "steps": self._steps(),
            "can_undo": plan.can_undo,
            "can_redo": plan.can_redo,
            "warnings": [*plan.faults.values(), *forecast.warnings],
            "log": plan.log
            and {"day": plan.log.day, "now": plan.now, "span": plan.log.span}
            | {"follows": plan.follows},
        }

    @cached_property
    def railway(self) -> Json:
        """The axis, and where the page opens."""
        desk, forecast = self._plan, self._plan.forecast
        plan = forecast.first_plan
        stations, visits = stations_table(plan), visits_table(plan, forecast.unedited.times)
        choices = corridors(stations, visits)
        delay = pd.Series(forecast.unedited.timetable.delays(forecast.unedited.times))
        return axis_of(stations, choices) | {
            "name": desk.scenario.name,
            "window": opening_window(visits, delay, choices[0]),
            "now": desk.now,
            "late_s": LATE_S,
            "has_physics": has_physics(desk.scenario),
            "has_passengers": forecast.with_passengers,
            "edits_file": str(desk.saved.edits_file),
        }

    def _part(
        self, name: str, shown: object, make: Callable[[], Json], have: Collection[str]
    ) -> Json:
        if self._tags.get(name, (None,))[0] is not shown:
            self._tags[name] = shown, str(next(self._numbers))
        tag = self._tags[name][1]
        return {"tag": tag} if tag in have else {"tag": tag, "data": make()}

    def _steps(self) -> list[Json]:
        described, rows = self._plan.forecast.described(), []
        for step in self._plan.steps:
            why = self._plan.set_aside.get(step)
            words, effect = (why.step, None) if why else described[step]
            rows.append({"words": words, "change": effect, "set_aside": why and why.lines[0]})
        return rows


def _times(outlook: Outlook) -> Json:
    timetable, times = outlook.timetable, outlook.times
    scales = [number_scale(pd.Series(timetable.leg_delays(times) / 60), DELAY)]
    if outlook.load_factor is not None and not np.isnan(outlook.load_factor).all():
        scales.append(number_scale(pd.Series(outlook.load_factor), LOAD_FACTOR))
    worst = timetable.worst_delays(times)
    late = np.flatnonzero(worst >= LATE_S)
    return {
        "actual": packed_times(times),
        "trajectory": stands(timetable, times, outlook.graph.limits.incidents.all),
        "interval": outlook.interval and [packed_times(end) for end in outlook.interval],
        "scales": scales,
        "late": {"trains": late, "worst_s": worst[late]},
    }
