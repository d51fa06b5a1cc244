"""Timetables that can be worked are worked: the planner and first-come order spoil none."""

from pathlib import Path

import pytest

import railmicro
from tests import properties
from tests.feasible import feasible_scenario
from tests.railways import EIGHT, at, line, railway, train
from tests.samples import Sample

FAULTS = Path(__file__).parent / "faults"
TWO = [{"id": "1"}, {"id": "2"}]
STATIONS = {"A": 0, "B": 4000, "C": 8000}


@pytest.mark.parametrize("seed", [0, 1, 2, 29, 33, 38, 47, 56])  # from 29, usual platforms clash
@pytest.mark.parametrize(
    "check", [properties.nothing_deadlocks, properties.a_punctual_day_stays_punctual_first_come]
)
def test_random_railways(check, seed):
    check(Sample(seed, trains=14))


def test_delays_knock_on_in_most_random_railways():
    days = [railmicro.run(feasible_scenario(seed), seed=seed)["holds"] for seed in range(12)]
    assert sum(holds[holds.cause == "signal"].seconds.sum() > 60 for holds in days) > 6


def platforms(result, station):
    events = result["events"]
    return dict(events[events.station == station][["train", "platform"]].to_numpy())


def test_a_train_takes_a_fast_platform_when_its_own_is_taken():
    result = railmicro.run(FAULTS / "feasible-plan-deadlocks")
    assert platforms(result, "B") == {"local": "1", "starter": "3"}
    for name, leaves, arrives in (("local", 400, 550), ("starter", 270, 420)):
        assert at(result, name, "B", "departure_s") == leaves
        assert at(result, name, "C", "arrival_s") == pytest.approx(arrives, abs=0.1)


@pytest.mark.parametrize("count", [2, 3, 301])
def test_earlier_choices_are_changed_however_far_back(count):
    """Each train is still at B when the next arrives, so they must alternate. The last needs 1."""
    trains = [
        train(f"T{n}", ("A", None, 250 * n), ("B", 250 * n + 200, 250 * n + 500))
        for n in range(count)
    ]
    for first in ("1", "2"):
        trains[-1][-1]["platform"] = first
        result = railmicro.run(railway(line(STATIONS, platforms={"B": TWO}), *trains))
        used = platforms(result, "B")
        assert all(used[f"T{n}"] != used[f"T{n + 1}"] for n in range(count - 1))
        assert result.summary["trains_completed"] == count


def test_a_short_train_leaves_the_long_platform_to_a_long_one():
    faces = [{"id": "1", "length_m": 300}, {"id": "2", "length_m": 100}]
    scenario = railway(
        line(STATIONS, platforms={"B": faces}),
        train("short", ("A", None, 0), ("B", 220, 900), ("C", 1120, None), rolling_stock="short"),
        train("long", ("A", None, 300), ("B", 520, 550), ("C", 770, None), rolling_stock="emu"),
    )
    scenario["rolling_stock"].append(scenario["rolling_stock"][0] | {"id": "short", "length_m": 80})
    assert platforms(railmicro.run(scenario), "B") == {"short": "2", "long": "1"}


def test_a_second_train_ends_in_the_other_directions_platform():
    first = train("1", ("A", None, 0), ("B", 220, 900))
    second = train("2", ("A", None, 300), ("B", 520, None))
    result = railmicro.run(railway(line({"A": 0, "B": 4000}), first, second))
    assert platforms(result, "B") == {"1": "1", "2": "2"}
    assert at(result, "2", "B", "arrival_s") == pytest.approx(520, abs=0.1)


def first_come(*delays):
    """Fast is to leave B at 8:01, and Slow to come there from A at 8:06."""
    scenario = railmicro.load_scenario(FAULTS / "first-come-punctual").model_dump(
        exclude_unset=True
    )
    delays = [{"train": name, "station": place, "seconds": s} for name, place, s in delays]
    return railmicro.run(scenario | {"delays": delays}, order="first-come")


@pytest.mark.parametrize("late", [0, 20, 100])
def test_a_train_that_is_not_due_claims_no_platform(late):
    assert at(first_come(("Fast", "B", late)), "Fast", "B", "departure_s") == 60 + late


def test_a_punctual_day_runs_to_time_first_come():
    result = first_come()
    assert at(result, "Fast", "C", "arrival_s") == pytest.approx(480, abs=0.1)
    assert at(result, "Slow", "C", "arrival_s") == pytest.approx(1080, abs=0.1)


@pytest.mark.parametrize("mode", ["late", "extra"])
def test_a_punctual_train_goes_ahead_of_a_late_one(mode):
    scenario = railway(
        line(STATIONS, block_length_m=1000),
        train("X", ("A", None, 0), ("B", 200, 220), ("C", 420, None)),
        train("L", ("B", None, 600), ("C", 800, None)),
        delays=[{"train": "X", "station": "A", "seconds": 1200, "mode": mode}],
    )
    events = railmicro.run(scenario, order="first-come")["events"]
    assert events[events.train == "L"].arrival_s.max() == pytest.approx(EIGHT + 800, abs=0.1)
