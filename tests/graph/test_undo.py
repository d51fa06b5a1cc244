"""Undo and refusal restore all that a user can see, and edits say what they leave wanting."""

import random
from pathlib import Path

import pytest

import railmicro
from railmicro import InputError, OperationError, Predictor
from simulator.cli import main
from tests.graph.random_edits import random_edit, ruled_scenario
from tests.railways import line, railway, train

FAULTS = Path(__file__).parent.parent / "faults"
OFTEN = {"probability": 0.3, "distribution": "exponential", "mean_s": 60}


def contents(result):
    tables = {name: result[name].to_csv() for name in (*result.tables, "visits", "stations")}
    return repr(result.summary), tables, result.scenario.model_dump()


def seen(predictor):
    result = predictor.result()
    calls = result["events"][["train", "station"]].values.tolist()
    times = [predictor.time(*call, event) for call in calls for event in ("arrival", "departure")]
    path = predictor.critical_path(*calls[-1]).to_csv()
    return contents(result), times, path, predictor.scenario().model_dump()


def test_a_cancellation_undone_or_refused_leaves_each_train_its_times():
    predictor = Predictor(FAULTS / "cancel-undo")
    before = seen(predictor)
    predictor.apply({"edit": "cancel", "train": "1"})
    predictor.undo()
    assert seen(predictor) == before
    with pytest.raises(InputError):
        predictor.apply({"edit": "cancel", "train": "1"}, {"edit": "cancel", "train": "9"})
    assert seen(predictor) == before
    events = predictor.result()["events"]
    assert events.query("station == 'A'").departure_s.tolist() == [28800, 29400, 30000]


@pytest.mark.parametrize("seed", range(6))
def test_undo_and_refusal_restore_what_users_see(seed):
    rng, scenario = random.Random(seed), ruled_scenario(seed, crossing=seed % 2)
    scenario["random_delays"] = [OFTEN]
    if seed % 3 == 2:
        first, second = (call["station"] for call in scenario["timetable"][:2])
        band = {"start": "0:00", "end": "12:00", "passengers": 100}
        scenario["demand"] = [{"origin": first, "destination": second, **band}]
        scenario["passengers"] = {"arrivals": "random"}
    predictor = Predictor(scenario, seed=seed if seed % 3 else None)
    earliest = predictor.result()
    history = [seen(predictor)]
    for _ in range(14):
        # The edited plan is read only to think of edits.
        edits = [random_edit(rng, predictor._graph.edited) for _ in range(rng.choice([1, 2, 3]))]
        refused = [{"edit": "cancel", "train": "no such"}] if rng.random() < 0.25 else []
        try:
            predictor.apply(*edits, *refused)
        except (InputError, OperationError):
            assert seen(predictor) == history[-1]
        else:
            history.append(seen(predictor))
    assert len(history) > 1
    assert contents(earliest) == history[0][0]
    for before in history[-2::-1]:
        predictor.undo()
        assert seen(predictor) == before


def shuttle():
    """One unit works 1 and then 2. Another works 3."""
    described = railway(
        line({"A": 0, "B": 2000, "C": 4000}),
        train("1", ("A", None, 0), ("B", 150, 180), ("C", 330, None)),
        train("3", ("A", None, 900), ("B", 1050, 1080), ("C", 1230, None)),
        train("2", ("C", None, 1800), ("B", 1950, 1980), ("A", 2130, None)),
    )
    described["timetable"][2]["next_train"] = "2"
    for station, name in zip(
        described["lines"][0]["stations"], ("Ash", "Birch", "Cedar"), strict=True
    ):
        station["name"] = name
    return described


@pytest.mark.parametrize(
    "part", [{"train": "1"}, {"train": "1", "from": "B"}, {"train": "2", "to": "B"}]
)
def test_a_cancellation_that_leaves_a_train_no_unit_warns(part):
    edits = [{"edit": "cancel", **part}]
    predictor = Predictor(shuttle())
    predictor.apply(*edits)
    for result in (
        predictor.result(),
        railmicro.predict(shuttle(), edits=edits),
        railmicro.predict(shuttle(), edits=edits, level="block"),
        railmicro.run(shuttle(), edits=edits),
        railmicro.robustness(shuttle(), edits=edits, replications=1, workers=1),
    ):
        assert "leaves train 2 with no unit" in result.summary["warnings"][0]
    predictor.undo()
    assert predictor.result().summary["warnings"] == []


@pytest.mark.parametrize(
    "mend", [{"edit": "cancel", "train": "2"}, {"edit": "working", "train": "3", "next_train": "2"}]
)
def test_there_is_no_warning_once_the_train_has_a_unit_or_needs_none(mend):
    edits = [{"edit": "cancel", "train": "1"}, mend]
    assert railmicro.predict(shuttle(), edits=edits).summary["warnings"] == []


def test_the_command_prints_the_warning(tmp_path, capsys):
    saved = railmicro.save_scenario(railmicro.load_scenario(shuttle()), tmp_path / "line")
    (tmp_path / "edits.yaml").write_text("- {edit: cancel, train: '1'}")
    main(["run", str(saved), "--edits", str(tmp_path / "edits.yaml")])
    assert "no unit at C" in capsys.readouterr().err


def test_a_station_may_be_given_by_its_name():
    def with_stations(a, b, c):
        calls = [{"station": a, "departure": "10:00"}, {"station": c, "arrival": "10:06"}]
        predictor = Predictor(shuttle())
        predictor.apply(
            {"edit": "delay", "train": "1", "station": b, "seconds": 200},
            {"edit": "cancel", "train": "3", "from": b},
            {"edit": "extra_train", "train": "X", "calls": calls},
        )
        ends = {"from_station": a, "to_station": b}
        return (
            seen(predictor),
            predictor.time("1", c),
            railmicro.predict(shuttle(), explain=("1", b))["critical_path"].to_csv(),
            railmicro.headway(shuttle(), "1", **ends).summary,
            railmicro.capacity(shuttle(), **ends).summary,
        )

    assert with_stations("Ash", "Birch", "Cedar") == with_stations("A", "B", "C")


def test_a_shared_or_unknown_name_is_refused():
    described = shuttle()
    described["lines"][0]["stations"][2]["name"] = "Birch"
    predictor = Predictor(described)
    with pytest.raises(InputError, match=r"(?s)2 stations are named 'Birch'.*'B', 'C'"):
        predictor.time("1", "Birch")
    with pytest.raises(InputError, match=r"(?s)unknown station 'Ashe'.*'Ash'"):
        predictor.apply({"edit": "delay", "train": "1", "station": "Ashe", "seconds": 60})
