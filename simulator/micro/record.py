"""What a microsimulation leaves behind, as tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from infrastructure.base.units import KMH
from rollingstock.dynamics.curve import PHASES
from scenarios.plan.carried import CarriedEvents
from scenarios.plan.events import by_visit
from simulator.micro.driver import Driver
from simulator.micro.operation import Operation
from simulator.micro.runs import Run
from simulator.results.tables import Columns, Text, frame

if TYPE_CHECKING:
    import pandas as pd

_STAND = len(PHASES)


class Record:
    """Distances are the train's own, from its origin."""

    def __init__(self, operation: Operation) -> None:
        self.operation = operation
        self.drivers = operation.drivers
        self.box = operation.drivers[0].box
        self._trains = Text.of(driver.movement.train.id for driver in self.drivers)

    def _train_column(self, rows: list[int]) -> Text:
        """For a table with so many rows for each movement in turn."""
        return Text(np.repeat(self._trains.codes, rows), self._trains.names)

    @cached_property
    def _waypoint_times(self) -> Floats:
        return np.array(self.box.times)

    def _times_at(self, kind: str) -> Floats:
        """Every movement's times at one kind of its waypoints, end to end."""
        waypoints = zip(self.box.itineraries, self.box.first_waypoint, strict=False)
        at = np.concatenate(
            [np.add(getattr(itinerary.waypoints, kind), first) for itinerary, first in waypoints]
        )
        return np.asarray(self._waypoint_times[at])

    def event_times(self) -> Floats:
        """A row for each visit: its arrival and departure. A pass is timed as it is centred."""
        times = by_visit(np.array(self.operation.times))
        visits = [visit for driver in self.drivers for visit in driver.movement.visits]
        passes = np.array([not visit.stop for visit in visits])
        index = np.array([visit.index for visit in visits])
        times[index[passes]] = self._times_at("stations")[passes, None]
        CarriedEvents(self.box.railway.plan.trains).fill(times.reshape(-1), unplanned=False)
        return times

    def traction(self) -> float:
        """All the trains' work at the wheel, in J."""
        known: dict[tuple[Run, float], float] = {}
        total = 0.0
        for driver in self.drivers:
            for stretch in driver.stretches:
                key, curve = (stretch.run, stretch.duration), stretch.run.curve
                if key not in known:
                    known[key] = curve.work_between(curve.start, curve.state_at(key[1])[0])[0]
                total += known[key]
        return total

    def occupation(self) -> Columns:
        queues, sections = self.box.queues, self.box.railway.layout.sections
        run_over: slice | NDArray[np.bool_] = slice(None)
        if any(system.overlap_locks_points for system in self.box.railway.signalling.systems):
            parts = (part for d in self.drivers for part in d.movement.blocks.path_sections)
            run_over = np.array([not part.overlap for part in parts])
        names = [section.name for section in sections]
        return {
            "train": Text(self._trains.codes[queues.owner][run_over], self._trains.names),
            "section": Text(np.array(queues.section)[run_over], names),
            "enter_s": self._times_at("enters")[run_over],
            "leave_s": self._times_at("leaves")[run_over],
        }

    def holds(self) -> Columns:
        holds = sorted(self.operation.holds, key=lambda hold: (hold.visit.train.number, hold.time))
        columns: Columns = {
            "train": Text.of(hold.visit.train.id for hold in holds),
            "station": Text.of(hold.visit.station for hold in holds),
            "time_s": np.array([hold.time for hold in holds], float),
            "seconds": np.array([hold.seconds for hold in holds], float),
            "cause": Text.of(hold.cause for hold in holds),
            "by_train": Text.of(hold.by_train for hold in holds),
            "section": Text.of(hold.section for hold in holds),
        }
        if self.operation.disturbance.incidents:
            return {**columns, "incident": Text.of(hold.incident for hold in holds)}
        return columns

    def _by_block(self, **columns: object) -> pd.DataFrame:
        trains = self._train_column([driver.blocks for driver in self.drivers])
        signals = Text.of(
            name for driver in self.drivers for name in driver.itinerary.blocks.signal_ids
        )
        return frame({"train": trains, "signal": signals, **columns})

    def signals(self) -> pd.DataFrame:
        signalling = self.box.railway.signalling
        aspects = Text(np.concatenate([d.aspects for d in self.drivers]), signalling.names)
        if len(signalling.systems) > 1:
            shown = (
                (d.movement.blocks, *each) for d in self.drivers for each in enumerate(d.aspects)
            )
            aspects = Text.of(blocks.aspect_name(k, aspect) for blocks, k, aspect in shown)
        table = self._by_block(
            distance_m=np.concatenate([_own(d, d.itinerary.blocks.signals) for d in self.drivers]),
            time_s=self._times_at("signals"),
            aspect=aspects,
        )
        return table[np.isfinite(table.distance_m)].reset_index(drop=True)

    def blocking(self) -> pd.DataFrame:
        """From when each block had to be free, less the aspect change and reaction, to release."""
        ends = [
            _own(d, (*_block_starts(d), d.itinerary.blocks.path_sections[-1].end))
            for d in self.drivers
        ]
        last_reservations = [
            (self.box.queues.of_block(d.movement, k) or [self.box.queues.first[d.movement.number]])[
                -1
            ]
            for d in self.drivers
            for k in range(d.blocks)
        ]
        return self._by_block(
            from_m=np.concatenate([own[:-1] for own in ends]),
            to_m=np.concatenate([own[1:] for own in ends]),
            start_s=np.concatenate(
                [np.subtract(d.needed, d.movement.blocks.lags) for d in self.drivers]
            ),
            end_s=self._times_at("releases")[last_reservations],
        )

    def limits(self) -> pd.DataFrame:
        rows, counts = [], []
        for driver in self.drivers:
            stations, top = (
                driver.itinerary.blocks.stations,
                driver.itinerary.course.vehicle.max_speed,
            )
            steps = list(
                driver.itinerary.blocks.profile.limits.travelled(stations[0], stations[-1])
            )
            start = driver.movement.distance
            rows += [(start + distance, min(limit, top) / KMH) for distance, limit in steps]
            counts.append(len(steps))
        distances, limits = np.transpose(rows)
        trains = self._train_column(counts)
        return frame({"train": trains, "distance_m": distances, "limit_kmh": limits})

    def gradients(self) -> pd.DataFrame:
        """Where the gradient changes on each train's way. A rise ahead of the train is positive."""
        rows, counts = [], []
        for driver in self.drivers:
            blocks, start = driver.itinerary.blocks, driver.movement.distance
            steps = list(
                blocks.profile.gradients.travelled(blocks.stations[0], blocks.stations[-1])
            )
            rows += [(start + distance, 1000 * gradient) for distance, gradient in steps]
            counts.append(len(steps))
        distances, permille = np.transpose(rows)
        trains = self._train_column(counts)
        return frame({"train": trains, "distance_m": distances, "permille": permille})

    def trajectory(self) -> pd.DataFrame:
        """Points enough to draw each train's speed. A phase holds from its point to the next."""
        shapes: dict[tuple[Run, float], Floats] = {}
        parts = [np.concatenate(list(_drawn(driver, shapes)), axis=1) for driver in self.drivers]
        time, distance, speed, phase = np.concatenate(parts, axis=1)
        trains = self._train_column([part.shape[1] for part in parts])
        return frame(
            {
                "train": replace(trains, categorical=True),
                "time_s": time,
                "distance_m": distance,
                "speed_kmh": speed / KMH,
                "phase": Text(phase.astype(np.int8), [*PHASES, "stand"], categorical=True),
            }
        )


