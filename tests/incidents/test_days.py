"""What passengers are told, what results say, random incidents, and a railway without physics."""

from functools import partial

import pytest
from pytest import approx

import railmicro
from tests.incidents.test_closed_forms import (
    BLOCKAGE,
    ENGINES,
    FAILURE,
    FREE,
    between,
    from_rest,
    passes,
    scenario,
)
from tests.railways import EIGHT, at, line, railway, train

EVERY_ENGINE = pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)
BREAKDOWNS = {"kind": "breakdown", "probability": 0.3, "distribution": "uniform"}
BREAKDOWNS |= {"min_s": 200, "max_s": 400}


@EVERY_ENGINE
@pytest.mark.parametrize(
    ("start", "lag", "taken"), [(280, 0, "later"), (310, 0, "first"), (280, 60, "first")]
)
@pytest.mark.parametrize("kind", ["blockage", "breakdown"])
def test_passengers_are_told_from_when_it_starts(engine, kind, start, lag, taken):
    """The first train leaves at 300 s, and is stopped on its way. The later has its own track."""
    first = train("first", ("Z", None, 100), ("A", 270, 300), ("B", 750, None))
    later = train("later", ("A", None, 600), ("B", 1050, None), track="fast")
    incident = BLOCKAGE | {"track": "slow", "from_m": 8000, "to_m": 8100}
    if kind == "breakdown":
        incident = {"kind": "breakdown", "train": "first"}
    people = {"origin": "A", "destination": "B", "passengers": 5} | between(0, 0)
    day = railway(
        line({"Z": 0, "A": 3000, "B": 13_000}, tracks=4),
        first,
        later,
        incidents=[incident | between(start, 3000)],
        demand=[people],
        passengers={"announcements": {"lag_s": lag}},
    )
    if kind == "breakdown" and start < 300:  # it is still standing when they are told
        taken = "later"
    assert set(engine(day)["legs"].train) == {taken}


@EVERY_ENGINE
def test_trains_take_a_failed_signal_one_at_a_time(engine):
    """The second moves up from the signal before once the first's tail has cleared, and waits."""
    signalling = {"aspects": [{"name": "R", "speed_kmh": 0}, {"name": "G"}]}
    signalling |= {"overlap_m": 0, "change_s": 0, "reaction_s": 0}
    result = engine(scenario(FAILURE, trains=[("T0", 0), ("T1", 150)], signalling=signalling))
    clears, moves_up = 160 / 10 + 12.5 / 2, 2000 / 25 + 31.25 / 2 + 50 / 2
    gap = at(result, "T1", "B", "arrival_s") - at(result, "T0", "B", "arrival_s")
    assert gap == approx(clears + moves_up + 90, abs=0.05)


@EVERY_ENGINE
def test_the_result_lists_the_incidents(engine):
    placed = {"kind": "breakdown", "train": "T", "at_m": 7000, "seconds": 600, "id": "doors"}
    timed = {"kind": "breakdown", "train": "T"} | between(-100, 50)
    rows = engine(scenario(BLOCKAGE | between(0, 10), placed, timed))["incidents"]
    assert rows.incident.tolist() == ["blockage 1", "doors", "breakdown 3"]
    assert (rows.from_m.tolist(), rows.to_m.tolist()) == ([5000, 7000, 0], [5500, 7000, 0])
    stands = 50 + passes(7000) + 25
    assert rows.end_s.tolist() == approx([EIGHT + 10, EIGHT + stands + 600, EIGHT + 50], abs=15)
    assert "incidents" not in engine(scenario())


def test_causes_name_the_incident():
    day = scenario(BLOCKAGE | between(0, 900) | {"id": "tree"}, trains=[("T0", 0), ("T1", 300)])
    result = railmicro.predict(day)
    arrivals = result["causes"].query("event == 'arrival'").set_index("train")
    assert arrivals.incident.to_dict() == {"T0": "tree", "T1": "tree"}
    assert arrivals.rule["T0"] == "blockage"
    own = result["critical_path"].query("incident == 'tree'").own_delay_s.item()
    assert own == approx(900 + from_rest(4000) - FREE, abs=0.05)
    assert any("T1 would stand in the queue" in each for each in result.summary["warnings"])


def test_an_edit_with_the_same_id_gives_a_new_estimate():
    predictor = railmicro.Predictor(scenario())
    edit = {"edit": "blockage", "id": "tree", "from_m": 5000, "to_m": 5500}
    for end in (900, 600):
        predictor.apply(edit | between(0, end))
        assert predictor.time("T", "B") == approx(EIGHT + end + from_rest(4000), abs=0.05)
    assert len(predictor.scenario().incidents) == 1
    with pytest.raises(railmicro.InputError, match="no train passes a signal 'S4001'"):
        predictor.apply({"edit": "signal_failure", "signal": "S4001"})
    assert predictor.time("T", "B") == approx(EIGHT + 600 + from_rest(4000), abs=0.05)


@pytest.mark.parametrize(
    ("incident", "late", "warns"),
    [
        (BLOCKAGE | between(0, 900), 900 - 200, False),
        (BLOCKAGE | between(201, 900), 0, False),
        ({"kind": "breakdown", "train": "T", "from": "A", "seconds": 600}, 600, False),
        ({"kind": "breakdown", "train": "T"} | between(100, 400), 300, False),
        (FAILURE, 90, True),
        ({"kind": "reduced_power", "train": "T", "power_percent": 50}, 0, True),
    ],
)
def test_without_physics_a_train_keeps_its_mean_speed(incident, late, warns):
    day = scenario(incident, rules={"running": [{"seconds": 400}]}) | {"rolling_stock": []}
    result = railmicro.predict(day)
    assert at(result, "T", "B", "arrival_s") == approx(400 + late, abs=0.01)
    assert any("without physics" in each for each in result.summary["warnings"]) == warns


def test_engines_and_variants_see_the_same_random_day():
    blockages = {"kind": "blockage", "per_hour": 3, "distribution": "exponential", "mean_s": 600}
    trains = [(f"T{n}", 1500 * n) for n in range(8)]
    day = scenario(trains=trains, random_incidents=[BREAKDOWNS, blockages])
    results = [engine(day, seed=3) for engine in ENGINES.values()]
    results.append(railmicro.predict(day, seed=3, edits=[{"edit": "cancel", "train": "T3"}]))
    listed = [r["incidents"].query("train != 'T3'")[["incident", "from_m"]] for r in results]
    assert set(results[0]["incidents"].kind) == {"blockage", "breakdown"}
    assert all(each.values.tolist() == listed[0].values.tolist() for each in listed)


@pytest.mark.parametrize("name", ENGINES)
def test_random_breakdowns_cost_their_mean(name):
    """Three trains in ten stand for 300 s on average, and lose 40.6 s in stopping and starting."""
    day = scenario(trains=[(f"T{n}", 2000 * n) for n in range(10)], random_incidents=[BREAKDOWNS])
    study = partial(railmicro.robustness, day, replications=40, seed=1, workers=1)
    mean = study(engine=name).summary["mean_arrival_delay_s"]
    assert mean == approx(FREE - 400 + 0.3 * 340.625, abs=24)  # three standard errors
    assert mean == approx(study(engine="block").summary["mean_arrival_delay_s"], abs=0.05)
