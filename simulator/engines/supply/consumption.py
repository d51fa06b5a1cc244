"""What each train of a microsimulation uses, section by section and moment by moment.

A section is one train's way from a station to the next, with the stand before it. A span is a time
in which one train takes a steady power from one feeding section, or gives it back.

In each step of a running curve, the power at the pantograph, in W, is

    (work of traction / traction efficiency - energy regenerated) / time + auxiliary power

Many trains drive the same curve, so each curve is worked out once, as a `Shape`, and then shifted
to each train's times. A supply with voltages needs to know more than a span tells, so it takes each
shape's `steps` instead.
"""

from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records, record, records_of
from infrastructure.base.units import GRAVITY
from infrastructure.network.profiles import Steps
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.course import Course, integral
from rollingstock.dynamics.curve import Curve
from rollingstock.dynamics.low_voltage import CutCurve
from rollingstock.electrics import Electrics
from rollingstock.forces import gradient_force
from scenarios.plan.events import departure_event
from scenarios.plan.trains import Visit
from scenarios.railway import Movement
from scenarios.railway.supply import Supply
from simulator.micro.driver import Driver
from simulator.micro.operation import Operation
from simulator.micro.runs import Run

Indices = NDArray[np.intp]

# What is summed over a section, in J.
SUMS = ("traction", "resistance", "braking", "motors", "regenerated", "auxiliary")

# A step of a curve, with the train's motion at its start. `power` is as for a span. Of that, the
# motors take `wanted` and the rest is `fixed`; at full effort they would take `full`. Where low
# voltage holds the train back, it wants all of `full`, which is more than it takes.
STEP = record(f8="start end head speed acceleration power fixed wanted full", i8="feeder")


class Spans(NamedTuple):
    start: Floats
    end: Floats
    power: Floats  # at the pantograph; negative where the train gives power back
    feeder: Indices
    section: Indices


@dataclass(frozen=True, eq=False)
class Consumption:
    visits: list[Visit]  # from which each section starts
    movements: Indices  # each section's
    heads: Floats  # where each section starts along its movement's path
    energies: dict[str, Floats]  # for each section: `SUMS`, "potential" and "kinetic"
    shapes: list["Shape"]
    driven: tuple[Indices, Floats, Floats]  # each run's shape, movement's first section, and start
    standing: Floats  # rows as in `Spans`, and then the head's position

    def spans(self, sections: NDArray[np.bool_]) -> Spans:
        """Those of the chosen sections."""
        which, offset, start = self.driven
        spans = [shape.spans if sections.any() else np.empty((5, 0)) for shape in self.shapes]
        moving, owner = laid_out(spans, which)
        moving[:2] += start[owner]
        moving[4] += offset[owner]
        rows = np.concatenate((moving, self.standing[:-1]), axis=1)
        if not sections.all():
            rows = rows[:, sections[rows[4].astype(np.intp)]]
        return Spans(rows[0], rows[1], rows[2], rows[3].astype(np.intp), rows[4].astype(np.intp))


@dataclass(frozen=True, eq=False)
class _Way:
    """What the movements of one vehicle over one path have in common."""

    course: Course
    stations: Floats
    rises: Floats
    feeders: Steps
    electrics: Electrics
    with_steps: bool

    @staticmethod
    def of(movement: Movement, supply: Supply, with_steps: bool) -> "_Way":
        blocks, vehicle = movement.blocks, movement.course.vehicle
        heights = [_height(blocks.profile.gradients, s, vehicle.length) for s in blocks.stations]
        electrics = supply.electrics_of(movement)
        stations, rises = np.array(blocks.stations), np.diff(heights)
        return _Way(movement.course, stations, rises, supply.along(movement), electrics, with_steps)


class Shape(NamedTuple):
    """The driven part of a run, with times from its start and sections along the movement."""

    spans: Floats  # rows as in `Spans`
    sections: Floats  # a column for each: its number, the speeds in and out, the payload, `SUMS`
    duration: float
    end: float
    steps: Records = np.empty(0, STEP)
    parts: Floats = np.empty((3, 0))  # each section's number, its first step and the next one's
    changes: Floats = np.empty(
        (2, 0)
    )  # time and section: full power or regeneration starts or ends


