"""A threshold for all connections, or a caller's own rule, in both engines."""

import pytest
from pytest import approx

from simulator import InputError, Situation, predict, run
from tests.railways import EIGHT, at, line, railway, train

FASTEST = 2000 / 25 + 25 / 1.6 + 25 / 2
WAIT = 300 + FASTEST + 60 - 200
ENGINES = pytest.mark.parametrize("engine", [run, predict])


def late_feeder(**keys):
    return railway(
        [line({"A": 0, "X": 2000}), line({"D": 0, "X": 2000, "E": 4000}, id="west")],
        train("N", ("A", None, 0), ("X", 120, None)),
        train("W", ("D", None, 0), ("X", 120, 200), ("E", 320, None)),
        connections=[{"station": "X", "feeder": "N", "connecting": "W", "transfer_s": 60}],
        delays=[{"train": "N", "station": "A", "seconds": 300}],
        **keys,
    )


@ENGINES
@pytest.mark.parametrize(
    ("hold", "waits"),
    [(WAIT + 1, True), (WAIT - 1, False), (lambda _: True, True), (lambda _: False, False)],
)
def test_the_train_waits_or_not(engine, hold, waits):
    leaves = at(engine(late_feeder(), hold=hold), "W", "X", "departure_s")
    assert leaves == approx(200 + WAIT * waits, abs=0.05)


@ENGINES
def test_what_a_rule_is_told(engine):
    asked = []
    demand = [{"origin": "D", "destination": "E", "start": "7:59", "end": "7:59", "passengers": 7}]
    engine(late_feeder(demand=demand, passengers={"mass_kg": 0}), hold=asked.append)
    assert asked == [Situation("X", "N", "W", EIGHT + 200, approx(WAIT, abs=0.05), 0, 7)]


def test_a_negative_threshold_is_refused():
    with pytest.raises(InputError, match="no threshold"):
        predict(late_feeder(), hold=-1)
