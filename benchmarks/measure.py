"""What the benchmarks share: timing, and where their inputs are."""

import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from time import process_time
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
RAILMICRO = (sys.executable, "-m", "railmicro")

Command = Sequence[object]

# A child's peak memory starts from its parent's, so a small process stands between.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes)
sys.exit(bool(status))
"""


class Cost(NamedTuple):
    clock_s: float
    processor_s: float
    peak_mb: float


def cost(command: Command, **variables: str) -> Cost:
    """That of a whole process, which has these environment variables too."""
    words = [*map(str, command)]
    launch = [sys.executable, "-c", _LAUNCHER, *words]
    done = subprocess.run(launch, cwd=ROOT, env=os.environ | variables, stdout=subprocess.PIPE)
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed.")
    return Cost(*map(float, done.stdout.split()))


def seconds(work: Callable[[], object], repeats: int = 5, least: float = 0.05) -> float:
    """The median processor time of one warm call. Each sample lasts at least `least` seconds."""
    work()
    samples = []
    for _ in range(repeats):
        start, calls = process_time(), 0
        while not calls or process_time() - start < least:
            work()
            calls += 1
        samples.append((process_time() - start) / calls)
    return median(samples)


def third_party(name: str) -> Path:
    """A folder of other people's data, which is no part of the project."""
    folder = Path(os.environ.get("RAILMICRO_SHARED", ROOT.parent / "shared")) / "data" / name
    if not folder.is_dir():
        sys.exit(f"{folder} is absent. Set RAILMICRO_SHARED to the folder that holds data/{name}.")
    return folder
