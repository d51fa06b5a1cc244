"""Moving and adding signals so as to shorten a line's headway.

The search is greedy. It looks at the blocks around whatever binds, tries a new signal at several
places in each and a shift of each signal there, and keeps the best. A layout is better if its
greatest headway is less, or else its next greatest, and so on, so two places that bind alike are
eased in turn. The result is a good layout, not a proved optimum.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, pairwise

import pandas as pd

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import DIRECTION_NAMES, DIRECTIONS
from scenarios.convert.stock_library import with_stock
from scenarios.reading.load import load_scenario
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.schema.infrastructure import Signal
from simulator.results import Result
from simulator.studies.line_headway import LineHeadway, Service, by_label, service_named
from simulator.studies.systems import systems_compared

Signals = dict[str, Signal]  # a line's, by id

_SHORTEST_BLOCK = 40.0  # m, whatever the system allows
_NEARBY = 3  # how many blocks on either side of the one that binds are tried
_NEW_PLACES = (0.25, 0.5, 0.75)  # as shares of a block
_SHIFTS = (0.1, 0.3, 0.6)  # as shares of the way to the next signal
_FINE_STEPS = 12  # further shifts, at most, of the signals that were changed


@dataclass(frozen=True)
class _Trial:
    signals: Signals
    scenario: Scenario
    headway: LineHeadway
    score: list[float]  # every block's and terminus's headway, the greatest first


def resignal(
    scenario: Source,
    *,
    add: int = 0,
    move: int = 0,
    line: str | None = None,
    stock: str | None = None,
    signalling: str | None = None,
    allowance_percent: float = 0.0,
) -> Result:
    """Add up to `add` signals and move up to `move`, to shorten the headway of a whole line.

    The result's `scenario` has the new layout, and its tables are changes, limits and signals. The
    other arguments are those of `headway`.
    """
    scenario = with_stock(load_scenario(scenario), stock)
    if min(add, move) < 0 or not add + move:
        mend = f"Give it or {mention('move')} a number above 0, and neither one below"
        raise InputError(Problem(argument("add"), "there is nothing to add or to move", mend))
    service = service_named(scenario, line, stock, allowance_percent)
    search = _Search(scenario, service, systems_compared(scenario, signalling, ())[0])
    steps = search.steps(add, move)
    best = min(reversed(steps), key=lambda trial: trial.headway.seconds)
    first = search.first
    if best.headway.seconds >= first.headway.seconds:
        best = first
    changes = [
        (name, signal.direction, old and old.position_m, signal.position_m)
        for name, signal in best.signals.items()
        if (old := first.signals.get(name)) != signal
    ]
    both = {"before": first.headway, "after": best.headway}
    summary = {
        "line": service.line,
        "stock": service.stock,
        "signalling": search.system,
        "added": len(best.signals) - len(first.signals),
        "moved": sum(name in first.signals for name, *_ in changes),
        **{
            label: {
                "minimum_headway_s": each.seconds,
                "binds": each.limits().limit[0],
                "worst_simulated_delay_s": each.worst_delay(),
            }
            for label, each in both.items()
        },
    }
    tables = {
        "changes": pd.DataFrame(changes, columns=["id", "direction", "from_m", "to_m"]),
        "limits": by_label("layout", {label: each.limits() for label, each in both.items()}),
        "signals": by_label("layout", {label: each.signal_table() for label, each in both.items()}),
    }
    return Result("resignal", summary, tables, scenario=best.scenario)


class _Search:
    def __init__(self, scenario: Scenario, service: Service, system: str) -> None:
        self._scenario, self._service, self.system = scenario, service, system
        headway = LineHeadway(scenario, service, system)
        self._railway = railway = headway.shuttle.railway
        if any(each.resolution for each in railway.signalling.systems_on(service.line)):
            what, mend = "moving block has no signals to place", "Choose another system"
            raise InputError(Problem(argument("signalling"), what, mend))
        signals = {
            s.id: Signal.model_validate(
                {
                    "id": s.id,
                    "position_m": s.position,
                    "direction": DIRECTION_NAMES[s.direction],
                    "track": {None: None, True: "fast", False: "slow"}[s.fast],
                    "sighting_m": s.sighting,
                }
            )
            for s in railway.layout.signals[service.line]
        }
        self.first = _Trial(signals, scenario, headway, _score(headway))

    def steps(self, add: int, move: int) -> list[_Trial]:
        """Better and better layouts, each with one signal changed."""
        steps, original = [self.first], self.first.signals
        for _ in range(add + move + _FINE_STEPS):
            now = steps[-1]
            changed = {name for name, s in now.signals.items() if original.get(name) != s}
            may_add = len(now.signals) - len(original) < add
            movable = None if len(changed & original.keys()) < move else changed
            trials = (
                self._try(now.signals | {s.id: s}) for s in self._ideas(now, may_add, movable)
            )
            best = min(trials, key=lambda trial: trial.score, default=now)
            if best.score >= now.score:
                break
            steps.append(best)
        return steps

    def _try(self, signals: Signals) -> _Trial:
        listed = tuple(sorted(signals.values(), key=lambda s: (s.direction, s.position_m)))
        lines = tuple(
            line.model_copy(update={"signals": listed}) if line.id == self._service.line else line
            for line in self._scenario.lines
        )
        scenario = self._scenario.model_copy(update={"lines": lines})
        headway = LineHeadway(scenario, self._service, self.system)
        return _Trial(signals, scenario, headway, _score(headway))

    def _ideas(self, now: _Trial, may_add: bool, movable: set[str] | None) -> Iterator[Signal]:
        """New and shifted signals near what binds. `movable` is None if any signal may move."""
        name = next(name for n in count(1) if (name := f"new {n}") not in now.signals)
        for direction, place in now.headway.binding_places():
            own = [s for s in now.signals.values() if s.direction == direction]
            own.sort(key=lambda s: s.position_m * DIRECTIONS[direction])
            nearest = min(range(len(own)), key=lambda n: abs(own[n].position_m - place))
            near = own[max(nearest - _NEARBY, 0) : nearest + _NEARBY + 1]
            for before, after in pairwise(near) if may_add else ():
                for share in _NEW_PLACES:
                    new = _towards(before, after, share).model_copy(update={"id": name})
                    if self._suits(before, new, after):
                        yield new
            for before, signal, after in zip(near, near[1:], near[2:], strict=False):
                if (movable is None or signal.id in movable) and not self._at_points(signal):
                    shifted = (_towards(signal, s, by) for s in (before, after) for by in _SHIFTS)
                    yield from (new for new in shifted if self._suits(before, new, after))

    def _suits(self, before: Signal, signal: Signal, after: Signal) -> bool:
        """Whether both its blocks are long enough to brake in, as `check` judges that."""
        line = self._railway.plan.network.lines[self._service.line]
        vehicle = self._railway.movements[0].course.vehicle
        for start, end in pairwise((before, signal, after)):
            system = self._railway.signalling.system_at(line.id, end.position_m)
            limit = line.profile.limits.at(start.position_m)
            speed = min(limit, vehicle.max_speed, system.top_speed)
            sighting = (
                getattr(system, "sighting", 0.0) if end.sighting_m is None else end.sighting_m
            )
            least = system.least_block(speed, vehicle.signal_braking, sighting)
            if abs(end.position_m - start.position_m) < max(least, _SHORTEST_BLOCK):
                return False
        return not self._at_points(signal)

    def _at_points(self, signal: Signal) -> bool:
        """Signals that guard a station's points stay, and none is put between them."""
        line, layout = self._service.line, self._railway.layout
        for number, station in enumerate(layout.network.lines[line].stations):
            extent, offset = layout.extents[line, number], signal.position_m - station.position
            if extent.throats and -extent.edge(-1) - 1 <= offset <= extent.edge(1) + 1:
                return True
        return False


def _towards(signal: Signal, other: Signal, share: float) -> Signal:
    position = signal.position_m + share * (other.position_m - signal.position_m)
    return signal.model_copy(update={"position_m": float(round(position))})


def _score(headway: LineHeadway) -> list[float]:
    blocks = (round(signal.headway_s, 1) for own in headway.signals for signal in own)
    termini = (seconds for *_, kind, seconds in headway.own_limits if kind != "signal")
    return sorted((*blocks, *termini), reverse=True)
