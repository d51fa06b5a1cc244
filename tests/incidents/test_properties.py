import pytest

from tests.incidents import properties

CHECKS = (
    properties.the_engines_agree,
    properties.trains_are_safe_and_foresee_nothing,
    properties.an_edit_means_what_the_scenario_does,
)


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("seed", range(3))
def test_on_a_few_railways(check, seed):
    check(seed)


@pytest.mark.thorough
@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("seed", range(3, 80))
def test_on_many_railways(check, seed):
    check(seed)


def test_the_check_for_trespassers_can_fail():
    """On a day without the blockage, trains run through it."""
    _, calm, _ = properties.disturbed(1)
    position = calm["lines"][0]["stations"][1]["position_m"] + 400
    blockage = {"line": "main", "from_m": position, "to_m": position + 1, "start": 0, "end": 9e4}
    assert list(properties.trespassers(blockage, calm, properties.railmicro.run(calm)))
