"""A trial train: part of a real train's journey, alone on the railway and timed afresh.

Strategies can be compared only if each gets the same running time and nothing is in its way. So a
trial copies the train's stops, tracks and platforms into a timetable of its own, with the running
times to be tested.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from infrastructure.base.units import KMH, KWH
from rollingstock.blocking_times import Journey
from rollingstock.dynamics.curve import PHASES, Curve
from scenarios.plan.trains import Visit
from scenarios.railway import Movement, Railway, with_timetable
from scenarios.schema.driving import Driving
from scenarios.schema.fields import Track
from scenarios.schema.operation import Call
from simulator.micro import free_run
from simulator.studies.headway import signal_headways

Times = tuple[float, ...]  # a running time for each run from stop to stop
_ANY_TIME = 600.0  # for a strategy that keeps no time


@dataclass(frozen=True)
class Outcome:
    """What one way of driving gives between the two stations."""

    running_time: float
    runs: list[tuple[Movement, Curve]]
    signals: pd.DataFrame

    def figures(self) -> dict[str, object]:
        critical = self.signals.loc[self.signals["headway_s"].round(6).idxmax()]
        return {
            "running_time_s": self.running_time,
            "minimum_headway_s": float(self.signals["headway_s"].max()),
            "traction_energy_kwh": sum(float(curve.traction[-1]) for _, curve in self.runs) / KWH,
            "notch_changes": sum(curve.notch_changes for _, curve in self.runs),
            "critical_signal": critical["id"],
            "critical_aspect": critical["aspect"],
        }

    def curve(self) -> pd.DataFrame:
        """Points enough to draw the speed. A limit and a phase hold until the next row."""
        tables = []
        for movement, curve in self.runs:
            limits = movement.course.limit_steps()
            limit = np.array([limits.at(position) for position in curve.position.tolist()])
            kept = np.union1d(curve.thinned(0.05), np.flatnonzero(np.diff(limit)) + 1)
            shift = movement.visits[0].distance - movement.blocks.stations[0]
            columns = {
                "distance_m": curve.position + shift,
                "speed_kmh": curve.speed / KMH,
                "limit_kmh": limit / KMH,
                "phase": [*(PHASES[phase] for phase in curve.phase), "stand"],
            }
            tables.append(pd.DataFrame(columns).iloc[kept])
        return pd.concat(tables, ignore_index=True)


@dataclass(frozen=True)
class Trial:
    """A train that starts at `first`, is judged as far as `second`, and runs on to its next stop.

    That last run is needed because the headway depends on how soon the train clears the platform at
    `second`. It is given no margin.
    """

    railway: Railway
    first: Visit
    second: Visit
    manual: Driving | None  # the rule that gives the real train its operations

    @cached_property
    def visits(self) -> list[Visit]:
        visits = self.first.train.visits
        end = next((v for v in visits[self.second.sequence + 1 :] if v.stop), self.second)
        return visits[self.first.sequence : end.sequence + 1]

    @cached_property
    def stops(self) -> list[Visit]:
        return [visit for visit in self.visits if visit.stop]

    @property
    def span(self) -> int:
        """The sequence number of the second station in the trial train's own journey."""
        return self.second.sequence - self.first.sequence

    @cached_property
    def judged(self) -> int:
        """How many runs from stop to stop lie between the two stations."""
        return self.stops.index(self.second)

    @cached_property
    def dwells(self) -> float:
        """The time spent standing between the two stations."""
        return sum(map(self.dwell, self.stops[1 : self.judged]))

    @cached_property
    def fastest_times(self) -> Times:
        return self.own_times("fastest")

    @property
    def fastest(self) -> float:
        return sum(self.fastest_times[: self.judged]) + self.dwells

    def dwell(self, visit: Visit) -> float:
        return max(visit.departure - visit.arrival, self.railway.plan.least.dwell(visit))

    def own_times(self, strategy: str) -> Times:
        """The running times that result from a strategy that aims at no time, such as fastest."""
        railway = self.alone(strategy, (_ANY_TIME,) * (len(self.stops) - 1))
        return tuple(curve.duration for _, curve in _runs(free_run(railway)))

    def shared_times(self, time: float) -> Times:
        """Times that reach the second station after `time`, each with the same share of margin."""
        judged, onward = self.fastest_times[: self.judged], self.fastest_times[self.judged :]
        stretch = (time - self.dwells) / sum(judged)
        return (*(stretch * least for least in judged), *onward)

    def calls(self, name: str, times: Times, later: float = 0.0) -> list[Call]:
        """The timetable of one such train, on the real train's tracks and platforms."""
        clock = self.first.departure + later
        planned: dict[Visit, dict[str, float]] = {stop: {} for stop in self.stops}
        for (here, there), time in zip(pairwise(self.stops), times, strict=True):
            planned[here]["departure"] = clock
            planned[there]["arrival"] = clock + time
            clock += time + self.dwell(there)
        train = self.first.train
        return [
            Call(
                train=name,
                service=train.service,
                rolling_stock=train.rolling_stock,
                station=visit.station,
                stop=visit.stop,
                platform=visit.platform.id,
                line=visit.leaving.line.id if visit.leaving else None,
                track=self._track(visit),
                arrival=planned.get(visit, {}).get("arrival"),
                departure=planned.get(visit, {}).get("departure"),
            )
            for visit in self.visits
        ]

    def rule(self, name: str, strategy: str) -> Driving:
        """The rule by which the train called `name` is driven."""
        operations = (
            self.manual.operations if self.manual and strategy == self.manual.strategy else ()
        )
        return Driving.model_validate(
            {"train": name, "strategy": strategy, "operations": operations}
        )

    def alone(self, strategy: str, times: Times) -> Railway:
        name = self.first.train.id
        return with_timetable(self.railway, self.calls(name, times), [self.rule(name, strategy)])

    def drive(self, strategy: str, times: Times) -> Outcome:
        railway = self.alone(strategy, times)
        journeys, train = free_run(railway), railway.plan.trains[0]
        runs = list(_runs(journeys))[: self.judged]
        signals = signal_headways(railway, journeys, train, train, (0, self.span))
        return Outcome(sum(curve.duration for _, curve in runs) + self.dwells, runs, signals)

    def _track(self, visit: Visit) -> Track | None:
        """The track last named in the real train's timetable."""
        timetable = self.railway.plan.scenario.timetable
        rows = (v.row for v in visit.train.visits[visit.sequence :: -1] if v.row is not None)
        return next((timetable[row].track for row in rows if timetable[row].track), None)


def _runs(journeys: Mapping[Movement, Journey]) -> Iterator[tuple[Movement, Curve]]:
    """A trial train has no timed pass, so each of its curves goes from one stop to the next."""
    for movement, journey in journeys.items():
        for part in journey.parts:
            if part.curve.end > part.curve.start:
                yield movement, part.curve