def consumption(operation: Operation, supply: Supply, *, with_steps: bool = False) -> Consumption:
    drivers = operation.drivers
    courses = {driver.movement.course: driver.movement for driver in drivers}
    ways = {course: _Way.of(movement, supply, with_steps) for course, movement in courses.items()}
    firsts = [0, *accumulate(len(driver.movement.visits) - 1 for driver in drivers)]
    numbers: dict[tuple[Run, float], int] = {}
    shapes: list[Shape] = []
    driven, stands = [], []
    for driver, first in zip(drivers, firsts, strict=False):
        way = ways[driver.movement.course]
        clock, position, last = _switched_on(operation, driver), way.stations[0], first
        auxiliary = way.electrics.auxiliary_power
        for stretch in driver.stretches:
            key = (stretch.run, stretch.duration)
            if (number := numbers.setdefault(key, len(shapes))) == len(shapes):
                shapes.append(_shape(*key, way))
            shape = shapes[number]
            if not shape.duration:
                continue
            if auxiliary and stretch.start > clock:
                section = first + shape.sections[0, 0]
                feeder = way.feeders.at(position)
                stands.append((clock, stretch.start, auxiliary, feeder, section, position))
            driven.append((number, first, stretch.start))
            clock, position = stretch.start + shape.duration, shape.end
            last = first + shape.sections[0, -1]
        if auxiliary and (off := _switched_off(operation, driver)) > clock:
            stands.append((clock, off, auxiliary, way.feeders.at(position), last, position))
    standing = np.array(stands).reshape(-1, len(Spans._fields) + 1).T
    which, offset, start = np.array(driven).T

    sections, owner = laid_out([shape.sections for shape in shapes], which.astype(np.intp))
    sections[0] += offset[owner]
    energies = _by_section(sections, drivers, [ways[d.movement.course] for d in drivers])
    np.add.at(
        energies["auxiliary"],
        standing[4].astype(np.intp),
        (standing[1] - standing[0]) * standing[2],
    )
    return Consumption(
        [visit for driver in drivers for visit in driver.movement.visits[:-1]],
        np.repeat(np.arange(len(drivers)), np.diff(firsts)),
        np.concatenate([ways[driver.movement.course].stations[:-1] for driver in drivers]),
        energies,
        shapes,
        (which.astype(np.intp), offset, start),
        standing,
    )


def _by_section(parts: Floats, drivers: list[Driver], ways: list[_Way]) -> dict[str, Floats]:
    """Sum each section's energies, and add its gains in potential and kinetic energy.

    These are m × g × rise and m × rotating-mass factor × (v_end² - v_start²) / 2, in J. They come
    from the section's two ends alone, and so are an independent check on the sums.
    """
    rises = np.concatenate([way.rises for way in ways])
    section = parts[0].astype(np.intp)
    sums = {
        n: np.bincount(section, row, len(rises)) for n, row in zip(SUMS, parts[4:], strict=True)
    }
    each = np.arange(len(rises))
    first, last = section.searchsorted(each), section.searchsorted(each, "right") - 1
    vehicles = [driver.movement.course.vehicle for driver in drivers]
    empty, rotating = np.repeat(
        [(v.mass, v.rotating_mass_factor) for v in vehicles], [len(w.rises) for w in ways], axis=0
    ).T
    mass = empty + parts[3, last]
    kinetic = mass * rotating * (parts[2, last] ** 2 - parts[1, first] ** 2) / 2
    return {**sums, "potential": mass * GRAVITY * rises, "kinetic": kinetic}


def laid_out(blocks: list[Floats], which: Indices) -> tuple[Floats, Indices]:
    """The blocks that `which` names, side by side; and for each column, its place in `which`."""
    sizes = np.array([block.shape[1] for block in blocks])[which]
    columns = np.concatenate([blocks[n] for n in which.tolist()], axis=1)
    return columns, np.repeat(np.arange(len(which)), sizes)


def _shape(run: Run, duration: float, way: _Way) -> Shape:
    curve, electrics = run.curve, way.electrics
    end = curve.state_at(duration)[0]
    if end <= curve.start:
        return Shape(np.empty((0, 0)), np.empty((0, 0)), 0.0, end)
    cuts = np.concatenate((curve.position, way.stations, way.feeders.starts))
    points = np.append(np.unique(cuts[(cuts >= curve.start) & (cuts < end)]), end)
    time = curve.times_at(points)
    speed = np.sqrt(np.interp(points, curve.position, curve.speed**2))
    traction, resistance, braking = _work(curve, points, way.course, run.payload)
    seconds = np.diff(time)
    motors = traction / electrics.traction_efficiency
    regenerated = electrics.regenerated(braking, time, speed)
    auxiliary = electrics.auxiliary_power * seconds
    section = way.stations[1:-1].searchsorted(points[:-1], "right")
    stretches = np.searchsorted(way.feeders.starts[1:], points[:-1], "right")
    feeder = np.array(way.feeders.values)[stretches]

    # Rounding leaves slivers, whose energy over their time is no real power.
    power = (motors - regenerated) / np.maximum(seconds, 1e-6) + electrics.auxiliary_power
    spans = np.array([time[:-1], time[1:], power, feeder, section])
    first = np.flatnonzero(np.diff(section, prepend=-1))
    ends = [section[first], speed[first], speed[[*first[1:], -1]], np.full(len(first), run.payload)]
    sums = np.add.reduceat(
        [traction, resistance, braking, motors, regenerated, auxiliary], first, axis=1
    )
    shape = Shape(_merged(spans), np.concatenate((ends, sums)), time.item(-1), end)
    if not way.with_steps:
        return shape
    steps = _steps(curve, points, speed, spans, motors, way)
    regime = (power < 0) + 2 * (steps["wanted"] > 0.95 * steps["full"] + 1e-3)
    changed = np.flatnonzero(np.diff(regime)) + 1
    parts = np.array([section[first], first, [*first[1:], len(section)]], float)
    return shape._replace(steps=steps, parts=parts, changes=spans[[0, 4]][:, changed])


