"""Files that a release wrote must open, whole, in every later one. Never edit those in `stored`.

A new format version gets a new folder there, and the old ones stay.
"""

import json
from pathlib import Path

import pandas as pd
import pytest
import yaml

import simulator

FOLDERS = sorted((Path(__file__).parent / "stored").glob("format-*"))
EACH_FORMAT = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def holds(whole, part):
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@EACH_FORMAT
def test_a_stored_scenario_keeps_every_value_and_runs(folder):
    scenario = simulator.load_scenario(folder / "scenario")
    written = yaml.safe_load((folder / "scenario" / "scenario.yaml").read_text(encoding="utf-8"))
    assert holds(scenario.model_dump(mode="json", by_alias=True), written)
    assert simulator.run(scenario, edits=folder / "edits.yaml").summary["trains_completed"] == 2


@EACH_FORMAT
def test_a_stored_result_keeps_its_summary_and_tables(folder):
    result = simulator.load_result(folder / "result")
    summary = json.loads((folder / "result" / "summary.json").read_text(encoding="utf-8"))
    assert result.summary["passengers"] == summary["passengers"]
    for name in summary["tables"]:
        read = pd.read_csv if name.endswith(".csv") else pd.read_parquet
        stored, table = read(folder / "result" / name), result[Path(name).stem]
        assert (list(table), len(table)) == (list(stored), len(stored))
        pd.testing.assert_frame_equal(
            table[list(stored.select_dtypes("number"))],
            stored.select_dtypes("number"),
            check_dtype=False,
        )
