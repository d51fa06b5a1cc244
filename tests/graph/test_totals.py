"""A `Predictor`'s totals are kept up to date by its edits, and its tables are made on demand."""

import pickle
import random
from contextlib import suppress
from dataclasses import replace

import pytest

import railmicro
from tests import drawn_tracks
from tests.edit_properties import some_edit
from tests.feasible import feasible_scenario
from tests.graph.random_edits import ruled_scenario
from tests.portions import random_portions
from tests.samples import seen

FIGURES = ("level", "nodes", "arcs", "warnings")
KINDS = {
    "physics": lambda seed: feasible_scenario(seed, trains=8),
    "rules": lambda seed: ruled_scenario(seed, crossing=True),
    "portions": random_portions,
    "drawn": drawn_tracks.random_scenario,
}


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.thorough) for n in range(1, 7))]
)
@pytest.mark.parametrize("kind", KINDS)
def test_totals_are_those_of_the_whole_result_however_late_that_is_read(kind, seed):
    predictor, rng = railmicro.Predictor(KINDS[kind](seed), seed=seed), random.Random(seed)
    events, unread = predictor.result()["events"], []
    calls = list(events[events["arrival_s"] >= events["planned_arrival_s"]].itertuples())
    for _ in range(14):
        with suppress(railmicro.InputError, railmicro.OperationError):
            predictor.undo() if rng.random() < 0.2 else predictor.apply(some_edit(rng, calls)[0])
        result, totals = predictor.result(), predictor.totals()
        counted = result._whole.summary  # from every visit of a new plan
        assert totals == {key: counted[key] for key in counted if key not in FIGURES}
        assert result.summary["nodes"] == 2 * len(result["visits"])
        unread.append((predictor.result(), seen(result, result.scenario)))
    for result, expected in unread[::6]:
        assert seen(result, result.scenario) == expected


def test_the_count_of_runs_with_no_rule_follows_the_edits():
    scenario = railmicro.load_scenario(KINDS["rules"](0))
    predictor = railmicro.Predictor(scenario.model_copy(update={"rules": type(scenario.rules)()}))
    name = scenario.timetable[0].train
    copy = {"edit": "extra_train", "train": "X", "like": name, "seconds": 20_000}
    for edit in (copy, {"edit": "cancel", "train": name}, None, None):
        predictor.apply(edit) if edit else predictor.undo()
        result = predictor.result()
        runs = len(result["visits"]) - result.summary["trains"]
        assert any(each.startswith(f"{runs} runs between") for each in result.summary["warnings"])


def test_an_unread_result_can_be_pickled_and_copied():
    predictor = railmicro.Predictor(KINDS["rules"](0))
    expected = predictor.result()
    for copy in (pickle.loads(pickle.dumps(predictor.result())), replace(predictor.result())):
        assert seen(copy, copy.scenario) == seen(expected, expected.scenario)
        assert copy["visits"].equals(expected["visits"])
