"""The predictor against the microsimulation under incidents, on the `commuter` example.

`python -m benchmarks.incidents [TRIALS]` places so many incidents of each kind at random, one at a
time. It scores the arrivals that the incident moves by 10 s or more in either engine.
"""

import random
import sys
from time import process_time

import numpy as np

import railmicro
from scenarios.reading.load import load_scenario

KINDS = ("blockage", "signal_failure", "breakdown", "reduced_power")
LASTS_S, MOVED_S = 1200, 10


def edit_of(kind: str, rng: random.Random, trains: list[str]) -> dict[str, object]:
    when = {"edit": kind, "start": rng.randrange(7 * 3600, 8 * 3600), "seconds": LASTS_S}
    place = {"line": "main", "at_m": rng.randrange(500, 22_000)}
    if kind == "breakdown":
        return {"edit": kind, "train": rng.choice(trains), "seconds": LASTS_S} | place
    if kind == "reduced_power":
        return when | {"line": "main", "from_m": 0, "to_m": place["at_m"], "power_percent": 40}
    return when | place | {"direction": rng.choice(["down", "up"])}


def main(trials: int = 20) -> None:
    calm = load_scenario("commuter").model_copy(update={"delays": (), "random_delays": ()})
    usual, predictor = railmicro.run(calm)["events"], railmicro.Predictor(calm)
    trains = sorted(set(usual[usual.service != "branch"].train))
    print("kind, arrivals, mean delay, station (mean, 95%, bias), block (mean, 95%), ms an edit")
    for kind in KINDS:
        rng, rows, costs = random.Random(kind), [], []
        for _ in range(trials):
            edits = [edit_of(kind, rng, trains)]
            simulated = railmicro.run(calm, edits=edits)["events"].arrival_s
            block = railmicro.predict(calm, edits=edits, level="block")["events"].arrival_s
            began = process_time()
            predictor.apply(*edits)
            costs.append(process_time() - began)
            station = predictor.result()["events"].arrival_s
            predictor.undo()
            moved = np.maximum(simulated, station) - usual.arrival_s >= MOVED_S
            found = simulated - usual.arrival_s, station - simulated, block - simulated
            rows.append(np.array(found)[:, moved])
        delay, *errors = np.concatenate(rows, axis=1)
        station, block = (f"{abs(e).mean():.1f}, {np.percentile(abs(e), 95):.1f}" for e in errors)
        figures = f"{delay.mean():.0f} | {station} | {errors[0].mean():+.1f} | {block}"
        print(f"| `{kind}` | {len(delay):,} | {figures} | {1000 * np.median(costs):.0f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
