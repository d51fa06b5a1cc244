"""When each step will happen if the trains keep their present order, as far as a horizon.

The forecast starts from the last waypoint that each unit has passed, and from the blocks that it
has been given. It knows only of the disturbances that have started. A step waits for the claim
ahead of each of its own.

The steps that come by the horizon make a state that the railway can be in. Any other order that
leads to that state can be followed by the rest of the present one, so it cannot end in deadlock.
"""

import numpy as np

from infrastructure.base.kernels import Floats, inlined, kernel
from infrastructure.base.records import Record, Records, record
from simulator.dispatching.dispatcher import Overview
from simulator.dispatching.model.day import WEIGHT_UNIT, Day, Waypoints
from simulator.dispatching.model.knowledge import Knowledge
from simulator.dispatching.model.patterns import Integers, Step

# `earliest` is what the order cannot change, and `alone` the time with no other train in the way.
TIMING = record(i8="time earliest alone turn")
# A unit is on its `movement`, and has yet to make `first`. The forecast stops short of `cut`.
# Before `first`, a step's time is its running time plus `shift`.
UNIT = record(f8="position", i8="movement first cut end shift passed begun")

_ENTER, _ARRIVE, _START = int(Step.ENTER), int(Step.ARRIVE), int(Step.START)
_UNKNOWN = -1 << 40
_LONGEST_HOLD_S = 4 * 3600


class Forecast:
    """Each `update` uses its arrays again. They hold only from each unit's `first` to `cut`."""

    def __init__(self, overview: Overview, weights: Floats) -> None:
        """`weights` are those of a second's delay to each visit's arrival."""
        waypoints = Waypoints(overview.waypoints, overview.releases)
        self.overview, self.day = overview, Day(overview.queues.railway, waypoints, weights)
        self.knowledge = Knowledge(self.day)
        self.timings = np.zeros(len(self.day.steps), TIMING)
        self.units = np.zeros(len(self.day.first_movement) - 1, UNIT)
        self.now, self.given = 0.0, np.zeros(0, np.int64)
        self._noted = np.zeros(len(self.day.steps), np.int64)
        self.reordered()

    def reordered(self) -> None:
        """Read the queues again."""
        self.ahead = self.day.queued(self.overview.queues.before)

    def update(self, now: float, reach: float) -> tuple[float, float]:
        """Forecast to `reach` seconds and a journey beyond what is known to hold trains.

        The journey is there because a train can only pass another if both can finish by then.

        Gives the weighted seconds that trains cost each other, and those by which the forecast has
        changed since `note`.
        """
        day, overview, knowledge = self.day, self.overview, self.knowledge
        self.now, self.given = float(now), np.array(overview.firm)
        knowledge.learn(overview.delays(now), overview.incidents(now), now)
        horizon = int(min(max(now, knowledge.until), now + _LONGEST_HOLD_S) + reach + day.journey)
        _locate(
            self.units, day.in_turn, day.first_movement, day.movements, day.steps,
            knowledge.known, day.positions, day.running, overview.times, self.given, self.now,
        )  # fmt: skip
        knock_on, news = _advance(
            self.timings, self.units, day.movements, day.steps, day.claims, knowledge.known,
            overview.times, self.given, self.ahead, self._noted, self.now, horizon,
        )  # fmt: skip
        return knock_on / WEIGHT_UNIT, news / WEIGHT_UNIT

    def note(self) -> None:
        """Take the delays now forecast as expected."""
        self._noted = np.maximum(self.timings["time"] - self.day.steps["due"], 0)


