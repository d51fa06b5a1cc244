"""Published timetables, imported and run with no edits: what is supplied, and at what cost.

Name some timetables to measure only those. Each import is the whole command, report included. Its
processor time is given in runs of the commuter day, which is also the whole command.
"""

import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import railmicro
from benchmarks.measure import RAILMICRO, cost, third_party
from scenarios.convert.infrastructure import network_of

TIMETABLES = {
    "Caltrain": ("gtfs", "caltrain_2017.zip", "2017-07-25"),
    "BART": ("gtfs", "bart_2018.zip", "2018-06-05"),
    "São Paulo": ("gtfs", "sao_paulo_frequencies.zip", None),
    "Germany": ("gtfs", "germany_long_distance_2025.zip", "2025-11-28"),
    "Amtrak": ("gtfs", "amtrak_2025.zip", "2025-06-06"),
    "LIRR": ("gtfs", "lirr_2025.zip", "2025-06-06"),
    "Slovakia": ("gtfs", "slovakia_2025.zip", "2025-08-18"),
    "Hanshin": ("oudia", "hanshin_main_2016.oud", None),
    "Obama": ("oudia", "jr_obama_2005.oud", None),
    "Utsube": ("oudia", "kintetsu_utsube_2004.oud", None),
    "Toyoko": ("oudia", "toyoko_2013.oud", None),
}


def feed(name: str) -> railmicro.Scenario:
    folder, file, date = TIMETABLES[name]
    return railmicro.import_timetable(third_party(folder) / file, date=date)


def tracks(scenario: railmicro.Scenario) -> str:
    metres: Counter[int] = Counter()
    for line in network_of(scenario).lines.values():
        for count, (a, b) in zip(line.tracks, pairwise(line.stations), strict=True):
            metres[count] += round(b.position - a.position)
    single, four = (metres[count] / metres.total() for count in (1, 4))
    return f"{metres.total() / 1000:,.0f} km, {single:.1%} single and {four:.1%} four tracks"


def punctuality(scenario: railmicro.Scenario) -> str:
    result = railmicro.run(scenario)
    events, summary = result["events"], result.summary
    late = (events.departure_s - events.planned_departure_s)[events.stop].dropna()
    return (
        f"{summary['trains_completed']:,} of {summary['trains']:,} trains finish;"
        f" {summary['punctuality']:.2%} of arrivals within 180 s,"
        f" worst {summary['max_arrival_delay_s']:.0f} s;"
        f" {(late > 1).sum():,} of {len(late):,} departures over 1 s late"
    )


def measure(name: str, out: Path, unit: float) -> None:
    folder, file, date = TIMETABLES[name]
    day = ("--date", date) if date else ()
    command = [*RAILMICRO, "import", third_party(folder) / file, "--out", out, *day]
    _, seconds, megabytes = cost(command)
    scenario = railmicro.load_scenario(out)
    calls = len(scenario.timetable)
    print(
        f"{name}: {seconds / unit:.1f} runs, {megabytes:.0f} MB, {calls:,} calls,"
        f" {10_000 * seconds / unit / calls:.1f} runs for 10,000; {tracks(scenario)}",
        flush=True,
    )
    print(f"  {punctuality(scenario)}", flush=True)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        commuter_day = third_party("gtfs").parent.parent / "cases" / "commuter-day"
        unit = cost([*RAILMICRO, "run", commuter_day, "--out", Path(scratch) / "day"]).processor_s
        print(f"The commuter day's run takes {unit:.1f} s.", flush=True)
        for name in sys.argv[1:] or TIMETABLES:
            measure(name, Path(scratch) / name, unit)