def _steps(
    curve: Curve, points: Floats, speed: Floats, spans: Floats, motors: Floats, way: _Way
) -> Records:
    start, end, power, feeder, _ = spans
    seconds, vehicle = np.maximum(end - start, 1e-6), way.course.vehicle
    wanted, mean = motors / seconds, (speed[:-1] + speed[1:]) / 2
    table = np.interp(mean, *np.transpose(vehicle.tractive_effort or [(0.0, vehicle.max_force)]))
    full = np.minimum(np.minimum(table, vehicle.max_force) * mean, vehicle.max_power)
    full = np.where(wanted > 1e-3, np.maximum(full / way.electrics.traction_efficiency, wanted), 0)
    fixed = np.maximum(power - wanted, 0.0)
    if isinstance(curve, CutCurve):
        segment = curve.position[1:-1].searchsorted(points[:-1], "right")
        wanted = np.where(curve.straining[segment], full, wanted)
    return records_of(
        STEP,
        start=start,
        end=end,
        head=points[:-1],
        speed=speed[:-1],
        acceleration=np.diff(speed) / seconds,
        power=power,
        fixed=fixed,
        wanted=wanted,
        full=full,
        feeder=feeder,
    )


def _work(curve: Curve, points: Floats, course: Course, payload: float) -> tuple[Floats, ...]:
    """Traction, resistance and braking between positions that include the curve's own.

    Where the mean gradient changes along a step, so does the force that keeps its acceleration
    constant. The work up to a place inside the step is then a parabola, not a straight line.
    """
    traction, resistance, braking = (
        np.diff(np.interp(points, curve.position, work))
        for work in (curve.traction, curve.resistance, curve.braking)
    )
    step = curve.position[1:-1].searchsorted(points, "right")
    low, high = curve.position[step], curve.position[step + 1]
    row = course.rows["start"][1:].searchsorted((low + high) / 2, "right")
    rate = gradient_force(course.vehicle.mass + payload, 1.0) * course.rows["gradient_rate"][row]
    bow = np.diff(rate * (points - low) * (points - high) / 2)
    coasts = curve.phase[step[:-1]] == at.COAST
    wheel = traction - braking + np.where(coasts, 0.0, bow)
    return np.maximum(wheel, 0.0), resistance - np.where(coasts, bow, 0.0), np.maximum(-wheel, 0.0)


def _merged(spans: Floats) -> Floats:
    """Join the spans that differ only in time, as in coasting, and drop those with no power."""
    changes = np.flatnonzero((spans[2:, 1:] != spans[2:, :-1]).any(axis=0))
    merged = spans[:, np.append(0, changes + 1)]
    merged[1] = spans[1, np.append(changes, -1)]
    return merged[:, np.abs(merged[2]) > 1e-3]


def _height(gradients: Steps, head: float, length: float) -> float:
    """The mean height under a train. It comes from the profile, not from the motion kernel."""
    knots = np.array([head - length, *(s for s in gradients.starts if 0 < head - s < length), head])
    heights = integral(gradients, knots)
    return float(np.diff(knots) @ (heights[:-1] + heights[1:]) / (2 * length))


def _switched_on(operation: Operation, driver: Driver) -> float:
    """A unit's auxiliaries run from when it is due in its first platform, and as it turns back."""
    movement = driver.movement
    if not movement.visits[0].stop:
        return driver.stretches[0].start
    if not movement.previous:
        return movement.visits[0].arrival
    free = _switched_off(operation, operation.drivers[movement.previous.number])
    return free if movement.takes_over else max(free, movement.visits[0].arrival)


def _switched_off(operation: Operation, driver: Driver) -> float:
    movement, stretch = driver.movement, driver.stretches[-1]
    last, arrival = movement.visits[-1], stretch.start + stretch.duration
    if (
        not last.stop
        or last.planned_departure is None
        or (movement.next and movement.next.takes_over)
    ):
        return arrival
    return max(arrival, operation.times[departure_event(last)])
