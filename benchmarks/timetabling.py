"""The time to build the commuter day's 600 trains from services, beside the time to run them.

`python -m benchmarks.timetabling`. The services have the day's five intervals. They are timed once
with each direction by itself, as in the day's own timetable, and once with trains that turn back.
"""

from functools import partial
from itertools import accumulate

import railmicro
from benchmarks.commuter_day import FIRST_TRAIN_S, INTERVALS, commuter_day
from benchmarks.measure import seconds
from scenarios.schema import Scenario


def as_services(day: Scenario, *, turn_back: bool) -> Scenario:
    stops = [station.id for station in day.lines[0].stations]
    starts = accumulate((every * count for every, count in INTERVALS), initial=FIRST_TRAIN_S)
    ways = {"D": stops} if turn_back else {"D": stops, "U": stops[::-1]}
    services = [
        {
            "id": f"{letter}{number}",
            "stops": way,
            "first": first,
            "last": first + every * (count - 1 + (number == len(INTERVALS))),
            "every_s": every,
            "turn_back": turn_back,
        }
        for number, (first, (every, count)) in enumerate(zip(starts, INTERVALS, strict=False), 1)
        for letter, way in ways.items()
    ]
    rules = {"dwell": [{"seconds": 30}], "turnaround": [{"seconds": 120}]}
    changes = {"timetable": [], "services": services, "rules": rules}
    return railmicro.load_scenario({"extends": day, **changes})


def main() -> None:
    day = commuter_day()
    running = seconds(lambda: railmicro.run(day), repeats=3)
    print(f"run: {running:.2f} s")
    for turn_back in (False, True):
        asked = as_services(day, turn_back=turn_back)
        building = seconds(partial(railmicro.timetable, asked), repeats=3)
        made = railmicro.timetable(asked).summary
        counts = ", ".join(f"{made[key]} {key}" for key in ("trains", "units", "conflicts"))
        print(f"turn_back {turn_back}: {building:.2f} s, {building / running:.1f} runs; {counts}")


if __name__ == "__main__":
    main()
