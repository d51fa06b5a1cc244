"""Likely slips of unit: values that are allowed, but only make sense in another unit.

A mass of 140,000 is a fair heavy-haul train's in tonnes, so a value is seldom judged alone. It is
set against another of the same record, such as the mass against the length, and is named only if
that ratio is far outside any railway's. The bounds are our own, and are wide enough for trams,
high-speed trains and ore trains. Speeds need the timetable as evidence, so `check` judges those.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from scenarios.schema import Key, Scenario
from scenarios.schema.infrastructure import Line
from scenarios.schema.stock import RollingStock

_MOST_T_PER_M = 100.0  # ore trains reach 15
_MOST_ACCELERATION = 8.0  # m/s²; a light engine reaches 4
_KW_PER_T = (0.05, 200.0)  # ore trains have 0.3, and high-speed trains 25
_CLOSEST_STATIONS_M = 100.0  # a line's median spacing; tram stops are 200 m or more apart
_LIVELY = 0.3  # m/s²; freight trains start more slowly than this
_GRAVITY = 9.81
# The longest time, in seconds, that is more likely to be minutes.
_MINUTES = {"dwell": 3, "turnaround": 15, "headway": 10, "running": 8}


@dataclass(frozen=True)
class Slip:
    """`factor` turns the value as written into what was probably meant."""

    where: str
    what: str
    factor: float

    @property
    def size(self) -> float:
        """How many times too large or too small the value is."""
        return max(self.factor, 1 / self.factor)

    def __str__(self) -> str:
        return f"{self.where}: {self.what}"


def slips(scenario: Scenario) -> list[Slip]:
    return [*_of_railway(scenario), *_of_times(scenario)]


def gross_slips(scenario: Scenario) -> list[Slip]:
    """Those by a factor of a thousand, which leave no result worth reading."""
    return [slip for slip in _of_railway(scenario) if slip.size > 999]


def misread(
    scenario: Scenario, key: Key, value: float, unit: str, factor: float, evidence: str = ""
) -> Slip:
    """The slip of writing `value` in `unit` under `key`."""
    what = f"{key[-1]} {_figure(value)}{evidence and ' '}{evidence} is probably in {unit}"
    return Slip(scenario.where(*key), f"{what}. If so, write {_figure(value * factor)}", factor)


def _figure(value: float) -> str:
    return f"{round(value, 6):.10g}"


def _of_railway(scenario: Scenario) -> Iterator[Slip]:
    starts = []
    for n, stock in enumerate(scenario.rolling_stock):
        found, start = _of_stock(scenario, ("rolling_stock", n), stock)
        yield from found
        starts += [start] if start else []
    for n, line in enumerate(scenario.lines):
        yield from _of_positions(scenario, ("lines", n), line)
        yield from _of_gradients(scenario, ("lines", n, "gradients"), line, starts)
    for name in ("sighting_m", "overlap_m", "safety_margin_m"):
        if 0 < (length := getattr(scenario.signalling, name)) < 1:
            yield misread(scenario, ("signalling", name), length, "km", 1000)
    if 0 < (mass := scenario.passengers.mass_kg) < 1:
        yield misread(scenario, ("passengers", "mass_kg"), mass, "tonnes", 1000)


def _of_stock(scenario: Scenario, key: Key, stock: RollingStock) -> tuple[list[Slip], float]:
    """A train's slips, and its starting acceleration once they are mended, or 0 if unknown.

    Each value is judged against the mended ones before it, so that one slip is named once.
    """
    found = []

    def mend(name: str, value: float, unit: str, factor: float, evidence: str) -> float:
        found.append(misread(scenario, (*key, *name.split(".")), value, unit, factor, evidence))
        return value * factor

    length, mass, load = stock.length_m or 0.0, stock.mass_t or 0.0, stock.load_t
    if 0.005 < length < 5 and (not mass or mass / length > 500):
        length = mend("length_m", length, "km", 1000, "for a whole train")
    heaviest = _MOST_T_PER_M * (length if length >= 5 else 1000)
    if mass > heaviest:
        mass = mend("mass_t", mass, "kg", 1e-3, f"for a train {length:g} m long" * (length >= 5))
    if load > heaviest:
        load = mend("load_t", load, "kg", 1e-3, "")
    if not mass:
        return found, 0.0
    mass += load
    beside = f"for {_figure(mass)} t"
    forces = []
    strongest = max((row.force_kn for row in stock.tractive_effort), default=0.0)
    for name, force in (("max_force_kn", stock.max_force_kn), ("tractive_effort", strongest)):
        if force and force / mass > _MOST_ACCELERATION:
            force = mend(name, force, "N", 1e-3, beside)
        elif force and force / mass < 0.002:
            force = mend(name, force, "MN", 1000, beside)
        forces += [force] if force else []
    for name in ("max_power_kw", "max_regeneration_power_kw", "auxiliary_power_kw"):
        power = getattr(stock, name) or 0.0
        if power / mass > _KW_PER_T[1]:
            mend(name, power, "W", 1e-3, beside)
        elif 0 < power / mass < _KW_PER_T[0] and name == "max_power_kw":
            mend(name, power, "MW", 1000, beside)
    for order, (name, term) in enumerate(stock.resistance):
        if term * (stock.max_speed_kmh or 0.0) ** order / mass > 1.5:  # in m/s², at top speed
            mend(f"resistance.{name}", term, "N", 1e-3, beside)
    start = min(forces, default=0.0) / mass
    # Brakes are seldom much weaker than motors. Both are compared in km/h a second.
    share = 0.5
    for name in ("stop_braking_kmh_per_s", "signal_braking_kmh_per_s"):
        if rate := getattr(stock, name):
            if rate < max(0.3, min(1.5, share * start * 3.6)):
                mend(name, rate, "m/s²", 3.6, f"for a train that starts at {start:.2g} m/s²")
            else:
                share = 0.25  # beside a sound stop rate, a gentle signal rate is likely to be meant
    return found, start


def _of_positions(scenario: Scenario, key: Key, line: Line) -> Iterator[Slip]:
    places = sorted(s.position_m for s in line.stations if s.position_m is not None)
    if len(places) < len(line.stations) or len(places) < 2:
        return
    spacing = median(far - near for near, far in pairwise(places))
    if spacing < _CLOSEST_STATIONS_M:
        yield stations_in_km(scenario, key, line.id, spacing)
        return

    def in_km(positions: list[float]) -> bool:
        """Whether they are bunched near 0, and would spread along the line if they were km."""
        reach = 1000 * max(map(abs, positions), default=0.0)
        return len(set(positions)) > 1 and reach <= 1.2 * max(map(abs, places))

    for name in (
        "speed_limits",
        "gradients",
        "curves",
        "block_lengths",
        "feeding_sections",
        "signals",
    ):
        field = "position_m" if name == "signals" else "from_m"
        positions = [getattr(row, field) for row in getattr(line, name)]
        if in_km(positions):
            last = positions.index(max(positions))
            evidence = f"for the last of the {name} of a line that runs to {places[-1]:,.0f} m"
            yield misread(scenario, (*key, name, last, field), max(positions), "km", 1000, evidence)
    for n, limit in enumerate(scenario.speed_restrictions):
        if (limit.line or scenario.lines[0].id) == line.id and in_km([limit.from_m, limit.to_m]):
            at = ("speed_restrictions", n, "to_m")
            yield misread(scenario, at, limit.to_m, "km", 1000, "with its from_m")
    if line.block_length_m and line.block_length_m < 10:
        yield misread(scenario, (*key, "block_length_m"), line.block_length_m, "km", 1000)
    for n, step in enumerate(line.block_lengths):
        if step.length_m < 10:
            length = (*key, "block_lengths", n, "length_m")
            yield misread(scenario, length, step.length_m, "km", 1000)
    radii = [bend.radius_m or 0.0 for bend in line.curves]
    if 0 < (widest := max(radii, default=0.0)) < 10:
        yield misread(
            scenario, (*key, "curves", radii.index(widest), "radius_m"), widest, "km", 1e3
        )


def stations_in_km(scenario: Scenario, key: Key, line: str, spacing: float) -> Slip:
    what = (
        f"the stations of line {line} are about {spacing:.3g} m apart, so position_m is probably in"
        " km. If so, multiply every position by 1000"
    )
    return Slip(scenario.where(*key, "stations", 0), what, 1000)


def _of_gradients(scenario: Scenario, key: Key, line: Line, starts: list[float]) -> Iterator[Slip]:
    """`starts` are the trains' starting accelerations."""
    slopes = [abs(step.permille) for step in line.gradients]
    if not (steepest := max(slopes, default=0.0)):
        return
    row = slopes.index(steepest)
    at, value = (*key, row, "permille"), line.gradients[row].permille
    evidence = f"for the steepest gradient of line {line.id}"
    fractions = {slope for slope in slopes if slope % 1}
    if steepest < 0.1:
        yield misread(scenario, at, value, "metres a metre", 1000, evidence)
    elif steepest <= 4 and len(fractions) > 1 and min(starts, default=0.0) > _LIVELY:
        # A line for freight may well be so flat, and whole numbers are usual in per mille.
        yield misread(scenario, at, value, "percent", 10, evidence)
    elif steepest >= 100 and starts and max(starts) < _GRAVITY * steepest / 1000:
        what = (
            f"no train can climb permille {steepest:g}, which probably means 1 in {steepest:g}."
            f" If so, write {1000 / value:.3g}"
        )
        yield Slip(scenario.where(*at), what, 1000 / steepest**2)


def _of_times(scenario: Scenario) -> Iterator[Slip]:
    for name, longest in _MINUTES.items():
        for n, rule in enumerate(getattr(scenario.rules, name)):
            if 0 < rule.seconds <= longest and not getattr(rule, "derived", False):
                at = ("rules", name, n, "seconds")
                yield misread(scenario, at, rule.seconds, "minutes", 60, f"for a {name} time")
    for n, transfer in enumerate(scenario.transfers):
        if 0 < transfer.seconds <= 5:
            at_transfer = ("transfers", n, "seconds")
            yield misread(
                scenario, at_transfer, transfer.seconds, "minutes", 60, "to change trains"
            )
    for n, connection in enumerate(scenario.connections):
        for name in ("transfer_s", "max_wait_s"):
            if 0 < (seconds := getattr(connection, name) or 0.0) <= 5:
                yield misread(scenario, ("connections", n, name), seconds, "minutes", 60)
    for name in ("transfer_min", "stairs_min"):
        if (minutes := getattr(scenario.passengers.weights, name)) >= 60:
            yield misread(scenario, ("passengers", "weights", name), minutes, "seconds", 1 / 60)
