"""Memory and output under moving block: `python -m benchmarks.moving_block [KM] [RESOLUTION_M]`.

100 trains run down an invented line with a stop every 10 km. Add `every-step` for the whole record.
"""

import resource
import sys
from tempfile import TemporaryDirectory

import railmicro
from benchmarks.commuter_day import EMU

TRAINS, INTERVAL_S, STOP_TO_STOP_S, DWELL_S = 100, 300, 480, 30


def main(km: str = "500", resolution_m: str = "20", whole: str = "") -> None:
    stops = range(int(km) // 10 + 1)
    line = {
        "id": "main",
        "stations": [{"id": f"S{n}", "position_m": 500 + 10_000 * n} for n in stops],
        "speed_limits": [{"from_m": 0, "speed_kmh": 90}],
    }
    calls = [
        {
            "train": f"T{train}",
            "station": f"S{n}",
            "arrival": train * INTERVAL_S + n * STOP_TO_STOP_S - DWELL_S if n else None,
            "departure": train * INTERVAL_S + n * STOP_TO_STOP_S if n < stops[-1] else None,
        }
        for train in range(TRAINS)
        for n in stops
    ]
    signalling = {"system": "moving", "resolution_m": float(resolution_m)}
    scenario = {"rolling_stock": [EMU], "lines": [line], "timetable": calls}
    result = railmicro.run(scenario | {"signalling": signalling}, every_step=bool(whole))
    with TemporaryDirectory() as folder:
        written = railmicro.save_result(result, folder)
        sizes = ", ".join(f"{path.name} {path.stat().st_size / 1e6:.1f} MB" for path in written)
    used = resource.getrusage(resource.RUSAGE_SELF)
    print(f"{used.ru_maxrss / 1024:.0f} MB of memory and {used.ru_utime:.1f} s; {sizes}")


if __name__ == "__main__":
    main(*sys.argv[1:4])
