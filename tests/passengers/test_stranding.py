"""Stranding people never pays, and a train that nobody can use changes nobody's score."""

import random
from functools import partial
from pathlib import Path

import pytest
from pytest import approx

import railmicro

FAULT = Path(__file__).parents[1] / "faults" / "stranding-pays"
EIGHT = 8 * 3600
ENGINES = pytest.mark.parametrize(
    "engine",
    [railmicro.run, railmicro.predict, partial(railmicro.predict, level="block")],
    ids=["micro", "station", "block"],
)


def total(result):
    figures = result.summary if result.command == "assign" else result.summary["passengers"]
    return figures["total_disutility_min"]


@ENGINES
def test_stranding_300_costs_more_than_carrying_them_in_a_crush(engine):
    carried, lost = (engine(FAULT / name) for name in ("scenario.yaml", "strand-300.yaml"))
    crush = 30 * (1 + 0.26 * 3.1 / (3.15 - 3.1)) + 1.6 * 2.5
    assert total(carried) / 310 == approx(crush, rel=0.01)
    stranded = lost["passengers"].query("stranded")["disutility_min"]
    assert len(stranded) == 300
    assert stranded.min() > carried["passengers"]["disutility_min"].max()
    assert total(lost) > total(carried)


@ENGINES
@pytest.mark.parametrize("hours", [2, 30])
def test_one_who_is_refused_scores_worse_than_one_who_is_carried_late(engine, hours):
    delay = {"train": "1", "station": "A", "seconds": 3600 * hours}
    people = engine({"extends": FAULT / "late-train.yaml", "delays": [delay]})["passengers"]
    scores = people.groupby("stranded")["disutility_min"]
    assert scores.size().tolist() == [5, 5]
    assert scores.min()[True] > scores.max()[False] > 1.6 * 60 * hours


def calls(name, start, stations, run_s):
    """A train that takes `run_s` from each station to the next, and stands a minute at each."""
    return [
        {"train": name, "station": station, "rolling_stock": "u"}
        | ({"arrival": start + n * (run_s + 60) - 60} if n else {})
        | ({"departure": start + n * (run_s + 60)} if station != stations[-1] else {})
        for n, station in enumerate(stations)
    ]


def crowded_line(seed, room=310):
    """Trains from A to C, which with room for 310 can just carry everybody. Nobody goes to D."""
    rng = random.Random(seed)
    trains, spacing = rng.randint(1, 3), rng.choice([2000, 9000])
    run_s = spacing // 20 + 60
    stock = {"id": "u", "length_m": 200, "mass_t": 200, "max_speed_kmh": 120, "max_force_kn": 200}
    stock |= {"stop_braking_kmh_per_s": 3.6, "capacity": rng.choice([100, 100, 250])}
    stations = [{"id": name, "position_m": n * spacing} for n, name in enumerate("ABCD")]
    line = {"id": "m", "tracks": 2, "block_length_m": 1000, "stations": stations}
    band = {"start": EIGHT - 600, "end": EIGHT, "destination": "C"}
    from_b = rng.choice([1, 40])
    late = {"train": str(trains - 1), "station": "A", "seconds": rng.choice([1, 900, 20_000])}
    return {
        "format": 1,
        "rolling_stock": [stock | {"max_passengers": room}],
        "lines": [line | {"speed_limits": [{"from_m": 0, "speed_kmh": 108}]}],
        "timetable": [
            c for n in range(trains) for c in calls(str(n), EIGHT + 900 * n, "ABC", run_s)
        ],
        "demand": [
            band | {"origin": "A", "passengers": 310 * trains - from_b},
            band | {"origin": "B", "passengers": from_b},
        ],
        "delays": [late],
        "passengers": {"weights": {"wait": rng.choice([1, 1.6, 3]), "stranded_min": 1}},
    }


def with_train(scenario, *train):
    return scenario | {"timetable": [*scenario["timetable"], *calls("X", *train, 600)]}


@ENGINES
@pytest.mark.parametrize("seed", range(6))
def test_less_room_never_lowers_the_total(engine, seed):
    results = [engine(crowded_line(seed, room)) for room in (310, 309, 280, 20)]
    stranded = [result.summary["passengers"]["stranded"] for result in results]
    assert stranded[0] == 0 < stranded[1]
    assert all(total(result) > total(results[0]) for result in results[1:])


@ENGINES
@pytest.mark.parametrize("seed", range(6))
def test_cancelling_a_late_and_crowded_train_never_lowers_the_total(engine, seed):
    scenario = with_train(crowded_line(seed), EIGHT, "DC")
    cancel = {"edit": "cancel", "train": scenario["delays"][0]["train"]}
    before, after = engine(scenario), engine(scenario, edits=[cancel])
    assert after.summary["passengers"]["stranded"] == 310
    assert total(after) > total(before)


@pytest.mark.parametrize("seed", range(6))
def test_in_equilibrium_nobody_is_better_stranded(seed):
    scenario = with_train(crowded_line(seed), EIGHT, "DC") | {"delays": []}
    without = scenario | {"timetable": [c for c in scenario["timetable"] if c["train"] == "X"]}
    before, after = railmicro.assign(scenario), railmicro.assign(without)
    assert (before.summary["stranded"], after.summary["stranded"]) == (
        0,
        after.summary["passengers"],
    )
    assert total(after) > total(before)
    assert total(railmicro.assign(with_train(without | {"timetable": []}, 80_000, "CD"))) == total(
        after
    )


@ENGINES
@pytest.mark.parametrize("seed", range(6))
def test_a_train_that_nobody_can_use_changes_no_score(engine, seed):
    scenario = crowded_line(seed, room=200)
    useless = [(23 * 3600, "CD"), (23 * 3600, "CBA"), (5 * 3600, "ABC")][seed % 3]
    before, after = (engine(s)["passengers"] for s in (scenario, with_train(scenario, *useless)))
    assert before["stranded"].any()
    assert after["disutility_min"].tolist() == approx(before["disutility_min"].tolist())


def test_useless_trains_do_not_hide_a_better_one():
    """The slow train takes 100 minutes. The quick one leaves 20 minutes later, and takes 10."""
    stations = [{"id": name, "position_m": 5000 * n} for n, name in enumerate("ABC")]
    useless = [c for n in range(1, 6) for c in calls(f"U{n}", EIGHT + 120 * n, "AB", 300)]
    scenario = {
        "rolling_stock": [{"id": "u", "capacity": 1000}],
        "lines": [{"id": "m", "tracks": 4, "stations": stations}],
        "demand": [
            {"origin": "A", "destination": "C", "start": "7:58", "end": "7:59", "passengers": 5}
        ],
    }
    both = [*calls("slow", EIGHT, "AC", 6000), *calls("quick", EIGHT + 1200, "AC", 600)]
    for timetable in (both, both + useless):
        legs = railmicro.predict(scenario | {"timetable": timetable})["legs"]
        assert list(legs.train) == ["quick"] * 5
