"""Random draws belong to their train, call, event and rule, and to their row of demand."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import railmicro
from scenarios.plan import make_plan
from scenarios.plan.disturbances import RandomDelays
from scenarios.plan.luck import Luck, names, subkey
from simulator.passengers.population import populate
from tests.railways import line, railway, train

EDITS = Path(__file__).parent.parent / "faults/edit-redraws-random-delays/edits.yaml"
SMALL = {"probability": 0.5, "distribution": "exponential", "mean_s": 20}
LARGE = {"probability": 0.2, "distribution": "exponential", "mean_s": 90}
AT_B = SMALL | {"stations": ["B"], "event": "arrival", "distribution": "lognormal", "sd_s": 9}


def spaced(rules, numbers=range(8), **keys):
    """Trains too far apart to hold each other."""
    trains = (
        train(f"T{n}", ("A", None, t), ("B", t + 150, t + 180), ("C", t + 330, None))
        for n, t in ((n, 1800 * n) for n in numbers)
    )
    return railway(line({"A": 0, "B": 2000, "C": 4000}), *trains, random_delays=rules, **keys)


def struck(described):
    plan = make_plan(railmicro.load_scenario(described))
    return {
        (plan.visits[event // 2].train.id, plan.visits[event // 2].station, event % 2, seconds)
        for event, seconds in zip(*RandomDelays(plan).draw(1), strict=True)
    }


def times(result):
    return result["events"].set_index(["train", "station"])[["arrival_s", "departure_s"]]


def test_the_numbers_are_uniform_and_independent():
    keys, days = subkey(names(f"T{n}" for n in range(200)), "dwell"), np.arange(200)[:, None]
    drawn = Luck(0).uniform(keys, days)
    assert stats.kstest(drawn.ravel(), "uniform").pvalue > 0.001
    assert stats.kstest(Luck(0).normal(keys, days).ravel(), "norm").pvalue > 0.001
    others = Luck(1).uniform(keys, days), Luck(0).uniform(subkey(keys, 1), days)
    for other in (*others, np.roll(drawn, 1, 0), np.roll(drawn, 1, 1)):
        assert abs(np.corrcoef(drawn.ravel(), other.ravel())[0, 1]) < 4 / 200


def test_days_drawn_together_are_those_drawn_alone():
    random = RandomDelays(make_plan(railmicro.load_scenario(spaced([SMALL, LARGE, AT_B]))))
    for day, together in enumerate(random.on_days(Luck(3), range(5, 25)), 5):
        assert np.array(together) == approx(np.array(random.on_day(Luck(3), day)))


def test_other_rules_and_trains_leave_a_draw_alone():
    whole = struck(spaced([SMALL, LARGE, AT_B]))
    assert struck(spaced([AT_B, LARGE, SMALL], range(7, -1, -1))) == whole
    assert struck(spaced([SMALL, LARGE, AT_B], range(1, 8))) == {d for d in whole if d[0] != "T0"}
    assert set() < struck(spaced([AT_B])) < whole
    named = [SMALL | {"id": "doors"}, LARGE | {"id": "faults"}]
    assert set() < struck(spaced(named[1:])) < struck(spaced(named))


def test_a_scaled_rule_has_the_same_luck():
    usual = struck(spaced([SMALL]))
    assert struck(spaced([SMALL | {"mean_s": 40}])) == {(*d[:3], 2 * d[3]) for d in usual}
    assert usual < struck(spaced([SMALL | {"probability": 0.9}]))


@pytest.mark.parametrize("level", [None, "station", "block"])
def test_a_cancellation_changes_nothing_before_it(level):
    study, options = (railmicro.predict, {"level": level}) if level else (railmicro.run, {})
    before, after = (study("single-track", seed=1, edits=e, **options) for e in (None, EDITS))
    early = times(before)[times(before).max(axis=1) < (10 * 60 + 14) * 60]
    assert before.summary["mean_arrival_delay_s"] > 0 < len(early)
    assert times(after).loc[early.index].values == approx(early.values, nan_ok=True)


def test_every_engine_and_later_edits_see_one_day():
    described = spaced([SMALL | {"probability": 1}])
    edits = [
        {"edit": "cancel", "train": "T0"},
        {"edit": "cancel", "train": "T1", "to": "B"},
        {"edit": "extra_train", "train": "X", "like": "T2", "seconds": 900},
    ]
    predictor = railmicro.Predictor(described, seed=4)
    predictor.apply(*edits)
    simulated = railmicro.run(described, seed=4, edits=edits)
    starts = times(simulated).groupby("train").head(1).departure_s
    assert predictor.time("X", "A", "departure") == approx(starts["X", "A"], abs=0.01)
    assert starts["X", "A"] > simulated["events"].query("train == 'X'").planned_departure_s.min()
    for result in (
        predictor.result(),
        railmicro.predict(described, seed=4, edits=edits),
        railmicro.predict(described, seed=4, edits=edits, level="block"),
        railmicro.robustness(described, seed=4, edits=edits, replications=1, workers=1),
    ):
        assert times(result).departure_s[starts.index].values == approx(starts.values, abs=0.01)


def test_other_demand_leaves_people_their_times_and_types():
    def people(*rows):
        band = {"start": "8:00", "end": "9:00", "destination": "C"}
        demand = [{"origin": origin, "passengers": count, **band} for origin, count in rows]
        how = {"arrivals": "random", "types": {"least_disutility": 1, "crowd_avoiding": 1}}
        found = populate(
            railmicro.load_scenario(spaced([], demand=demand, passengers=how)), "ABC", 2
        )
        return set(zip(found.origin, found.time, found.kind, strict=True))

    alone = people(("B", 100))
    assert sum(kind == 0 for _, _, kind in alone) == approx(50, abs=2)
    assert alone < people(("A", 37), ("B", 100))
    assert alone < people(("B", 120))
    assert len(people(("B", 100), ("B", 100))) == 200
