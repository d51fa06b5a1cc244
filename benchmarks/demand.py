"""How long half a million people take to load and to make, from each kind of demand."""

import csv
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import permutations
from pathlib import Path

import numpy as np

from scenarios.clock import format_clock
from scenarios.reading.load import load_scenario
from scenarios.tables.table import write_csv
from simulator.passengers.population import TYPES, populate

PEOPLE = 500_000
STATIONS = [f"Station {number}" for number in range(50)]


def _seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(2):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _write(folder: Path) -> dict[str, object]:
    pairs, random = list(permutations(STATIONS, 2)), np.random.default_rng(0)
    each, day = PEOPLE / len(pairs), {"start": "6:00", "end": "22:00"}
    rows = ((*pair, *day.values(), each) for pair in pairs)
    write_csv(folder / "rows.csv", ["origin", "destination", *day, "passengers"], rows)
    cells = ([a, *(each * (a != b) for b in STATIONS)] for a in STATIONS)
    write_csv(folder / "matrix.csv", ["", *STATIONS], cells)
    drawn = random.integers((0, 18_000), (len(pairs), 82_000), (PEOPLE, 2)).tolist()
    records = ((*pairs[pair], format_clock(at), format_clock(at + 900)) for pair, at in drawn)
    write_csv(folder / "gates.csv", ["origin", "destination", "entry", "exit"], records)
    matrix = {"file": folder / "matrix.csv", "rows": "origins", "profile": [day | {"share": 1}]}
    return {
        "demand": folder / "rows.csv",
        "demand_matrices": matrix,
        "gate_records": folder / "gates.csv",
    }


def main() -> None:
    stations = [{"id": name, "position_m": 1000 * n} for n, name in enumerate(STATIONS)]
    base = {"lines": [{"id": "main", "stations": stations}]}
    mixed = {"passengers": {"types": dict.fromkeys(TYPES, 1)}}
    with tempfile.TemporaryDirectory() as folder:
        for key, given in _write(Path(folder)).items():
            load = partial(load_scenario, {**base, **mixed, key: given})
            make = partial(populate, load(), STATIONS, 0)
            print(f"{key:16} load {_seconds(load):.2f} s, populate {_seconds(make):.3f} s")
        with (Path(folder) / "gates.csv").open(encoding="utf-8") as file:
            lines = file.readlines()
        plain = _seconds(lambda: list(csv.reader(lines)))
        print(f"csv.reader alone on the gate records {plain:.2f} s")


if __name__ == "__main__":
    main()