@kernel
def _locate(
    units: Records,
    in_turn: Integers,
    first_movement: Integers,
    movements: Records,
    steps: Records,
    known: Records,
    positions: Floats,
    running: Integers,
    times: Floats,
    given: Integers,
    now: float,
) -> None:
    for number in range(len(units)):
        unit, turn, last = units[number], first_movement[number], first_movement[number + 1] - 1
        while turn < last and times[movements[in_turn[turn + 1]]["first_waypoint"]] <= now:
            turn += 1
        own = movements[in_turn[turn]]
        unit["movement"], unit["end"] = in_turn[turn], movements[in_turn[last]]["end_step"]
        first, at = own["first_step"], own["first_waypoint"]
        unit["begun"], unit["shift"], unit["passed"] = times[at] <= now, 0, 0
        if unit["begun"]:
            while at + 1 < own["end_waypoint"] and times[at + 1] <= now:
                at += 1
            while (
                first < own["end_step"] - 1
                and steps[first]["position"] < positions[at]
                and steps[first]["block"] < given[unit["movement"]]
            ):
                first += 1
            unit["position"] = positions[at]
            unit["passed"] = unit["shift"] = int(times[at]) - running[at]
            if at + 1 < own["end_waypoint"]:  # it has not come to the next waypoint yet
                unit["shift"] = max(unit["shift"], int(now) - running[at + 1])
                step, heard = steps[first], known[first]
                if step["block"] < given[unit["movement"]]:  # it stands on track that it has
                    if positions[at] <= heard["edge"]:
                        unit["shift"] = max(unit["shift"], heard["closed"] - running[at + 1])
                    if step["kind"] == _ARRIVE and positions[at] < step["position"]:
                        unit["shift"] = max(unit["shift"], heard["not_before"] - step["running"])
        unit["first"] = unit["cut"] = first


@inlined
def _freed(
    claim: Record,
    timings: Records,
    units: Records,
    movements: Records,
    steps: Records,
    times: Floats,
    now: float,
) -> int:
    """When the next train may have a claim's section, if the forecast has got so far."""
    if times[claim["freed"]] <= now:
        return int(times[claim["freed"]]) + int(claim["lag"])
    unit, step = units[movements[claim["movement"]]["unit"]], claim["enable"]
    if step >= unit["cut"]:
        return _UNKNOWN
    if step >= unit["first"]:
        return int(timings[step]["time"] + claim["after"])
    if claim["movement"] != unit["movement"]:
        return int(now)
    return int(unit["shift"] + steps[step]["running"] + claim["after"])


@kernel
def _advance(
    timings: Records,
    units: Records,
    movements: Records,
    steps: Records,
    claims: Records,
    known: Records,
    times: Floats,
    given: Integers,
    ahead: Integers,
    noted: Integers,
    now: float,
    horizon: int,
) -> tuple[int, int]:
    """Move each unit on as far as it can go, round and round until none can."""
    turn, moved, knock_on, news = 0, True, 0, 0
    while moved:
        moved = False
        for number in range(len(units)):
            unit = units[number]
            while unit["cut"] < unit["end"]:
                n = unit["cut"]
                step, heard, timing = steps[n], known[n], timings[n]
                here = unit["begun"] and step["movement"] == unit["movement"]
                earliest = max(step["floor"], heard["not_before"])
                if n > unit["first"]:
                    gap = step["gap"] + heard["slower"]
                    time, alone = timings[n - 1]["time"] + gap, timings[n - 1]["alone"] + gap
                else:
                    time = alone = unit["passed"] + step["running"] if here else 0
                for own in range(step["first_claim"], steps[n + 1]["first_claim"]):
                    other = ahead[own]
                    is_given = claims[own]["block"] < given[claims[own]["movement"]]
                    if not is_given:
                        earliest = max(earliest, int(now) + 1)
                    if other < 0 or movements[claims[other]["movement"]]["unit"] == number:
                        continue
                    if is_given:  # so the train ahead has said when it will be gone
                        freed = min(times[claims[other]["freed"]], horizon)
                        earliest = max(earliest, int(freed) + claims[other]["lag"])
                        continue
                    clear = _freed(claims[other], timings, units, movements, steps, times, now)
                    time = horizon + 1 if clear == _UNKNOWN else max(time, clear)
                if not here or unit["position"] <= heard["edge"]:
                    earliest = max(earliest, heard["closed"])
                stands = step["kind"] == _START or (
                    n == unit["first"] and step["kind"] in (_ARRIVE, _ENTER)
                )
                if here and not (stands and unit["passed"] + step["running"] <= now):
                    earliest = max(earliest, unit["shift"] + step["running"])
                time = max(time, earliest)
                if time > horizon:
                    break
                if n == unit["first"] or timings[n - 1]["time"] <= now:
                    earliest = max(earliest, alone)
                alone = time if time <= now else max(alone, earliest)
                timing["time"], timing["earliest"], timing["alone"] = time, earliest, alone
                timing["turn"], turn = turn, turn + 1
                if step["weight"] and time > now:
                    late = max(time - step["due"], 0)
                    knock_on += step["weight"] * (late - max(alone - step["due"], 0))
                    news += step["weight"] * abs(late - noted[n])
                unit["cut"], moved = n + 1, True
    return knock_on, news
