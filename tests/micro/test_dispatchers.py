"""A dispatcher from outside the packages decides which train goes first."""

import pytest

import railmicro
from simulator.dispatching.dispatchers import dispatcher
from simulator.dispatching.reordering import Reordering
from tests.railways import at, line, railway, train


@dispatcher("expresses-first")
class ExpressesFirst(Reordering):
    def goes_first(self, movement, rival, time):
        return rival.train.service != "express"


def behind_a_late_train(service):
    """L is due to start from B after the other train, which leaves A 20 minutes late."""
    return railway(
        line({"A": 0, "B": 4000, "C": 8000}, block_length_m=1000),
        train("X", ("A", None, 0), ("B", 200, 220), ("C", 420, None), service=service),
        train("L", ("B", None, 600), ("C", 800, None)),
        delays=[{"train": "X", "station": "A", "seconds": 1200}],
    )


@pytest.mark.parametrize(("service", "waits"), [("express", True), ("freight", False)])
def test_a_train_takes_the_turn_of_any_late_train_but_an_express(service, waits):
    result = railmicro.run(behind_a_late_train(service), order="expresses-first")
    leaves = at(result, "L", "B", "departure_s")
    assert leaves > at(result, "X", "B", "departure_s") if waits else leaves == 600
    assert result.summary["order"] == "expresses-first"


def test_an_unknown_order_is_refused_with_the_nearest_name():
    with pytest.raises(railmicro.InputError, match="'first-come'"):
        railmicro.run("three-stations", order="first-came")
