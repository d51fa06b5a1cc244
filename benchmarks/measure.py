"""What the benchmarks share: timing, and where their inputs are."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median
from time import process_time

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"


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
