"""Check a scenario without running it.

It builds what a run would build, so that faults are found before any time is spent. It also warns
of what would run but is probably a mistake, such as planned conflicts or very short blocks.
"""

from collections.abc import Iterator
from itertools import pairwise

from infrastructure.base.units import KMH
from scenarios.plan import make_plan
from scenarios.plan.conflicts import conflicts
from scenarios.plan.connections import waits_of
from scenarios.plan.disturbances import given_delays
from scenarios.railway import Railway, build_railway, has_physics
from scenarios.reading.load import load_scenario
from scenarios.reading.source import Source
from simulator.passengers.population import left_out
from simulator.passengers.service import Service
from simulator.results import Result


def check(scenario: Source) -> Result:
    """Raise InputError with every fault. What can run but looks wrong is in `warnings`.

    Signals and sections are counted where the scenario describes how its trains move.
    """
    scenario = load_scenario(scenario)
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
    warnings = [str(conflict) for conflict in conflicts(plan)]
    warnings += left_out(scenario)
    if has_physics(scenario):
        railway = build_railway(plan)
        summary["signals"] = sum(map(len, railway.layout.signals.values()))
        summary["sections"] = len(railway.layout.sections)
        warnings += dict(_short_blocks(railway)).values()
    return Result("check", summary | {"warnings": warnings}, {}, scenario=scenario)


def _short_blocks(railway: Railway) -> Iterator[tuple[tuple[str, str], str]]:
    """A warning for each block too short for a train to brake from one aspect's speed to the next.

    A block from a generated home signal to its starter is short by design, and gets no warning.
    """
    signalling, lines = railway.signalling, railway.plan.network.lines.values()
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
            speed = limits.at(start)
            need = signalling.least_block(speed, vehicle.signal_braking)
            if end - start < need - 0.5 and end - start < signalling.least_block(
                speed, vehicle.signal_braking, end - blocks.sighted[other]
            ):
                yield (
                    names,
                    f"the block from signal {names[0]} to {names[1]} is {end - start:.0f} m,"
                    f" shorter than the braking distance of {need:.0f} m that {vehicle.id!r} needs"
                    f" between aspects at {speed / KMH:.0f} km/h; its driver is taken to be warned"
                    " earlier",
                )
