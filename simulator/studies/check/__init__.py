"""Check a scenario without running it.

It builds what a run would build, so that faults are found before any time is spent. It also warns
of what would run but is probably a mistake, such as a slip of unit, a time that a train cannot
keep, a planned conflict or a very short block.
"""

import warnings
from collections.abc import Iterator
from itertools import pairwise

from infrastructure.base.errors import InputError
from infrastructure.base.units import KMH
from infrastructure.track.routes import counts_of
from scenarios.checks.slips import Slip, slips
from scenarios.convert.track import drawn_network, graph_of
from scenarios.plan import make_plan
from scenarios.plan.conflicts import Conflict, conflicts
from scenarios.plan.connections import waits_of
from scenarios.plan.disturbances import given_delays
from scenarios.railway import Railway, build_railway, has_physics
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from simulator.passengers.population import left_out
from simulator.passengers.service import Service
from simulator.results import Result
from simulator.studies.check.running_times import runs_of, slips_of_speed, too_short
from simulator.studies.check.weak_points import WeakPoint, ranked, warnings_table
from simulator.timetabling import load_timetabled


def check(scenario: Source) -> Result:
    """Raise InputError with every fault. What can run but looks wrong is in `warnings`.

    The summary has them as sentences, and the table of that name with their kinds and sizes. Both
    go kind by kind, the worst first. Signals and sections are counted where the scenario describes
    how its trains move.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        scenario = load_timetabled(scenario)
    on_reading = [WeakPoint("reading", str(w.message)) for w in caught if w.category is UserWarning]
    mistaken = slips(scenario)
    try:
        return _checked(scenario, mistaken, on_reading)
    except InputError:
        for words in (*(point.words for point in on_reading), *map(str, mistaken)):  # likely causes
            warnings.warn(words, stacklevel=2)
        raise


def _checked(scenario: Scenario, mistaken: list[Slip], on_reading: list[WeakPoint]) -> Result:
    if scenario.track and not scenario.timetable:  # a layout is worth checking by itself
        found = ranked([*on_reading, *_cut_off(scenario)])
        facts = {"trains": 0, **_track_facts(scenario), "warnings": [p.words for p in found]}
        return Result("check", facts, {"warnings": warnings_table(found)}, scenario=scenario)
    plan = make_plan(scenario)
    given_delays(plan)
    waits_of(plan)
    if scenario.passengers.dwell == "flow":
        Service.of(plan)  # which needs doors
    summary: dict[str, object] = {
        "trains": len(plan.trains),
        "stations": len(plan.network.places),
        "lines": len(plan.network.lines),
    }
    runs, railway = runs_of(plan), None
    mistaken = [*mistaken, *slips_of_speed(plan, runs, mistaken)]
    found = [WeakPoint("slip of unit", str(slip), slip.size) for slip in mistaken]
    found += map(_of_conflict, conflicts(plan))
    found += (WeakPoint("demand", words) for words in left_out(scenario))
    if has_physics(scenario):
        railway = build_railway(plan)
        summary["signals"] = sum(map(len, railway.layout.signals.values()))
        summary["sections"] = len(railway.layout.sections)
        found += dict(_short_blocks(railway)).values()
    if scenario.track:
        summary |= _track_facts(scenario)
        found += _cut_off(scenario)
    found = ranked([*found, *on_reading, *too_short(plan, runs, railway)])
    summary["warnings"] = [point.words for point in found]
    return Result("check", summary, {"warnings": warnings_table(found)}, scenario=scenario)


def _track_facts(scenario: Scenario) -> dict[str, object]:
    graph = graph_of(scenario)
    return {"stations": len(graph.stations), "lines": 0, **counts_of(graph)}


def _cut_off(scenario: Scenario) -> Iterator[WeakPoint]:
    """A warning for each platform that no train could come to from another timing point."""
    network = drawn_network(scenario)
    reached = {berth.mark for hop in network.hops.values() for berth in network.inward(hop)}
    for station in network.graph.stations.values():
        for platform in (each for each in station.platforms if each not in reached):
            name = f"platform {platform.id} at {station.name}, on edge {platform.edge.id}"
            yield WeakPoint("unreachable platform", f"no train can reach {name}")


def _of_conflict(conflict: Conflict) -> WeakPoint:
    """Its size is how much later the second train would have to be to keep behind the first."""
    first, second, words = conflict.first, conflict.second, str(conflict)
    if conflict.kind == "platform":
        return WeakPoint("platform clash", words, max(first.stay.end - second.arrival, 0.0))
    if conflict.kind == "meet":
        return WeakPoint("meeting on single track", words, first.after.arrival - second.departure)
    return WeakPoint("overtake between stations", words, first.after.arrival - second.after.arrival)


def _short_blocks(railway: Railway) -> Iterator[tuple[tuple[str, str], WeakPoint]]:
    """A warning for each block too short for a train to brake from one aspect's speed to the next.

    A block from a generated home signal to its starter is short by design, and gets no warning.
    """
    lines = railway.plan.network.lines.values()
    listed = {signal.id for line in lines for signal in line.signals}
    for movement in {movement.course: movement for movement in railway.movements}.values():
        blocks, vehicle = movement.blocks, movement.course.vehicle
        limits = movement.course.limit_steps()
        for one, other in pairwise(range(1, len(blocks))):
            names = blocks.signal_ids[one], blocks.signal_ids[other]
            if (
                names[0] not in listed
                and blocks.path_sections[blocks.first_path_section[one]].section.switch
            ):
                continue
            start, end = blocks.signals[one], blocks.signals[other]
            speed, signalling = limits.at(start), blocks.systems[other]
            need = signalling.least_block(speed, vehicle.signal_braking)
            if end - start < need - 0.5 and end - start < signalling.least_block(
                speed, vehicle.signal_braking, end - blocks.sighted[other]
            ):
                words = (
                    f"the block from signal {names[0]} to {names[1]} is {end - start:.0f} m,"
                    f" shorter than the braking distance of {need:.0f} m that {vehicle.id!r} needs"
                    f" between aspects at {speed / KMH:.0f} km/h; its driver is taken to be warned"
                    " earlier"
                )
                yield names, WeakPoint("short block", words, need - (end - start))
