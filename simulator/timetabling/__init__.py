"""Making a timetable: giving trains times and platforms at which no signal checks them.

A train's *reservations* say from when until when it needs each track section. A `route` offers a
train's ways from stop to stop, by each platform, and the `slots` search finds the cheapest that
keeps clear of all `bookings` made so far. `services` places regular trains and their returns, with
the platforms that `turnbacks` suggests, and `workings` links what is left. `building` simulates
the outcome as a check, and `bottleneck` explains a failure. `retiming` places existing trains anew.
"""

from scenarios.reading.load import load_scenario
from scenarios.reading.source import Source
from scenarios.schema import Scenario


def load_timetabled(source: Source) -> Scenario:
    """Load a scenario for a study: any services that it has become trains."""
    scenario = load_scenario(source)
    if not scenario.services:
        return scenario
    from simulator.timetabling.building import timetabled

    return timetabled(scenario).scenario
