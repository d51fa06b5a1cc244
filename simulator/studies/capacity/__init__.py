"""How much of a line's time a timetable occupies, by the compression method of UIC Code 406.

A train keeps each block to itself for a blocking time. Drawn against time and distance, these form
a staircase. Compression pushes the trains' stairs together, in their planned order, until they
touch. The time that they then take is the occupation, and

    occupation rate = occupation / length of the period

What is left over is buffer time, which absorbs delays or could take more trains. `stairs` finds the
blocking times, and `compression` pushes them together.
"""

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from rollingstock.driving.table import StrategyChoice, strategy_of
from scenarios.clock import format_clock, time_given
from scenarios.convert.signalling import system_name
from scenarios.plan import make_plan
from scenarios.plan.lookup import station_named
from scenarios.railway import build_railway
from scenarios.reading.source import Source
from simulator.results import Result
from simulator.results.track_plan import track_plan
from simulator.studies.capacity.compression import Bound, compress
from simulator.studies.capacity.stairs import LineSection, Passage, passages, stairs
from simulator.timetabling import load_timetabled

HOUR = 3600.0
LONGEST_PEAK = 4 * HOUR  # a longer period is held to the limits for a day
# UIC 406's recommended occupation rates, by kind of line.
PEAK_LIMITS = {"suburban": 0.85, "high-speed": 0.75, "mixed": 0.75}
DAILY_LIMITS = {"suburban": 0.70, "high-speed": 0.60, "mixed": 0.60}
_MOST_MARKED = 8  # critical blocks on the track plan


def capacity(
    scenario: Source,
    from_station: str,
    to_station: str,
    *,
    start: float | str | None = None,
    end: float | str | None = None,
    signalling: str | None = None,
    strategy: StrategyChoice = "timed",
) -> Result:
    """Compress the trains that enter a line section from `start` until before `end`.

    Times are seconds after midnight or H:MM. With one of them the period is an hour, and with
    neither the busiest hour. The tables are blocking, blocks, critical and conflicts; the details
    are stations and track_plan.
    """
    scenario = load_timetabled(scenario)
    plan = make_plan(scenario)
    from_station = station_named(plan.network, from_station, argument("from_station"))
    to_station = station_named(plan.network, to_station, argument("to_station"))
    section = LineSection.between(plan.network, from_station, to_station)
    railway = build_railway(plan, signalling)
    day = passages(railway, section)
    entries = [passage.entry for passage in day if passage.runs_along]
    if not entries:
        what = f"no train runs on the track from {from_station!r} towards {to_station!r}"
        raise InputError(
            Problem(argument("from_station"), what, "Name other stations, or change them round")
        )
    opens, closes = _period(
        entries,
        None if start is None else time_given("start", start),
        None if end is None else time_given("end", end),
    )
    chosen, reservations = stairs(
        railway, section, [p for p in day if opens <= p.entry < closes], strategy
    )
    compression = compress(chosen, reservations)

    trains = [passage.movement.train for passage in chosen]
    blocking = pd.DataFrame(
        {
            "train": [trains[n].id for n in reservations["passage"]],
            "service": [trains[n].service for n in reservations["passage"]],
            "section": [railway.layout.sections[n].name for n in reservations["section"]],
            "from_m": reservations["from_m"],
            "to_m": reservations["to_m"],
            "planned_start_s": reservations["start"],
            "planned_end_s": reservations["end"],
            "start_s": compression.start,
            "end_s": compression.end,
        }
    )
    critical = _contacts(blocking, compression.critical, "buffer_s")
    critical["buffer_s"] = [b.repeats * (closes - opens) - b.seconds for b in compression.critical]
    critical["time_s"] = compression.end[[bound.leader for bound in compression.critical]]
    blocks = _blocks(blocking, critical, closes - opens)
    summary = {
        "from": from_station,
        "to": to_station,
        "start_s": opens,
        "end_s": closes,
        "trains": sum(passage.runs_along for passage in chosen),
        "crossing_moves": sum(not passage.runs_along for passage in chosen),
        "first_train": _first(chosen),
        "occupation_s": compression.occupation,
        "occupation_rate": compression.occupation / (closes - opens),
        "limits": dict(PEAK_LIMITS if closes - opens <= LONGEST_PEAK else DAILY_LIMITS),
        "critical_block": blocks["section"].iloc[0],
        "planned_conflicts": len(compression.conflicts),
        "lengthened_stops": compression.lengthened,
        "signalling": system_name(scenario, signalling),
        "strategy": strategy_of(strategy).name,
    }
    tables = {
        "blocking": blocking,
        "blocks": blocks,
        "critical": critical.sort_values("time_s", ignore_index=True),
        "conflicts": _contacts(blocking, compression.conflicts, "overlap_s"),
    }
    stations = pd.DataFrame(list(section.stations.items()), columns=["station", "distance_m"])
    touched = blocks[blocks["contacts"] > 0].head(_MOST_MARKED)
    remarks = {
        name: f"a critical block, with {count} contact{'s' * (count > 1)}"
        for name, count in zip(touched["section"], touched["contacts"], strict=True)
    }
    details = {"stations": stations.copy, "track_plan": lambda: track_plan(railway, remarks)}
    return Result("capacity", summary, tables, details, scenario)


def _period(entries: list[float], start: float | None, end: float | None) -> tuple[float, float]:
    if start is None and end is None:
        counts = np.searchsorted(entries, np.add(entries, HOUR)) - np.arange(len(entries))
        start = entries[counts.argmax()]
    elif start is None and end is not None:
        start = max(end - HOUR, 0.0)
    assert start is not None
    end = start + HOUR if end is None else end
    period = f"from {format_clock(start)} to {format_clock(end)}"
    if end <= start:
        mend = "End it later; past midnight, write 25:00 for 1:00"
        raise InputError(Problem(argument("end"), f"the period {period} has no length", mend))
    if not any(start <= entry < end for entry in entries):
        first, last = (format_clock(round(entries[n])) for n in (0, -1))
        mend = f"Choose a period between {first} and {last}"
        raise InputError(
            Problem(argument("start"), f"no train enters the line section {period}", mend)
        )
    return float(start), float(end)


def _first(chosen: list[Passage]) -> str:
    return next(passage.movement.train.id for passage in chosen if passage.runs_along)


def _contacts(blocking: pd.DataFrame, bounds: list[Bound], seconds: str) -> pd.DataFrame:
    leaders = blocking.iloc[[bound.leader for bound in bounds]].reset_index(drop=True)
    return leaders[["section", "from_m", "to_m"]].assign(
        leader=leaders["train"],
        follower=blocking["train"].to_numpy()[[bound.follower for bound in bounds]],
        **{seconds: np.array([bound.seconds for bound in bounds], float)},
    )


def _blocks(blocking: pd.DataFrame, critical: pd.DataFrame, period: float) -> pd.DataFrame:
    """Each section's own load, with the most critical first."""
    blocks = (
        blocking.assign(blocked_s=blocking["end_s"] - blocking["start_s"])
        .groupby("section", sort=False)
        .agg(
            from_m=("from_m", "min"),
            to_m=("to_m", "max"),
            trains=("train", "size"),
            blocked_s=("blocked_s", "sum"),
        )
    )
    blocks["blocked_rate"] = blocks["blocked_s"] / period
    blocks["contacts"] = critical["section"].value_counts().reindex(blocks.index, fill_value=0)
    return blocks.sort_values(["contacts", "blocked_s"], ascending=False).reset_index()
