import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from simulator.studies.run import run
from tests.feasible import feasible_scenario
from tests.invariants import assert_no_shared_section, assert_sound

SEEDS = st.integers(0, 10**6)


@settings(max_examples=40)
@given(SEEDS, st.sampled_from(["planned", "first-come"]), st.sampled_from(["timed", "fastest"]))
def test_random_railways_are_worked_safely(seed, order, strategy):
    scenario = feasible_scenario(seed)
    assume(scenario["timetable"])
    assert_sound(run(scenario, order=order, strategy=strategy, seed=seed))


def test_first_come_allows_for_sections_freed_only_after_a_starter_clears():
    assert_sound(run(feasible_scenario(34, trains=20), order="first-come", seed=34))


@settings(max_examples=6)
@given(SEEDS, st.sampled_from(["planned", "first-come"]))
def test_one_seed_gives_one_result(seed, order):
    scenario = feasible_scenario(seed)
    assume(scenario["timetable"])
    one, other = (run(scenario, order=order, seed=seed) for _ in range(2))
    for table in one.tables:
        assert_frame_equal(one[table], other[table], check_exact=True)


def test_another_seed_gives_other_delays():
    one, other = (run(feasible_scenario(3), seed=seed)["events"] for seed in (1, 2))
    assert not one.equals(other)


def test_the_shared_section_check_can_fail():
    result = run(feasible_scenario(3))
    result["occupation"]["leave_s"] += 3600
    with pytest.raises(AssertionError):
        assert_no_shared_section(result)
