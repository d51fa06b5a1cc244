"""The fitted microsimulation's error on real block times, beside that of plain medians.

The data are railvarr's: trains through eight blocks of a British main line, in three stopping
patterns. They give no vehicle, gradient, timetable or platform. So the line is level, the vehicle
is invented, and the timetable is so tight that no train has time to spare. Each platform is put at
the place in its block that best fits the calibration trains. Calibration then fits the drivers and
the dwells to those trains, and a test train's block times are predicted from its pattern alone.
"""

from typing import Any

import numpy as np
import pandas as pd

import railmicro
from benchmarks.measure import third_party
from scenarios.logs import read_log
from scenarios.plan import make_plan
from scenarios.plan.events import ARRIVALS
from simulator.engines.interface import Draw
from simulator.engines.microsimulation import Microsimulation
from simulator.studies.calibration.behaviour import learn_behaviour

LINE_KMH = 128.1  # 79.6 mph, from which the source estimates the blocks' lengths
STOPS = {"fast": "", "stopping-geo112": "F", "stopping-all": "ADF"}  # the blocks with a stop
PLACES = (0.35, 0.55, 0.75)  # for a platform, as shares of its block
UNIT = {
    "id": "emu",
    "length_m": 160,
    "mass_t": 340,
    "rotating_mass_factor": 1.08,
    "max_speed_kmh": 160,
    "max_force_kn": 370,
    "max_power_kw": 3300,
    "resistance": {"a_kn": 4.0, "b_kn_per_kmh": 0.035, "c_kn_per_kmh2": 0.0007},
    "stop_braking_kmh_per_s": 3.2,
}


def planned(lengths: pd.Series, pattern: str) -> list[float]:
    """When a train is due at each signal. The patterns are an hour apart, so they never meet."""
    start = 3600.0 * (8 + list(STOPS).index(pattern))
    return list((start + np.r_[0, lengths.cumsum()] / (160 / 3.6)).round())


def scenario(lengths: pd.Series, places: dict[str, float]) -> dict[str, Any]:
    """Each signal is a timing point, named after the block that it guards."""
    signals = dict(zip([*lengths.index, "end"], 1000 + np.r_[0, lengths.cumsum()], strict=True))
    platforms = {f"{b} platform": signals[b] + share * lengths[b] for b, share in places.items()}
    stations = sorted((signals | platforms).items(), key=lambda station: station[1])
    calls = []
    for pattern, stops in STOPS.items():
        train = {"train": pattern, "service": pattern, "rolling_stock": "emu"}
        for signal, time in zip(signals, planned(lengths, pattern), strict=True):
            event = "arrival" if signal == "end" else "departure"
            calls.append(train | {"station": signal, event: time, "stop": False})
            if signal in stops:
                calls.append(train | {"station": f"{signal} platform"})
    line = {
        "id": "main",
        "stations": [{"id": name, "position_m": float(at)} for name, at in stations],
        "speed_limits": [{"from_m": 0, "speed_kmh": LINE_KMH}],
    }
    return {"rolling_stock": [UNIT], "lines": [line], "timetable": calls}


def log_of(blocks: pd.DataFrame, lengths: pd.Series) -> pd.DataFrame:
    """The nth train of each pattern runs on day n, and enters on time."""
    rows = []
    for pattern, own in blocks.groupby("group"):
        due, signals = planned(lengths, pattern), [*lengths.index, "end"]
        times = own.pivot(index="train_id", columns="berth", values="T_travel")
        for day, taken in enumerate(times.to_numpy(), 1):
            for signal, plan, since in zip(signals, due, np.r_[0, taken.cumsum()], strict=True):
                event = "arrival" if signal == "end" else "departure"
                rows.append((f"day {day}", pattern, pattern, signal, event, plan, due[0] + since))
    columns = ["day", "train", "service", "station", "event", "planned_s", "actual_s"]
    return pd.DataFrame(rows, columns=columns)


def predicted(fitted: railmicro.Scenario, days: int) -> pd.Series:
    """The median microsimulated time, by pattern and block."""
    plan = make_plan(fitted)
    engine, signals = Microsimulation(plan), [visit for visit in plan.visits if not visit.stop]
    at = [visit.index for visit in signals]
    passing = [engine.run(draw).times[ARRIVALS][at] for draw in Draw.days(plan, 0, days)]
    blocks = pd.MultiIndex.from_tuples([(v.train.id, v.station) for v in signals[:-1]])
    return pd.Series(np.median(np.diff(passing), axis=0), blocks)


def error(times: pd.Series, blocks: pd.DataFrame) -> float:
    expected = times.reindex(pd.MultiIndex.from_frame(blocks[["group", "berth"]])).to_numpy()
    return float(np.abs(blocks["T_travel"].to_numpy() - expected).mean())


def main() -> None:
    folder = third_party("observed/railvarr-blocks")
    known, test = (pd.read_csv(folder / f"{part}.csv.gz") for part in ("calibration", "test"))
    lengths = pd.read_csv(folder / "berth_lengths.csv.gz", index_col="berth")["L"]
    log, tried = read_log(log_of(known, lengths)), {}

    def fit(places: dict[str, float]) -> tuple[tuple[int, float], railmicro.Scenario]:
        key = tuple(places.values())
        if key not in tried:
            unfitted = railmicro.load_scenario(scenario(lengths, places))
            fitted = learn_behaviour(unfitted, log, real_physics=True).scenario
            # A pattern without drivers just takes the logged times, and physics play no part.
            lacking = len(set(STOPS) - {row.service for row in fitted.random_drivers})
            tried[key] = (lacking, error(predicted(fitted, 21), known)), fitted
        return tried[key]

    places = dict.fromkeys("FDA", 0.55)
    for block in places:
        places[block] = min(PLACES, key=lambda share: fit(places | {block: share})[0])
    fitted = fit(places)[1]
    print("Platforms, as shares of their blocks:", places)
    print(pd.DataFrame(map(dict, fitted.random_drivers)).to_string())
    unfitted = railmicro.load_scenario(scenario(lengths, places))
    dwell = unfitted.model_copy(update={"random_dwells": fitted.random_dwells})
    paced = fitted.model_copy(update={"random_drivers": ()})
    for name, times in {
        "Medians by pattern and block": known.groupby(["group", "berth"])["T_travel"].median(),
        "Fitted drivers and dwells": predicted(fitted, 101),
        "Fitted running times and dwells, without drivers": predicted(paced, 101),
        "Full power and braking, with those dwells": predicted(dwell, 101),
    }.items():
        print(f"{name}: {error(times, test):.2f} s on {len(test):,} test block times")


if __name__ == "__main__":
    main()
