"""The headway of a whole line, with the turnbacks at its termini.

It needs only the line and a vehicle. `shuttle` works out the blocking times of a train that calls
everywhere, `timetabling.turnbacks` how often such trains can turn at each end, and `cycle` the
least headway at which units can go round for ever. Its timetable is microsimulated as a check.
"""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import Line
from scenarios.convert.infrastructure import network_of, refuse_drawn
from scenarios.convert.signalling import MIXED
from scenarios.convert.vehicles import stock_named
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import arrival_event
from scenarios.railway import with_timetable
from scenarios.schema import Scenario
from scenarios.spelling import refuse_unknown
from simulator.micro import simulate
from simulator.results import Result
from simulator.studies.line_headway.cycle import Cycle, following, least_cycle, timetable
from simulator.studies.line_headway.shuttle import Shuttle
from simulator.studies.systems import systems_compared
from simulator.timetabling.turnbacks import TENTH, tenths

_DIRECTIONS = ("down", "up")


@dataclass(frozen=True)
class Service:
    """What runs: `stock` over the whole of `line`, `allowance` slower than it could, as a share."""

    line: str
    stock: str
    allowance: float


class LineHeadway:
    """One service under one signalling system."""

    def __init__(self, scenario: Scenario, service: Service, system: str) -> None:
        line: Line = network_of(scenario).lines[service.line]
        own = None if system == MIXED else system
        self.shuttle = Shuttle(scenario, line, service.stock, own, service.allowance)
        self.turnbacks = [self.shuttle.turnback(end) for end in (0, 1)]
        self.signals = [following(way) for way in self.shuttle.ways]

    @cached_property
    def cycle(self) -> Cycle:
        lowest = max(tenths(seconds) for *_, seconds in self.own_limits)
        return least_cycle(self.shuttle, self.turnbacks, lowest)

    @property
    def seconds(self) -> float:
        return round(self.cycle.headway * TENTH, 1)

    @cached_property
    def own_limits(self) -> list[tuple[str, str, str, float]]:
        """(name, place, kind, seconds) for each track and each terminus, taken by itself."""
        found = []
        for direction, signals in zip(_DIRECTIONS, self.signals, strict=True):
            critical = max(signals, key=lambda signal: signal.headway_s)
            found.append((f"following {direction}", critical.id, "signal", critical.headway_s))
        for each in self.turnbacks:
            seconds = round(each.headway * TENTH, 1)
            found.append((f"turning at {each.station}", each.station, each.limited_by, seconds))
        return found

    def binding_places(self) -> list[tuple[str, float]]:
        """The direction and position of the block that binds, or both ways at a terminus."""
        number = max(range(len(self.own_limits)), key=lambda n: self.own_limits[n][3])
        if number < len(_DIRECTIONS):
            critical = max(self.signals[number], key=lambda signal: signal.headway_s)
            return [(_DIRECTIONS[number], critical.position_m)]
        terminus = self.shuttle.line.stations[len(_DIRECTIONS) - number]
        return [(direction, terminus.position) for direction in _DIRECTIONS]

    def limits(self) -> pd.DataFrame:
        """What bounds the headway, the greatest first."""
        rows = sorted(self.own_limits, key=lambda row: -row[3])
        if self.cycle.headway > tenths(rows[0][3]):
            rows.insert(0, ("the round trip", self.shuttle.line.id, "round trip", self.seconds))
        return pd.DataFrame(rows, columns=["limit", "place", "kind", "headway_s"])

    def signal_table(self) -> pd.DataFrame:
        rows = [
            (d, *signal) for d, own in zip(_DIRECTIONS, self.signals, strict=True) for signal in own
        ]
        return pd.DataFrame(rows, columns=["direction", "id", "position_m", "headway_s"])

    def worst_delay(self) -> float:
        """Of any arrival, when the timetable at this headway is microsimulated."""
        railway = with_timetable(self.shuttle.railway, list(timetable(self.shuttle, self.cycle)))
        times = simulate(railway, Disturbance()).times
        arriving = (visit for visit in railway.plan.visits if visit.arriving)
        return max(0.0, *(times[arrival_event(visit)] - visit.arrival for visit in arriving))


def service_named(
    scenario: Scenario, line: str | None, stock: str | None, allowance_percent: float
) -> Service:
    """The line and the stock may be left out where the scenario has only one."""
    refuse_drawn(scenario, "a whole line's headway", f"Study one train with {mention('train')}")
    chosen = []
    for name, given, records in (
        ("line", line, scenario.lines),
        ("stock", stock, scenario.rolling_stock),
    ):
        ids = [record.id for record in records]
        if given is None and len(ids) != 1:
            mend = f"Name one of {', '.join(ids)}" if ids else "Add rolling_stock to the scenario"
            raise InputError(Problem(argument(name), "a whole line's headway needs one", mend))
        chosen.append(ids[0] if given is None else given)
    refuse_unknown("line", chosen[0], [each.id for each in scenario.lines])
    if not 0 <= allowance_percent <= 100:
        what = f"{allowance_percent:g} is out of range"
        raise InputError(Problem(argument("allowance_percent"), what, "Give 0 to 100"))
    return Service(chosen[0], stock_named(scenario, chosen[1])[0].id, allowance_percent / 100)


def line_headway(scenario: Scenario, service: Service, signalling: str | None) -> Result:
    signalling, compared = systems_compared(scenario, signalling, [service.stock], every=True)
    each = {s: LineHeadway(scenario, service, s) for s in dict.fromkeys((signalling, *compared))}
    own, limits = each[signalling], {system: each[system].limits() for system in compared}
    cycle, binding = own.cycle, limits[signalling].iloc[0]
    turning = zip(own.turnbacks, cycle.layovers, cycle.rotations, strict=True)
    summary = {
        "line": service.line,
        "stock": service.stock,
        "allowance_percent": round(service.allowance * 100, 9),
        "signalling": signalling,
        "minimum_headway_s": own.seconds,
        "trains_per_hour": 3600 / own.seconds,
        "binds": binding.limit,
        "binding_place": binding.place,
        "binding_kind": binding.kind,
        "units": cycle.units,
        "round_trip_s": round(cycle.units * own.seconds, 1),
        "added_dwell_s": round(sum(map(sum, cycle.longer_dwells)) * TENTH, 1),
        "turnbacks": [
            {
                "station": turnback.station,
                "layover_s": round(layover * TENTH, 1),
                "platforms": [turnback.platforms[n] for n in rotation],
            }
            for turnback, layover, rotation in turning
        ],
        "worst_simulated_delay_s": own.worst_delay(),
        "by_signalling": {system: each[system].seconds for system in compared},
    }
    calls = pd.DataFrame([dict(call) for call in timetable(own.shuttle, cycle)])
    kept = ["train", "rolling_stock", "station", "arrival", "departure", "platform", "next_train"]
    tables = {
        "limits": by_label("signalling", limits),
        "signals": by_label(
            "signalling", {system: each[system].signal_table() for system in compared}
        ),
        "timetable": calls[kept],
    }
    return Result("headway", summary, tables, scenario=scenario)


def by_label(column: str, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The tables end to end, with their labels in a first column."""
    joined = pd.concat(tables, names=[column])
    return joined.reset_index(level=0).reset_index(drop=True)
