"""The dispatcher against the two plain orders, on random delays and incidents.

Each case is one to three late trains, or one incident, drawn from a seed. Every figure is a total
arrival delay that `run` gives, so the advice is judged as a user would replay it. Name some
railways to measure only those, and give a number to set how many cases each has.
"""

import sys
from collections.abc import Iterator
from random import Random
from statistics import mean
from time import process_time
from typing import Any

import railmicro
from benchmarks.imports import feed
from scenarios.plan import make_plan

CASES = {"commuter": 8, "single-track": 8, "Caltrain": 8, "junction": 24}
ORDERS = ("planned", "first-come", "dispatch")
TIME_LIMIT_S = 15


def undisturbed(name: str) -> railmicro.Scenario:
    scenario = feed(name) if name == "Caltrain" else railmicro.load_scenario(name)
    return railmicro.load_scenario(scenario.model_copy(update={"delays": (), "random_delays": ()}))


def disturbance(scenario: railmicro.Scenario, seed: int) -> list[dict[str, Any]]:
    """Late trains for an even seed, which all fall within an hour, and an incident for an odd."""
    random = Random(seed)
    stops = [v for v in make_plan(scenario).visits if v.stop and v.leaving and v.row is not None]
    visit = random.choice(stops)
    if seed % 2 == 0:
        near = [v for v in stops if 0 < v.departure - visit.departure < 3600]
        return [
            {"edit": "delay", "train": v.train.id, "station": v.station}
            | {"seconds": random.randrange(240, 1200), "mode": random.choice(["late", "extra"])}
            for v in [visit, *random.sample(near, min(random.randrange(3), len(near)))]
        ]
    place = {"from": visit.station, "to": visit.after.station}
    time = {"start": round(visit.departure) - 60, "seconds": random.randrange(600, 1800)}
    return [
        [
            {"edit": "blockage", **place, **time},
            {"edit": "breakdown", "train": visit.train.id, **place, "seconds": time["seconds"]},
            {"edit": "signal_failure", **place, **time},
            {"edit": "reduced_power", "train": visit.train.id, "power_percent": 25, **time},
        ][seed // 2 % 4]
    ]


def total_delay(result: railmicro.Result) -> float:
    """In minutes, over the arrivals at stops."""
    events = result["events"]
    events = events[events["stop"] & events["train"].duplicated()]
    return float((events["arrival_s"] - events["planned_arrival_s"]).clip(lower=0).sum()) / 60


def cases(name: str, count: int) -> Iterator[dict[str, float]]:
    scenario = undisturbed(name)
    railmicro.run(scenario, order="dispatch", edits=disturbance(scenario, 0))  # to warm up
    for seed in range(count):
        edits, row = disturbance(scenario, seed), {}
        for order in ORDERS:
            start = process_time()
            result = railmicro.run(scenario, edits=edits, order=order)
            row[f"{order} s"], row[order] = process_time() - start, total_delay(result)
        start = process_time()
        summary = railmicro.dispatch(scenario, edits=edits, time_limit_s=TIME_LIMIT_S).summary
        row["advice s"], row["changes"] = process_time() - start, summary["changes"]
        row["advice"] = total_delay(railmicro.run(scenario, edits=summary["edits"]))
        row["cancelled"] = summary["after"]["cancelled_stops"]
        row["better"] = min(row["planned"], row["first-come"])
        assert abs(row["advice"] - summary["after"]["total_delay_min"]) < 1e-6, (name, seed)
        assert row["advice"] <= row["better"] + 1e-6, (name, seed)
        yield row


def main(arguments: list[str]) -> None:
    count = next((int(each) for each in arguments if each.isdigit()), None)
    print("Mean total delay in minutes, and the gain over the better plain order of each case")
    for name in [each for each in arguments if not each.isdigit()] or CASES:
        rows = list(cases(name, count or CASES.get(name, 8)))
        means = {key: mean(row[key] for row in rows) for key in rows[0]}
        delays = ", ".join(f"{key} {means[key]:.1f}" for key in (*ORDERS, "better", "advice"))
        worst = max(row["dispatch s"] / row["planned s"] for row in rows)
        print(
            f"{name}: {delays}. The advice gains {1 - means['advice'] / means['better']:.1%} with"
            f" {means['changes']:.1f} changes and {means['cancelled']:.1f} cancelled stops, in"
            f" {means['advice s']:.1f} s. A dispatched day costs"
            f" {means['dispatch s'] / means['planned s']:.1f} planned ones, at worst {worst:.1f}."
        )


if __name__ == "__main__":
    main(sys.argv[1:])
