"""The whole `railmicro run` process beside Eclipse SUMO, and how it grows with the railway.

`python -m benchmarks.speed [sumo] [scale]` needs `pip install eclipse-sumo` for the first part.
Each figure is the median of three runs, taken in turn with its rival's, with warm caches.
"""

import compileall
import itertools
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.commuter_day import commuter_day
from benchmarks.measure import RAILMICRO, ROOT, Command, cost
from benchmarks.sumo_files import program, read_calls, write_sumo
from simulator import Scenario, run, save_scenario

REPEATS = 3


def medians(*commands: Command) -> list[tuple[float, float]]:
    """Seconds on the clock, and peak memory in MB."""
    rounds = [[cost(command)[::2] for command in commands] for _ in range(REPEATS)]
    return [tuple(map(median, zip(*own, strict=True))) for own in zip(*rounds, strict=True)]


def ours(scenario: Scenario, folder: Path) -> Command:
    saved = save_scenario(scenario, folder)
    return [*RAILMICRO, "run", saved, "--no-report", "--out", folder / "out"]


def against_sumo(folder: Path) -> None:
    print(subprocess.check_output([program("sumo"), "--version"], text=True).splitlines()[0])
    for name, demand in (("trains alone", False), ("500,000 passengers", True)):
        scenario, here = commuter_day(demand=demand), folder / f"day {demand}"
        command = ours(scenario, here)
        cost(command)
        (own, own_mb), (theirs, their_mb) = medians(command, write_sumo(scenario, here / "sumo"))
        calls = read_calls(here / "sumo")
        carried = sum(int(call["unloadedPersons"]) for call in calls)
        print(
            f"{name}: {own:.2f} s and {own_mb:.0f} MB; SUMO {theirs:.1f} s and {their_mb:.0f} MB"
            f" ({len(calls):,} calls, {carried:,} people carried): {theirs / own:.1f} times as fast"
        )
        if not demand:
            running_times(scenario, calls)


def running_times(scenario: Scenario, calls: list[dict[str, str]]) -> None:
    """SUMO's trains always run flat out. It dates a stop by the step in which it begins or ends."""
    name = scenario.timetable[0].train
    own = run(scenario, strategy="fastest")["events"].query("train == @name")
    fastest = (own.arrival_s - own.departure_s.shift()).mean()
    theirs = [call for call in calls if call["id"] == name]
    runs = [float(b["started"]) - float(a["ended"]) for a, b in itertools.pairwise(theirs)]
    mean = sum(runs) / len(runs)
    print(f"fastest run: {fastest:.1f} s; SUMO {mean:.1f} s ({mean / fastest - 1:+.1%})")


def scale(folder: Path) -> None:
    for demand, factors in ((False, ("trains", "length")), (True, ("passengers",))):
        commands = [
            ours(commuter_day(demand=demand, **keys), folder / f"scale {demand} {n}")
            for n, keys in enumerate([{}, *({factor: 10} for factor in factors)])
        ]
        cost(commands[0])
        (time, memory), *larger = medians(*commands)
        for factor, (more_time, more_memory) in zip(factors, larger, strict=True):
            print(
                f"ten times the {factor}: {more_time:.1f} s, {more_time / time:.1f} times as long;"
                f" {more_memory:.0f} MB, {more_memory / memory:.1f} times as much"
            )


if __name__ == "__main__":
    for package in ("infrastructure", "rollingstock", "scenarios", "simulator"):
        compileall.compile_dir(ROOT / package, quiet=1)  # as pip does, if Python is told not to
    parts = {"sumo": against_sumo, "scale": scale}
    with TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or parts:
            parts[part](Path(scratch))
