"""Retiming trains that were planned with no regard for each other."""

import pytest

import railmicro
from tests.drawn_tracks import random_scenario


def workings(scenario):
    return {call.train: call.next_train for call in scenario.timetable if call.next_train}


@pytest.mark.parametrize(
    "seed", [6, *(pytest.param(n, marks=pytest.mark.thorough) for n in range(7, 30))]
)
def test_every_unit_keeps_its_workings(seed):
    given = railmicro.load_scenario(random_scenario(seed))
    assert workings(railmicro.retime(given).scenario) == workings(given)
