"""The properties of edits, on a few seeds. `benchmarks.properties` tries many more."""

import pytest

from tests.edit_properties import an_edit_leaves_the_past_alone, undo_changes_nothing
from tests.samples import Sample


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("check", [undo_changes_nothing, an_edit_leaves_the_past_alone])
def test_edits(check, seed):
    check(Sample(seed))


def test_undoing_a_limit_that_only_just_missed_a_train_takes_its_warning_away():
    undo_changes_nothing(Sample(24, 3), 36)
