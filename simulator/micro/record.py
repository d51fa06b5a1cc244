"""What a microsimulation leaves behind, as tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import chain
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from infrastructure.base.units import KMH
from infrastructure.track.blocks import Blocks
from rollingstock.dynamics.curve import PHASES
from scenarios.plan.carried import CarriedEvents
from scenarios.plan.events import by_visit
from simulator.micro.driver import Driver
from simulator.micro.operation import Operation
from simulator.micro.runs import Itinerary, Run
from simulator.results.tables import Columns, Text, frame

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
Indices = NDArray[np.intp]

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

    def _kept_sections(self, blocks: Blocks) -> Indices:
        """Which sections of a path have a row in `occupation`: those that the train runs over."""
        if any(system.overlap_locks_points for system in self.box.railway.signalling.systems):
            return np.flatnonzero([not part.overlap for part in blocks.path_sections])
        return np.arange(len(blocks.path_sections))

    def _kept_blocks(self, blocks: Blocks) -> Indices:
        """Which blocks of a path have a row in `signals` and in `blocking`."""
        return np.arange(len(blocks))

    def _each(self, of: Callable[[Itinerary], T]) -> list[T]:
        """Something for each movement, which is worked out once for those that run alike."""
        return list(map(cache(of), self.box.itineraries))

    def _times_at(self, chosen: Callable[[Itinerary], Sequence[int] | Indices]) -> Floats:
        """Every movement's times at the chosen ones of its waypoints, end to end."""
        waypoints = self._each(lambda itinerary: np.asarray(chosen(itinerary), np.intp))
        firsts = self.box.first_waypoint
        at = [own + first for own, first in zip(waypoints, firsts, strict=False)]
        return np.asarray(np.asarray(self.box.times)[np.concatenate(at)])

    def event_times(self) -> Floats:
        """A row for each visit: its arrival and departure. A pass is timed as it is centred."""
        times = by_visit(np.array(self.operation.times))
        visits = [visit for driver in self.drivers for visit in driver.movement.visits]
        passes = np.array([not visit.stop for visit in visits])
        index = np.array([visit.index for visit in visits])
        centred = self._times_at(lambda each: each.waypoints.stations)
        times[index[passes]] = centred[passes, None]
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
        kept = cache(lambda itinerary: self._kept_sections(itinerary.blocks))
        rows = self._each(kept)
        reservations = [own + first for own, first in zip(rows, queues.first, strict=False)]
        names = [section.name for section in sections]
        return {
            "train": self._train_column([len(own) for own in rows]),
            "section": Text(queues.section[np.concatenate(reservations)], names),
            "enter_s": self._times_at(lambda each: each.waypoints.enters[kept(each)]),
            "leave_s": self._times_at(lambda each: each.waypoints.leaves[kept(each)]),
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

    @cached_property
    def _block_rows(self) -> dict[Itinerary, Indices]:
        return {each: self._kept_blocks(each.blocks) for each in set(self.box.itineraries)}

    def _with_block_rows(self) -> Iterator[tuple[Driver, Indices]]:
        return zip(self.drivers, self._each(self._block_rows.__getitem__), strict=True)

    def _by_block(self, **columns: object) -> pd.DataFrame:
        rows = self._block_rows
        names = self._each(lambda each: [each.blocks.signal_ids[n] for n in rows[each].tolist()])
        trains = self._train_column([len(own) for own in names])
        return frame({"train": trains, "signal": Text.of(chain(*names)), **columns})

    def _distances(self, positions: Callable[[Blocks], Sequence[float]]) -> Floats:
        """For each block with a row, a position that goes with it, as its train's own distance."""
        rows = self._block_rows
        along = self._each(lambda each: np.array(positions(each.blocks))[rows[each]])
        return np.concatenate([own + _shift(d) for d, own in zip(self.drivers, along, strict=True)])

    def signals(self) -> pd.DataFrame:
        signalling, rows = self.box.railway.signalling, self._block_rows
        if len(signalling.systems) > 1:
            aspects = Text.of(
                driver.movement.blocks.aspect_name(n, driver.aspects[n])
                for driver, own in self._with_block_rows()
                for n in own.tolist()
            )
        else:
            shown = [np.array(driver.aspects)[own] for driver, own in self._with_block_rows()]
            aspects = Text(np.concatenate(shown), signalling.names)
        table = self._by_block(
            distance_m=self._distances(lambda blocks: blocks.signals),
            time_s=self._times_at(lambda each: np.array(each.waypoints.signals)[rows[each]]),
            aspect=aspects,
        )
        return table[np.isfinite(table.distance_m)].reset_index(drop=True)

    def blocking(self) -> pd.DataFrame:
        """From when each block had to be free, less the aspect change and reaction, to release."""
        rows = self._block_rows
        lags = self._each(lambda each: np.array(each.blocks.lags)[rows[each]])
        needed = [np.asarray(driver.needed)[own] for driver, own in self._with_block_rows()]
        return self._by_block(
            from_m=self._distances(lambda b: (b.path_sections[0].start, *b.signals[1:])),
            to_m=self._distances(lambda b: (*b.signals[1:], b.path_sections[-1].end)),
            start_s=np.concatenate(needed) - np.concatenate(lags),
            end_s=self._times_at(
                lambda each: each.waypoints.releases[_last_sections(each.blocks)[rows[each]]]
            ),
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


def _last_sections(blocks: Blocks) -> Indices:
    """The last path section of each block. One that has none is given the path's first."""
    firsts = np.array(blocks.first_path_section)
    return np.where(np.diff(firsts) > 0, firsts[1:] - 1, 0)


def _shift(driver: Driver) -> float:
    """What turns a position along a movement's path into its train's own distance."""
    return driver.movement.distance - driver.itinerary.blocks.stations[0]


def _drawn(driver: Driver, shapes: dict[tuple[Run, float], Floats]) -> Iterator[Floats]:
    shift = _shift(driver)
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
