import json

import pytest

import simulator
from tests.feeders import feeder_railway

QUICK = ("--candidates", 1, "--no-improve", "--no-report")


@pytest.fixture
def mine(tmp_path):
    return simulator.save_scenario(simulator.load_scenario(feeder_railway()), tmp_path / "mine")


def test_a_rerun_replaces_the_winner_until_it_is_edited(railmicro, mine, tmp_path, contents):
    summary = json.loads(railmicro("patterns", mine, *QUICK, "--json").out)
    assert summary["best"] in [row["name"] for row in summary["patterns"]]
    assert (summary["feeder_section"]["to"], summary["train_km_basis"]) == ("A", "demand")
    assert railmicro("patterns", mine, *QUICK, "--train-km", 120).status == 0
    assert railmicro("check", "results/winner").status == 0
    assert railmicro("patterns", "results/winner", *QUICK).status == 2

    with (tmp_path / "results/winner/scenario.yaml").open("a") as file:
        file.write("# mine now\n")
    before = contents(tmp_path)
    refused = railmicro("patterns", mine, *QUICK)
    assert refused.status == 2 and "--force" in refused.err and contents(tmp_path) == before
    assert railmicro("patterns", mine, *QUICK, "--force").status == 0


def test_with_nothing_feasible_no_old_winner_stays(railmicro, mine, tmp_path):
    railmicro("patterns", mine, *QUICK)
    done = railmicro("patterns", mine, "--train-km", 5000, "--candidates", 2)
    assert done.status == 0 and "No pattern is feasible" in done.out
    assert not (tmp_path / "results/winner/scenario.yaml").exists()
