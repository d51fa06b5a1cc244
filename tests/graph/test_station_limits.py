"""The station level under temporary speed limits, and with pairs of trains that edits make."""

import random
from contextlib import suppress

import numpy as np
import pytest

import railmicro
from infrastructure.base.errors import InputError, OperationError
from scenarios.plan import make_plan
from scenarios.reading.load import load_scenario
from simulator.engines.graphs import StationLevel
from simulator.engines.travel import Travel
from tests.railways import EIGHT, LOOP, at, line, railway, train

UNIT = {"length_m": 200, "mass_t": 200, "max_speed_kmh": 160, "max_force_kn": 200}
STOCK = [{"id": "u", **UNIT, "stop_braking_kmh_per_s": 3.6}]
SLOW = {"from_m": 2000, "to_m": 4000, "speed_kmh": 18, "start": "8:10", "end": "8:30"}
EXTRA = {"edit": "extra_train", "train": "X", "like": "D", "seconds": 180}


def scenario(main, *trains, **keys):
    calls = [call | {"rolling_stock": "u"} for each in trains for call in each]
    return railway(main, calls, **keys) | {"rolling_stock": STOCK}


def two_trains(**keys):
    """Each needs 230 s, or 617.5 s under `SLOW`. Only train 2 is planned to meet that limit."""
    main = line({"A": 0, "B": 6000}, kmh=108, block_length_m=1000)
    one, other = (
        train(n, ("A", None, t), ("B", t + 240, None)) for n, t in (("1", 0), ("2", 1500))
    )
    return scenario(main, one, other, **keys)


def late(name, seconds):
    return {"train": name, "station": "A", "seconds": seconds}


def single_track():
    loops = dict.fromkeys("ABC", LOOP)
    main = line({"A": 0, "B": 5000, "C": 10_000}, kmh=108, tracks=1, platforms=loops)
    passing = {"stop": False}
    down = train("D", ("A", None, 0), ("B", 200, 200, passing), ("C", 400, None))
    up = train("U", ("C", None, 1200), ("B", 1400, 1400, passing), ("A", 1600, None))
    return scenario(main | {"block_length_m": 800}, down, up)


def busy_line(**keys):
    main = line({"A": 0, "B": 3000, "C": 6000, "D": 9000}, kmh=108, block_length_m=800)
    trains = (
        train(
            str(n),
            ("A", None, t),
            ("B", t + 150, t + 180),
            ("C", t + 330, t + 360),
            ("D", t + 510, None),
        )
        for n, t in enumerate(range(0, 1440, 180))
    )
    return scenario(main, *trains, **keys)


def arrivals(result):
    return result["events"].arrival_s.dropna().to_numpy()


def test_a_limit_binds_the_train_that_is_really_there():
    result = railmicro.predict(
        two_trains(speed_restrictions=[SLOW], delays=[late("1", 720), late("2", 900)])
    )
    assert arrivals(result) - EIGHT == pytest.approx([22 * 60 + 17.5, 43 * 60 + 50], abs=0.05)
    assert not result.summary["warnings"]


def test_edits_and_undo_change_which_trains_are_bound():
    predictor = railmicro.Predictor(two_trains())

    def times():
        return [predictor.time(name, "B") - EIGHT for name in "12"]

    steps = [
        ({"edit": "speed_limit", **SLOW}, [240, 1500 + 617.5]),
        ({"edit": "delay", **late("1", 720)}, [720 + 617.5, 1500 + 617.5]),
        ({"edit": "delay", **late("2", 900)}, [720 + 617.5, 2400 + 230]),
    ]
    before = []
    for edit, expected in steps:
        before.append(times())
        predictor.apply(edit)
        assert times() == pytest.approx(expected, abs=0.05)
    while before:
        predictor.undo()
        assert times() == before.pop()


@pytest.mark.parametrize("passengers", [False, True])
def test_each_days_random_delays_decide_which_trains_are_bound(passengers):
    # Train 1's head reaches 2,000 m after 78.3 s, and its tail clears 4,000 m after 151.7 s.
    plan = make_plan(load_scenario(two_trains(speed_restrictions=[SLOW])))
    engine = StationLevel(plan, Travel(plan) if passengers else None)
    for seconds, running in [
        (720, 617.5),
        (445, 230),
        (452, 617.5),
        (1718, 617.5),
        (1725, 230),
    ] * 2:
        events, times, _ = engine.changes(np.array([1]), np.array([float(seconds)]))
        day = engine.base.copy()
        day[events] = times
        assert day[2] - EIGHT == pytest.approx(seconds + running, abs=0.05)


def test_a_close_call_gets_a_warning():
    result = railmicro.predict(two_trains(speed_restrictions=[SLOW], delays=[late("1", 445)]))
    (warning,) = result.summary["warnings"]
    assert "train 1" in warning and "block level" in warning


@pytest.mark.parametrize(("from_m", "to_m", "kmh"), [(4400, 4500, 1), (4000, 5000, 10)])
def test_headways_grow_under_a_limit(from_m, to_m, kmh):
    slowed = busy_line(speed_restrictions=[{"from_m": from_m, "to_m": to_m, "speed_kmh": kmh}])
    planned = arrivals(railmicro.predict(busy_line()))
    simulated, predicted = (
        arrivals(f(slowed)) - planned for f in (railmicro.run, railmicro.predict)
    )
    assert simulated[-1] > 1.5 * simulated[2]  # the delay builds up from train to train
    assert np.abs(predicted - simulated).mean() < 0.1 * simulated.mean()