def _block_starts(driver: Driver) -> tuple[float, ...]:
    blocks = driver.itinerary.blocks
    return blocks.path_sections[0].start, *blocks.signals[1:]


def _own(driver: Driver, positions: tuple[float, ...]) -> Floats:
    shift = driver.movement.distance - driver.itinerary.blocks.stations[0]
    return np.array([position + shift for position in positions])


def _drawn(driver: Driver, shapes: dict[tuple[Run, float], Floats]) -> Iterator[Floats]:
    shift = _own(driver, (0.0,))[0]
    for stretch in driver.stretches:
        key = (stretch.run, stretch.duration)
        if key not in shapes:
            shapes[key] = _shape(*key)
        yield shapes[key] + np.array([[stretch.start], [shift], [0.0], [0.0]])
    if driver.speed:  # it leaves the model at speed
        end = driver.itinerary.blocks.stations[-1] + shift
        yield np.array([[driver.clock], [end], [driver.speed], [PHASES.index("hold")]])


def _shape(run: Run, duration: float) -> Floats:
    """Rows of time, position, speed and phase. It ends with a point only where the train rests."""
    curve = run.curve
    points = np.array([curve.time, curve.position, curve.speed, [*curve.phase, _STAND]])
    kept = points[:, curve.thinned()]
    return np.asarray(kept[:, kept[0] < duration + (1e-9 if duration >= curve.duration else 0.0)])
