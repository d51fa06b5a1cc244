"""What a replay of a simulated day needs: the track plan, and each movement's times on it.

A movement runs along a *way*, which is one of the plan's shapes. For each of its blocks, `routes`
says when the train before had freed it and when this one came. A signal's aspect at any moment
follows from those times, by the rule of `snapshot.signals_at`.
"""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from math import dist, inf
from typing import TYPE_CHECKING

import numpy as np

from infrastructure.track.blocks import Blocks
from scenarios.railway.schematic import Shape, schematic_of
from simulator.micro.driver import Driver
from simulator.micro.operation import Operation
from simulator.results.tables import Text, frame
from simulator.results.track_plan import marked, shapes_table

if TYPE_CHECKING:
    import pandas as pd

_MOST_WAITED_FOR, _BUSIEST = 6, 3  # how many sections of each sort are marked as critical
_LEAST_WAIT_S = 10.0


class Replay:
    def __init__(self, operation: Operation) -> None:
        self._operation, self._drivers = operation, operation.drivers
        self._box = operation.drivers[0].box

    @cached_property
    def _drawn(self) -> tuple[list[Shape], dict[object, int]]:
        """The shapes, and the number of each path's way among them."""
        railway = self._box.railway
        schematic = schematic_of(railway)
        shapes = [*schematic.shapes, *marked(railway, schematic, self._critical())]
        numbers: dict[object, int] = {}
        for movement in railway.movements:
            if movement.blocks.path not in numbers:
                numbers[movement.blocks.path] = len(shapes)
                shapes.append(schematic.way(movement))
        return shapes, numbers

    def _times(self, driver: Driver) -> np.typing.NDArray[np.float64]:
        """At each of its waypoints."""
        firsts, number = self._box.first_waypoint, driver.movement.number
        return np.array(self._box.times[firsts[number] : firsts[number + 1]])

    def _critical(self) -> dict[str, str]:
        """The sections that trains waited for longest, or if none did, the busiest."""
        waited = Counter[str]()
        for hold in self._operation.holds:
            if hold.section:
                waited[hold.section] += round(hold.seconds)
        longest = (
            each for each in waited.most_common(_MOST_WAITED_FOR) if each[1] >= _LEAST_WAIT_S
        )
        if found := {
            name: f"trains lost {seconds:,} s waiting for it" for name, seconds in longest
        }:
            return found
        sections, spans = self._box.railway.layout.sections, []
        for driver in self._drivers:
            times, waypoints = self._times(driver), driver.itinerary.waypoints
            spans.append(times[waypoints.leaves] - times[waypoints.enters])
        occupied = np.bincount(self._box.queues.section, np.concatenate(spans))
        return {
            sections[n].name: f"among the busiest, occupied for {occupied[n] / 60:,.0f} min"
            for n in np.argsort(-occupied, kind="stable")[:_BUSIEST]
        }

    def track_plan(self) -> pd.DataFrame:
        return shapes_table(self._drawn[0])

    def movements(self) -> pd.DataFrame:
        """A unit that turns back is shown in its platform until its next movement sets out."""
        movements = [driver.movement for driver in self._drivers]
        spans = np.array([self._times(driver)[[0, -1]] for driver in self._drivers])
        for movement in movements:
            if movement.previous and movement.takes_over:
                spans[movement.previous.number, 1] = spans[movement.number, 0]
        return frame(
            {
                "train": Text.of(m.train.id for m in movements),
                "way": np.array([self._drawn[1][m.blocks.path] for m in movements]),
                "length_m": np.array([m.course.vehicle.length for m in movements]),
                "distance_m": np.array([m.distance for m in movements]),
                "from_m": np.array([m.blocks.stations[0] for m in movements]),
                "to_m": np.array([m.blocks.stations[-1] for m in movements]),
                "start_s": spans[:, 0],
                "end_s": spans[:, 1],
            }
        )

    def routes(self) -> pd.DataFrame:
        """A row for each signal of each movement. Moving block has none."""
        shapes, ways = self._drawn
        signals: dict[str, list[int]] = {}
        for number, shape in enumerate(shapes):
            if shape.kind == "signal":
                signals.setdefault(shape.name, []).append(number)
        known: dict[Blocks, list[tuple[int, int]]] = {}
        rows, aspects = [], []
        for driver in self._drivers:
            movement, blocks, times = driver.movement, driver.movement.blocks, self._times(driver)
            if blocks not in known:
                known[blocks] = _signals_met(blocks, shapes[ways[blocks.path]], shapes, signals)
            waypoints, firsts = driver.itinerary.waypoints, blocks.first_path_section
            for k, signal in known[blocks]:
                system, last = blocks.systems[k], max(firsts[k + 1] - 1, 0)
                clear = self._box.shows_clear(movement, k)
                span = blocks.signals[k], blocks.path_sections[last].end
                passed, freed = times[waypoints.signals[k]], times[waypoints.releases[last]]
                taken = min(max(clear, driver.needed[k]), passed)
                rows.append((movement.number, signal, *span, max(clear, 0.0), taken, passed, freed))
                aspects.append("\n".join(system.names))
        numbers = np.array(rows).reshape(-1, 8).T
        keys = ("from_m", "to_m", "clear_s", "set_s", "passed_s", "freed_s")
        columns = {"movement": numbers[0].astype(int), "signal_shape": numbers[1].astype(int)}
        return frame(
            columns | dict(zip(keys, numbers[2:], strict=True)) | {"aspects": Text.of(aspects)}
        )


def _signals_met(
    blocks: Blocks, way: Shape, shapes: list[Shape], signals: dict[str, list[int]]
) -> list[tuple[int, int]]:
    """Each block that has a signal, and that signal's shape, or -1. Parallel tracks share ids."""
    met = []
    for k in range(1, len(blocks)):
        if not blocks.systems[k].resolution:
            place, alike = way.plan.at(blocks.signals[k]), signals.get(blocks.signal_ids[k], ())
            nearest = min(
                ((dist(shapes[n].plan.at(0.0), place), n) for n in alike), default=(inf, -1)
            )
            met.append((k, nearest[1]))
    return met