def test_without_physics_a_train_behind_a_slowed_one_gets_a_warning():
    limit = {"from_m": 4400, "to_m": 4500, "speed_kmh": 1}
    ruled = busy_line(speed_restrictions=[limit], rules={"running": [{"seconds": 140}]})
    result = railmicro.predict(ruled | {"rolling_stock": [{"id": "u"}]})
    assert any("headways do not grow" in warning for warning in result.summary["warnings"])


def test_a_limit_under_the_tail_at_a_first_station_gets_a_warning():
    main = line({"A": 0, "B": 3000, "C": 6000})
    limit = {"from_m": 2000, "to_m": 2950, "speed_kmh": 5}
    starts = scenario(
        main, train("1", ("B", None, 0), ("C", 200, None)), speed_restrictions=[limit]
    )
    (warning,) = railmicro.predict(starts).summary["warnings"]
    assert "under the end of train 1" in warning


@pytest.mark.thorough
def test_the_slow_limit_on_the_commuter_line_is_predicted():
    limit = {"from_m": 4800, "to_m": 4900, "speed_kmh": 1, "start": "7:30", "end": "8:00"}
    edits = [{"edit": "speed_limit", "line": "main", "direction": "down", **limit}]
    simulated, predicted = (f("commuter", edits=edits) for f in (railmicro.run, railmicro.predict))
    delays = arrivals(simulated) - simulated["events"].planned_arrival_s.dropna().to_numpy()
    assert np.abs(arrivals(predicted) - arrivals(simulated)).mean() < 0.1 * delays.mean()


def test_an_extra_train_on_single_track_keeps_time():
    result = railmicro.predict(single_track(), edits=[EXTRA])
    assert at(result, "X", "C", "arrival_s") == pytest.approx(580)
    predictor = railmicro.Predictor(single_track())
    predictor.apply(EXTRA)
    assert predictor.time("X", "C") == pytest.approx(EIGHT + 580)


def test_an_extra_train_too_close_behind_is_held_as_simulated():
    edits = [EXTRA | {"seconds": 20}]
    simulated = at(railmicro.run(single_track(), edits=edits), "X", "C", "arrival_s")
    assert simulated > 420 + 20
    predicted = at(railmicro.predict(single_track(), edits=edits), "X", "C", "arrival_s")
    assert predicted == pytest.approx(simulated, abs=25)  # no trial fitted this pair


def test_saved_rules_keep_opposing_pairs_apart_from_following_ones():
    saved = railmicro.with_derived_rules(single_track()).model_dump(by_alias=True, mode="json")
    bare = saved | {"rolling_stock": [{"id": "u", "length_m": 200}]}
    result = railmicro.predict(bare, edits=[EXTRA])
    assert at(result, "X", "C", "arrival_s") == pytest.approx(580)
    assert any("train X" in warning for warning in result.summary["warnings"])


def test_an_extra_train_of_other_stock_runs_at_its_own_speed():
    described = single_track()
    described["rolling_stock"] = [*STOCK, STOCK[0] | {"id": "slow", "max_speed_kmh": 36}]
    calls = train("X", ("A", None, 2000), ("C", 2400, None), rolling_stock="slow")
    result = railmicro.predict(
        described, edits=[{"edit": "extra_train", "train": "X", "calls": calls}]
    )
    assert at(result, "X", "C", "arrival_s") == pytest.approx(2000 + 10_000 / 10 + 10, abs=0.1)


def random_edit(rng, number):
    name, station = str(rng.randrange(8)), rng.choice("ABC")
    start, place = EIGHT + rng.randrange(1200), rng.randrange(200, 7000)
    limit = {"from_m": place, "to_m": place + rng.choice([100, 1800]), "speed_kmh": 5}
    return rng.choice(
        [
            {"edit": "speed_limit", **limit, "start": start, "end": start + 900},
            {"edit": "delay", "train": name, "station": station, "seconds": rng.randrange(900)},
            {"edit": "extra_train", "train": f"X{number}", "like": name, "seconds": 70},
            {"edit": "cancel", "train": name, **rng.choice([{}, {"from": "C"}, {"to": "B"}])},
        ]
    )


@pytest.mark.parametrize("seed", range(2))
def test_a_live_prediction_under_limits_equals_a_fresh_one_and_undoes_exactly(seed):
    rng, described = random.Random(seed), load_scenario(busy_line())
    predictor, made, before = railmicro.Predictor(described), [], []

    def times():
        events = predictor.result()["events"].sort_values(["train", "station"])
        return events[["arrival_s", "departure_s"]].fillna(0).to_numpy()

    for number in range(10):
        edit, now = random_edit(rng, number), times()
        with suppress(InputError, OperationError):  # it may name a train that is cancelled
            predictor.apply(edit)
            made.append(edit)
            before.append(now)
    assert len(made) > 5
    fresh = railmicro.predict(described, edits=made)
    assert np.sort(arrivals(predictor.result())) == pytest.approx(
        np.sort(arrivals(fresh)), abs=0.01
    )
    while before:
        predictor.undo()
        assert times() == pytest.approx(before.pop(), abs=1e-6)
