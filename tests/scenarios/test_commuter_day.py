"""The benchmarks' generated commuter day."""

import pytest

from benchmarks.commuter_day import commuter_day
from scenarios.reading.load import load_scenario


def test_it_is_the_reference_case(shared):
    folder = shared / "cases" / "commuter-day"
    if not folder.is_dir():
        pytest.skip("the reference case is absent")
    made = commuter_day(demand=True, disturbed=True).model_dump(exclude={"name"})
    given = load_scenario(folder / "scenario.yaml").model_dump(exclude={"name"})
    given |= load_scenario(folder / "disturbed.yaml").model_dump(include={"random_delays"})
    assert [key for key in given if made[key] != given[key]] == []


@pytest.mark.thorough
def test_the_factors_scale_it():
    scenario = commuter_day(demand=True, trains=2, passengers=0.01)
    assert len({call.train for call in scenario.timetable}) == 1200
    assert sum(row.passengers for row in scenario.demand) == 5000
    assert len(commuter_day(length=2).lines[0].stations) == 52
