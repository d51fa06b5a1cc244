"""A forecast from a log and a "now", as a station-level graph that `predict` can explain and edit.

`known` takes from the log what could be known at that moment. `timetable` puts the day's plan on
the scenario's railway, and `events` carries the forecast over from the log's events to the plan's.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from scenarios.logs import LogSettings, LogSource, read_log
from scenarios.logs.matching import matched
from scenarios.plan import Plan
from scenarios.plan.events import by_visit
from scenarios.schema import Scenario
from scenarios.schema.operation import Rules
from simulator.engines.rules import derived_rules
from simulator.graph.learnt.day import Indices, logged_days
from simulator.graph.learnt.forecaster import Forecaster, cautions
from simulator.graph.stations.foreseen import ForeseenGraph
from simulator.results import Result
from simulator.results.events import real_events
from simulator.studies.forecast.events import foresight_of
from simulator.studies.forecast.known import chosen_day, known_at, seconds_of
from simulator.studies.forecast.timetable import plan_of


@dataclass(frozen=True)
class LiveForecast:
    graph: ForeseenGraph
    day: str
    warnings: list[str]

    def interval(self, event: int) -> tuple[float, float]:
        low, high = self.intervals(np.array([event]))
        return float(low[0]), float(high[0])

    def added_to(self, result: Result, plan: Plan, events: list[int]) -> Result:
        """The result with the intervals. `events` are the graph's numbers for those of `plan`."""
        calls = [visit.index for visit in plan.visits if visit.row is not None]
        low, high = (real_events(plan, end)[calls] for end in self.intervals(np.array(events)))
        past = by_visit(np.isin(events, list(self.graph.edited.delays.observed)))[calls]
        columns: dict[str, object] = {}
        for n, event in enumerate(("arrival", "departure")):
            columns |= {f"{event}_low_s": low[:, n], f"{event}_high_s": high[:, n]}
            columns[f"{event}_past"] = past[:, n]
        tables = {**result.tables, "events": result["events"].assign(**columns)}
        warnings = [*self.warnings, *result.summary["warnings"]]
        figures = {"day": self.day, "now_s": self.graph.foresight.now, "warnings": warnings}
        return replace(result, summary=result.summary | figures, tables=tables)

    def intervals(self, events: Indices) -> tuple[Floats, Floats]:
        """An interval moves with its time when that is edited. An added train's has no width."""
        graph, foresight = self.graph, self.graph.foresight
        times = graph.dag.times[events]
        open_ = (events < len(foresight.times)) & np.isnan(graph.dag.nodes["observed"][events])
        below, above = (e.take(events, mode="clip") for e in (foresight.below, foresight.above))
        low = np.maximum(times - below, foresight.now)
        return np.where(open_, np.minimum(low, times), times), np.where(open_, times + above, times)


def forecast(
    scenario: Scenario,
    log: LogSource | None,
    now: float | str | None,
    day: str | None,
    settings: LogSettings,
    rules_of: Callable[[Plan], Rules | None] = derived_rules,
) -> LiveForecast | None:
    """None if no forecast is asked for. `rules_of` lets a series of them derive the rules once."""
    if log is None:
        for name, value in (("now", now), ("day", day), ("settings", settings)):
            if value is not None:
                what, mend = "this is for a forecast from a log", f"Give {mention('log')} too"
                raise InputError(Problem(argument(name), what, mend))
        return None
    if now is None:
        what = "a forecast needs the time up to which the log is known"
        raise InputError(Problem(argument("log"), what, f"Give {mention('now')} too"))
    moment, records = seconds_of(now), matched(read_log(log, settings), scenario)
    day = chosen_day(records, day)
    events = known_at(records, day, moment, scenario)
    logged = next(logged_days(events))
    forecaster = Forecaster(scenario).on(logged)
    plan, warnings = plan_of(scenario, replace(records, events=events))
    foresight = foresight_of(plan, forecaster.at(np.array([moment])), moment)
    unseen = forecaster.unseen_steps / len(logged.planned)
    warnings = [*records.warnings, *cautions(scenario, unseen, records.derived_plan), *warnings]
    return LiveForecast(ForeseenGraph(plan, rules_of(plan), foresight), day, warnings)
