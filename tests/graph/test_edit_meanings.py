"""What `visit` counts, where an extra train goes, and what a cancellation does to the score."""

import pytest

import railmicro
from tests.railways import EIGHT, LOOP, at, line, railway, train
from tests.samples import ENGINES

STATIONS = {"A": 0, "B": 4000, "C": 8000}


def result_of(engine, scenario, **keys):
    if engine == "run":
        return railmicro.run(scenario, **keys)
    return railmicro.predict(scenario, level=engine, **keys)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("as_edit", [False, True])
def test_a_delay_is_at_the_call_and_not_where_the_train_ran_through_before(engine, as_edit):
    calls = ("A", None, 0), ("C", 500, 800), ("B", 1050, 1100), ("A", 1350, None)
    scenario = railway(line(STATIONS, platforms={"C": LOOP}), train("T", *calls))
    delay = {"train": "T", "station": "B", "seconds": 60, "mode": "extra"}
    if as_edit:
        result = result_of(engine, scenario, edits=[{"edit": "delay", **delay}])
    else:
        result = result_of(engine, scenario | {"delays": [delay]})
    assert at(result, "T", "C", "arrival_s") == pytest.approx(500, abs=0.1)
    assert at(result, "T", "B", "departure_s") == pytest.approx(1160, abs=0.1)


CALLS = [
    {"station": "A", "departure": EIGHT + 300, "rolling_stock": "emu"},
    {"station": "B", "arrival": EIGHT + 520},
]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("extra", [{"like": "1", "seconds": 300}, {"calls": CALLS}])
def test_an_extra_train_takes_any_platform_that_it_can_reach(engine, extra):
    """Train 1 stands in the only down platform at B until long after X is due."""
    scenario = railway(line({"A": 0, "B": 4000}), train("1", ("A", None, 0), ("B", 220, 900)))
    if "calls" in extra:
        extra = {"calls": [call | {"train": "X"} for call in CALLS]}
    result = result_of(engine, scenario, edits=[{"edit": "extra_train", "train": "X", **extra}])
    assert result["events"].query("station == 'B'")["platform"].tolist() == ["1", "2"]
    assert at(result, "X", "B", "arrival_s") == pytest.approx(520, abs=0.1)


@pytest.mark.parametrize(("part", "lost"), [({}, 2), ({"from": "B"}, 1), ({"to": "B"}, 1)])
def test_cancelling_a_late_train_does_not_raise_punctuality(part, lost):
    """Two of the four arrivals are late, whether they are made or cancelled."""
    trains = (
        train(name, ("A", None, t), ("B", t + 220, t + 250), ("C", t + 470, None))
        for name, t in (("1", 0), ("2", 900))
    )
    delays = [{"train": "2", "station": station, "seconds": 600} for station in "AB"]
    scenario = railway(line(STATIONS), *trains, delays=delays)
    edits = [{"edit": "cancel", "train": "2", **part}]
    results = [result_of(engine, scenario, edits=edits) for engine in ENGINES]
    days = railmicro.robustness(scenario, replications=1, edits=edits, workers=1)
    assert days["days"]["punctuality"].tolist() == [0.5]
    for result in (*results, days, railmicro.run(results[0].scenario)):
        assert (result.summary["punctuality"], result.summary["cancelled_arrivals"]) == (0.5, lost)


@pytest.mark.parametrize(("later", "lost"), [(0, 0), (300, 1)])
def test_a_cancelled_stop_is_not_missed_if_an_extra_train_makes_it_in_its_time(later, lost):
    scenario = railway(
        line(STATIONS), train("1", ("A", None, 0), ("B", 220, 400), ("C", 620, None))
    )
    relief = train("1R", ("B", None, 400 + later), ("C", 620 + later, None))
    edits = [
        {"edit": "cancel", "train": "1", "from": "B"},
        {"edit": "extra_train", "train": "1R", "calls": relief},
    ]
    for engine in ENGINES:
        summary = result_of(engine, scenario, edits=edits).summary
        assert summary.get("cancelled_arrivals", 0) == lost
        assert summary["punctuality"] == 2 / (2 + lost)
